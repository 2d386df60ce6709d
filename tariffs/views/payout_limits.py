"""The approvers' payout limits."""

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.plugins.parts import Link
from calculations.web.lists import list_page
from calculations.web.pages import edit_record, needs
from calculations.web.tables import NoFilter
from tariffs.forms.claims import PayoutLimitForm
from tariffs.models.claims import PayoutLimit
from tariffs.selectors.quotes import approvers
from tariffs.tables.claims import PayoutLimitTable


@needs("tariffs.view_payoutlimit")
def limit_list(request: HttpRequest) -> HttpResponseBase:
    rows = PayoutLimit.objects.select_related("approver").order_by("approver__last_name", "approver", "currency")
    return list_page(
        request,
        _("Payout limits"),
        NoFilter(request.GET, rows),
        PayoutLimitTable,
        empty=_("No limits yet, so any approver may approve any act. An administrator sets them with “New limit”."),
        links=[Link(_("New limit"), reverse("tariff-payout-limit-new"), "tariffs.add_payoutlimit")],
        template="tariffs/claims/limits.html",
        unlimited=approvers().prefetch_related(None).filter(payout_limits=None),
    )


@needs("tariffs.add_payoutlimit")
def new_limit(request: HttpRequest) -> HttpResponse:
    return edit_record(request, _("New limit"), PayoutLimitForm, PayoutLimit(), back=reverse("tariff-payout-limits"))


@needs("tariffs.change_payoutlimit")
def edit_limit(request: HttpRequest, pk: int) -> HttpResponse:
    limit = get_object_or_404(PayoutLimit, pk=pk)
    return edit_record(
        request, str(limit), PayoutLimitForm, limit, back=reverse("tariff-payout-limits"), deletable=True
    )
