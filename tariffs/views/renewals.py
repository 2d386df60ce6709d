"""The renewal run and its results."""

from collections.abc import Mapping

from django.contrib import messages
from django.db.models import Count, Max, Min, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import Calculation, Job, roles
from calculations.models.selectors import listed
from calculations.plugins.parts import Link
from calculations.rules.text import Name
from calculations.web.context import user_of
from calculations.web.lists import chosen, list_page
from calculations.web.pages import attempt, form_page, needs, posted
from tariffs.forms.renewals import RenewalForm
from tariffs.jobs.bulk_renewals import STEPS
from tariffs.jobs.renewal import NOTICE, RenewalWork, start_renewal
from tariffs.models import Contract, Renewal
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
    step = _asked_step(request)
    return list_page(
        request,
        _("Renewals"),
        filters,
        RenewalTable,
        empty=_("No renewals yet. “Start a renewal run” makes draft quotes for the contracts that are about to end."),
        links=[Link(_("Start a renewal run"), reverse("tariff-renewal-new"), roles.PREPARE)],
        template="tariffs/renewals.html",
        job=step or (jobs.filter(pk=asked) if asked else jobs).first(),
        skipped=_skipped(step) if step and step.result else [],
        steps=_next_steps(request, chosen(filters)),
        outdated=_outdated(),
    )


def _asked_step(request: HttpRequest) -> Job | None:
    asked = request.GET.get("step", "")
    steps = Job.objects.filter(kind__in=[step.code for step in STEPS.values()])
    return steps.filter(pk=asked).first() if asked.isdecimal() and len(asked) < 19 else None


def _skipped(job: Job) -> list[tuple[Calculation, Name]]:
    skipped = (job.result or {})["skipped"]
    quotes = listed().in_bulk([each["quote"] for each in skipped])
    return [
        (quotes[each["quote"]], Name(each["reasons_ru"], each["reasons_en"]))
        for each in skipped
        if each["quote"] in quotes
    ]


def _next_steps(request: HttpRequest, rows: QuerySet[Renewal]) -> list[tuple[Link, int]]:
    """What this person can do with the rows listed, and with how many."""
    user, query = user_of(request), request.GET.urlencode()
    return [
        (Link(step.button, f"{reverse('tariff-renewal-step', args=[slug])}?{query}"), count)
        for slug, step in STEPS.items()
        if user.has_perm(step.permission) and (count := step.among(user, rows).count())
    ]


def _outdated() -> Mapping[str, object]:
    """How many renewals a run would bring up to date, and the period that covers them."""
    rows = in_states(State.OUTDATED, State.CHANGED)
    return rows.aggregate(count=Count("pk"), first=Min("contract__end"), last=Max("contract__end"))
