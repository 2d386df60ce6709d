"""An employer's calculation from the register, and the rows behind each of its figures."""

from datetime import date
from typing import Any, cast

from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import roles
from calculations.plugins.parts import Link
from calculations.rules.request import Refusal
from calculations.text.language import say
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, needs, posted
from calculations.web.tables import NoFilter
from discounts.forms.records import DateForm, RulingForm
from discounts.rules.assessment import STATE_FIGURES, window
from discounts.rules.changes import FIGURE_LABELS
from discounts.rules.decision import Verdict
from discounts.rules.pinned import RulingInputs
from discounts.selectors import gathering
from discounts.services import decisions
from discounts.tables.register import CaseTable, PaymentTable, ReportTable
from discounts.views.explaining import explained


@needs(roles.VIEW)
def assessment(request: HttpRequest, pk: int) -> HttpResponse:
    employer = get_object_or_404(gathering.employers(), pk=pk)
    date_form = DateForm({"as_of": request.GET.get("as_of") or say(timezone.localdate())})
    context: dict[str, object] = {"title": employer.name, "employer": employer, "date_form": date_form}
    try:
        if date_form.is_valid():
            as_of = date_form.cleaned_data["as_of"]
            context |= {**explained(*gathering.assessed(employer, as_of)), "as_of": as_of}
    except Refusal as refusal:
        date_form.add_error("as_of", say(refusal.faults[0].message))
    if "as_of" in context:
        form = RulingForm(**posted(request)) if context["outcome"] == Verdict.REVIEW else None
        if request.method == "POST" and (form is None or form.is_valid()):
            ruling = cast(RulingInputs, form.cleaned_data) if form else None
            done = _("Submitted for approval.")
            if proposed := attempt(request, lambda: decisions.propose(user_of(request), employer, as_of, ruling), done):
                return redirect(proposed)
        context |= {"form": form, "standing": decisions.in_force(pk, as_of.year + 1)}
    return render(request, "discounts/assessment.html", context)


@needs(roles.VIEW)
def figure_rows(request: HttpRequest, pk: int, day: str, name: str) -> HttpResponseBase:
    employer = get_object_or_404(gathering.employers(), pk=pk)
    try:
        label = FIGURE_LABELS[name]
        scope = gathering.Scope.of(gathering.current_rules(date.fromisoformat(day), []))
    except (KeyError, ValueError, Refusal):
        raise Http404 from None
    table: Any
    rows: Any
    if name == "benefits":
        table, rows = (
            PaymentTable,
            scope.payments().filter(case__employer=pk).select_related("case__employer").order_by("paid_on", "id"),
        )
    elif name in scope.case_conditions():
        table, rows = (
            CaseTable,
            scope.cases(name).filter(employer=pk).select_related("employer").order_by("occurred_on", "id"),
        )
    else:
        years = [scope.year - 1] if name in STATE_FIGURES else window(scope.year)
        table, rows = ReportTable, employer.reports.filter(year__in=years).order_by("year")
    links = [Link(_("Back to the calculation"), f"{reverse('assessment', args=[pk])}?as_of={day}")]
    filters = NoFilter(request.GET, rows)
    empty = _("The register has no rows that count towards this figure.")
    return list_page(request, f"{say(label)}: {employer.name}", filters, table, empty=empty, links=links)
