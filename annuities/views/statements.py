from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from annuities.forms.agreements import YearForm
from annuities.jobs.statements import StatementsWork, start_statements
from annuities.models import Agreement, permissions
from annuities.selectors.jobs import latest
from annuities.selectors.sheets import statements
from annuities.services import sheets
from annuities.tables.filters import StatementFilter
from annuities.views.common import is_valid
from calculations.files import exports
from calculations.views.calculation_list import CalculationTable
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, needs


@needs(permissions.VIEW)
def statement_list(request: HttpRequest) -> HttpResponseBase:
    filters = StatementFilter(request.GET, statements())
    if "zip" in request.GET and filters.is_valid():
        found = filters.qs.select_related("sheet").iterator(200)
        return exports.zip_response(_("Annual statements"), (each.sheet.for_archive() for each in found))
    return list_page(
        request,
        _("Annual statements"),
        filters,
        CalculationTable,
        empty=_("No statements yet. Issue all of a year's above, or one on its agreement's page."),
        template="annuities/statements.html",
        year=str(timezone.localdate().year - 1),
        job=latest(StatementsWork),
    )


@require_POST
@needs(permissions.CHANGE)
def run(request: HttpRequest) -> HttpResponse:
    form, job = YearForm(request.POST), None
    if is_valid(request, form):
        job = attempt(request, lambda: start_statements(user_of(request), form.cleaned_data["year"]))
    return redirect(job or "annuity-statements")


@require_POST
@needs(permissions.CHANGE)
def issue(request: HttpRequest, pk: int) -> HttpResponse:
    agreement, form = get_object_or_404(Agreement, pk=pk), YearForm(request.POST)
    if is_valid(request, form):
        year = form.cleaned_data["year"]
        if issued := attempt(request, lambda: sheets.issue_statement(user_of(request), agreement, year)):
            sheet, is_new = issued
            if not is_new:
                messages.info(request, _("Nothing has changed since this statement was signed."))
            return redirect(sheet)
    return redirect(agreement)
