"""Payees and their details, holds and deaths."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from annuities.forms.payees import DeathForm, MandateForm, ReasonForm
from annuities.models import Agreement, Hold, permissions
from annuities.rules.accounts import Account
from annuities.selectors.payees import being_paid, current_payee, deaths_of, people_of
from annuities.services import mandates, stops
from annuities.tables.filters import PayeeFilter
from annuities.tables.payees import PayeeTable
from calculations.models import EDITABLE, Calculation, roles
from calculations.services.common import Conflict
from calculations.services.records import STALE
from calculations.text.language import say
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import form_page, needs, posted


@needs(permissions.VIEW)
def payee_list(request: HttpRequest) -> HttpResponseBase:
    empty = _("Nobody is being paid. A recipient appears here once their payout is agreed.")
    return list_page(request, _("Recipients"), PayeeFilter(request.GET, being_paid()), PayeeTable, empty=empty)


def _proposed_so_far(agreement: Agreement) -> dict[str, object]:
    """A returned proposal, to be put right; or else the details in force, less what can no longer serve."""
    payee, latest = current_payee(agreement), agreement.mandates.order_by("id").last()
    initial: dict[str, object] = {"currency": agreement.currency}
    if latest and latest.sheet.status in EDITABLE:
        names = ("payee", "guardian", "iban", "bank", "bic", "grounds")
        return initial | {name: latest.serializable_value(name) for name in names}
    if payee.circumstances.payee.died_on:
        return initial
    if payee.mandate and not replace(payee.circumstances, hold="").stop(today := timezone.localdate(), today):
        initial |= {name: payee.mandate.serializable_value(name) for name in ("guardian", "iban", "bank", "bic")}
    return initial | {"payee": payee.party.pk}


@needs(permissions.CHANGE)
def propose(request: HttpRequest, pk: int) -> HttpResponse:
    agreement = get_object_or_404(Agreement, pk=pk)
    form = MandateForm(**posted(request), initial=_proposed_so_far(agreement))

    def save(_cleaned: object) -> Calculation:
        asked = form.cleaned_data
        account = Account(iban=asked["iban"], bank=asked["bank"], bic=asked["bic"], currency=asked["currency"])
        return mandates.propose(
            user_of(request), agreement, asked["payee"], asked["guardian"], account, asked["grounds"]
        )

    return form_page(
        request,
        _("Policy %(policy)s: the payee's details") % {"policy": agreement},
        form,
        save,
        back=agreement.get_absolute_url(),
        button=_("Submit for approval"),
        done=_("Submitted for approval."),
        template="annuities/agreement_form.html",
        intro=_("Nothing changes until a second person approves it."),
    )


@needs(permissions.CHANGE)
def hold(request: HttpRequest, pk: int) -> HttpResponse:
    agreement = get_object_or_404(Agreement, pk=pk)
    return form_page(
        request,
        _("Policy %(policy)s: put payments on hold") % {"policy": agreement},
        ReasonForm(**posted(request)),
        lambda asked: stops.hold(user_of(request), agreement, asked["reason"]),
        back=agreement.get_absolute_url(),
        button=_("Put on hold"),
        done=_("Payments are on hold."),
        intro=_("Payments go on falling due, but none is made until an approver lifts the hold."),
    )


@needs(roles.APPROVE)
def lift(request: HttpRequest, pk: int) -> HttpResponse:
    agreement = get_object_or_404(Agreement, pk=pk)
    if not (held := Hold.objects.filter(agreement=agreement).first()):
        return redirect(agreement)
    # A page opened for one hold must not lift the next.
    seen = request.POST.get("seen", str(held.pk))
    return form_page(
        request,
        _("Policy %(policy)s: lift the hold") % {"policy": agreement},
        ReasonForm(**posted(request)),
        lambda asked: stops.lift(user_of(request), _as_seen(held, seen), asked["reason"]),
        back=agreement.get_absolute_url(),
        button=_("Lift the hold"),
        done=_("The hold is lifted."),
        intro=f"{say(held.since)}: {held.reason}",
        seen=seen,
    )


def _as_seen(held: Hold, seen: str) -> Hold:
    if seen != str(held.pk):
        raise Conflict(STALE)
    return held


@needs(permissions.CHANGE)
def record_death(request: HttpRequest, pk: int) -> HttpResponse:
    agreement = get_object_or_404(Agreement, pk=pk)
    return form_page(
        request,
        _("Policy %(policy)s: record a death") % {"policy": agreement},
        DeathForm(**posted(request)).among(people_of(agreement)),
        lambda asked: stops.record_death(user_of(request), **asked),
        back=agreement.get_absolute_url(),
        done=_("The death is recorded."),
        intro=_("It stops payments to or through this person, under all their agreements."),
    )


@needs(roles.APPROVE)
def cancel_death(request: HttpRequest, pk: int, person: int) -> HttpResponse:
    agreement = get_object_or_404(Agreement, pk=pk)
    if not (death := next((each for each in deaths_of(agreement) if each.person_id == person), None)):
        return redirect(agreement)
    return form_page(
        request,
        _("Cancel a record of death made by mistake"),
        ReasonForm(**posted(request)),
        lambda asked: stops.cancel_death(user_of(request), death, asked["reason"]),
        back=agreement.get_absolute_url(),
        done=_("The record is cancelled."),
        intro=f"{death}, {say(death.died_on)}: {death.grounds}",
    )
