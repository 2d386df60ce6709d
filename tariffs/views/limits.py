from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.plugins.parts import Link
from calculations.web.lists import list_page
from calculations.web.pages import edit_record, needs
from calculations.web.tables import NoFilter
from tariffs.forms.limits import LimitForm
from tariffs.models import Limit
from tariffs.selectors.quotes import approvers
from tariffs.tables.books import LimitTable


@needs("tariffs.view_limit")
def limit_list(request: HttpRequest) -> HttpResponseBase:
    rows = Limit.objects.select_related("approver").order_by("approver__last_name", "approver", "currency")
    return list_page(
        request,
        _("Approvers' limits"),
        NoFilter(request.GET, rows),
        LimitTable,
        empty=_("No limits yet, so any approver may approve any quote. An administrator sets them with “New limit”."),
        links=[Link(_("New limit"), reverse("tariff-limit-new"), "tariffs.add_limit")],
        template="tariffs/limits.html",
        unlimited=approvers().filter(tariff_limits=None),
    )


@needs("tariffs.add_limit")
def new(request: HttpRequest) -> HttpResponse:
    return edit_record(request, _("New limit"), LimitForm, Limit(), back=reverse("tariff-limits"))


@needs("tariffs.change_limit")
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    limit = get_object_or_404(Limit, pk=pk)
    return edit_record(request, str(limit), LimitForm, limit, back=reverse("tariff-limits"), deletable=True)
