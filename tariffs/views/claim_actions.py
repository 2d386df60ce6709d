"""What is done from a claim's page: reserve, pay, recover, reverse, close and reopen."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from calculations.text.language import say
from calculations.web.context import user_of
from calculations.web.pages import form_page, needs, posted
from tariffs.forms.claims import ClosingForm, PayoutForm, ReasonForm, RecoveryForm, ReserveForm
from tariffs.models.claims import Claim, ClaimEntry
from tariffs.selectors.claim_accounts import account_of
from tariffs.services import claim_money, claims


def _action(
    request: HttpRequest, claim: Claim, title: str, form: forms.Form, service: Callable[..., object], note: str
) -> HttpResponse:
    """The form's fields are the service's arguments, after the user and the claim."""

    def save(cleaned: dict[str, Any]) -> None:
        service(user_of(request), claim, **cleaned)

    intro = f"{_('Claim')} {claim} · {claim.line.contract.currency}. {note}"
    return form_page(
        request, title, form, save, back=claim.get_absolute_url(), button=title, done=_("Saved."), intro=intro
    )


@needs(claims.CHANGE_CLAIM)
def reserve(request: HttpRequest, pk: int) -> HttpResponse:
    claim, form = get_object_or_404(Claim, pk=pk), ReserveForm(**posted(request))
    note = _("Later payouts reduce the reserve, and closing the claim releases it.")
    return _action(request, claim, _("Set the reserve"), form, claims.set_reserve, note)


@needs(claim_money.ADD_ENTRY)
def payout(request: HttpRequest, pk: int) -> HttpResponse:
    account = account_of(get_object_or_404(Claim, pk=pk))
    left = next(filter(None, map(account.left_on, account.acts)), None)
    form = PayoutForm(**posted(request), initial={"amount": left})
    note = _("An entry is never edited: a mistake is reversed.")
    return _action(request, account.claim, _("Record a payout"), form, claim_money.record_payout, note)


@needs(claim_money.ADD_ENTRY)
def recovery(request: HttpRequest, pk: int) -> HttpResponse:
    claim, form = get_object_or_404(Claim, pk=pk), RecoveryForm(**posted(request))
    note = _("Money that came back after a payout, as from a wrongdoer or from salvage.")
    return _action(request, claim, _("Record a recovery"), form, claim_money.record_recovery, note)


@needs(claim_money.REVERSE_ENTRY)
def reversal(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(ClaimEntry, pk=pk, claim__is_deleted=False)

    def reverse(user: User, claim: Claim, reason: str) -> None:
        claim_money.reverse_entry(user, entry, reason)

    note = f"{entry.get_kind_display()} {entry}, {say(entry.paid_on)}: {say(entry.amount)}"
    return _action(request, entry.claim, _("Reverse the entry"), ReasonForm(**posted(request)), reverse, note)


@needs(claims.CHANGE_CLAIM)
def close(request: HttpRequest, pk: int) -> HttpResponse:
    claim, form = get_object_or_404(Claim, pk=pk), ClosingForm(**posted(request))
    note = _("Nothing more is to be paid, so its reserve is released.")
    return _action(request, claim, _("Close the claim"), form, claims.close_claim, note)


@needs(claims.CHANGE_CLAIM)
def reopen(request: HttpRequest, pk: int) -> HttpResponse:
    claim, form = get_object_or_404(Claim, pk=pk), ReasonForm(**posted(request))
    note = _("It can then be reserved and settled further.")
    return _action(request, claim, _("Reopen the claim"), form, claims.reopen_claim, note)
