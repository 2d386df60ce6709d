"""The renewal run and its results."""

from collections.abc import Mapping

from django.contrib import messages
from django.db.models import Count, Max, Min
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import Job, roles
from calculations.plugins.parts import Link
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, form_page, needs, posted
from tariffs.forms.renewals import RenewalForm
from tariffs.jobs.renewal import NOTICE, RenewalWork, start_renewal
from tariffs.models import Contract
from tariffs.selectors.contracts import VIEW_CONTRACTS
from tariffs.selectors.renewals import State, in_states, listed_renewals
from tariffs.services.renewals import renew_one
from tariffs.tables.renewals import RenewalFilter, RenewalTable


@needs(RenewalWork.permission)
def new_renewal(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    return form_page(
        request,
        str(RenewalWork.name),
        RenewalForm(**posted(request), initial={"first": today, "last": today + NOTICE} | request.GET.dict()),
        lambda cleaned: start_renewal(
            user_of(request), cleaned["first"], cleaned["last"], cleaned["book"] and cleaned["book"].pk
        ),
        back=reverse("tariff-renewals"),
        button=_("Make the drafts"),
        intro=_("Each contract that ends in this period, and has no renewal yet, gets a draft quote in your name.")
        + " "
        + _("Your drafts on an earlier version of their book are priced again."),
    )


@require_POST
@needs(roles.PREPARE)
def renew(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    renewal = attempt(request, lambda: renew_one(user_of(request), contract))
    if renewal and renewal.quote:
        messages.success(request, _("The renewal is drafted. Check it and submit it."))
        return redirect(renewal.quote)
    if renewal:
        messages.error(request, _("The book refuses the same terms for the next period.") + " " + renewal.reasons)
    return redirect(contract)


@needs(VIEW_CONTRACTS)
def renewals(request: HttpRequest) -> HttpResponseBase:
    filters = RenewalFilter(request.GET, listed_renewals())
    jobs = Job.objects.filter(kind=RenewalWork.code).order_by("-id")
    asked = filters.is_valid() and filters.form.cleaned_data["job"]
    return list_page(
        request,
        _("Renewals"),
        filters,
        RenewalTable,
        empty=_("No renewals yet. “Start a renewal run” makes draft quotes for the contracts that are about to end."),
        links=[Link(_("Start a renewal run"), reverse("tariff-renewal-new"), roles.PREPARE)],
        template="tariffs/renewals.html",
        job=(jobs.filter(pk=asked) if asked else jobs).first(),
        outdated=_outdated(),
    )


def _outdated() -> Mapping[str, object]:
    """How many renewals a run would bring up to date, and the period that covers them."""
    rows = in_states(State.OUTDATED, State.CHANGED)
    return rows.aggregate(count=Count("pk"), first=Min("contract__end"), last=Max("contract__end"))
