"""Recording, changing, reserving, closing and deleting a claim."""

import json
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Model
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from calculations.models import Status, roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Shown, Text
from calculations.services import records
from calculations.services.common import Conflict, required_reason
from calculations.text.language import say
from tariffs.models.claims import Claim, ClaimPayment, ClaimReserve
from tariffs.rules import claims as rules
from tariffs.selectors.claim_accounts import account_of
from tariffs.selectors.settlements import standing_for_payout
from tariffs.services import claim_ledger as ledger
from tariffs.services.claim_checks import check_lines
from tariffs.services.contracts import lock_contract

ADD_CLAIM = "tariffs.add_claim"
CHANGE_CLAIM = "tariffs.change_claim"

_EDITED = Text("Corrected on the claim's form")
_REMOVED = Text("Removed on the claim's form")
_DELETED = Text("The claim was deleted")


def state_of(claim: Claim) -> str:
    """Changes whenever the stored claim or a payout of it does."""
    rows: list[Model] = [*Claim.objects.filter(pk=claim.pk), *ClaimPayment.objects.filter(claim_id=claim.pk or 0)]
    return json.dumps([records.version(row) for row in rows])


def lock_claim(claim: Claim) -> Claim:
    """The claim as stored now. Its contract's lock keeps the line's totals true."""
    lock_contract(claim.line.contract)
    stored = Claim.objects.filter(pk=claim.pk).select_related("line__contract").first()
    if stored is None or stored.line.contract_id != claim.line.contract_id:
        raise Conflict(records.STALE)
    return stored


@transaction.atomic
def save_claim(
    user: User, claim: Claim, saved: Iterable[Model] = (), deleted: Iterable[Model] = (), seen: str | None = None
) -> Claim:
    """With the payouts that were added, changed or removed. A changed one is reversed, and entered again."""
    roles.require(user, CHANGE_CLAIM if claim.pk else ADD_CLAIM)
    _lock(claim, seen)
    _save_head(user, claim)
    removed = [row for row in deleted if isinstance(row, ClaimPayment)]
    typed = [row for row in saved if isinstance(row, ClaimPayment)]
    for row in removed:
        roles.require(user, records.permission(ClaimPayment, "delete"))
        if stored := claim.payments.filter(pk=row.pk).first():
            _reverse(user, stored, _REMOVED)
    new = [row for row in typed if _clear_place(user, claim, row)]
    entered = [_enter_typed(user, claim, row) for row in new]
    if removed or new:
        ledger.follow_acts(user, claim, may_close=bool(new))
    check_lines([claim.line_id])
    for row, entry in zip(new, entered, strict=True):
        vars(row).update(vars(entry))  # The caller's row is now the one that stands.
    return claim


def _save_head(user: User, claim: Claim) -> None:
    was = Claim.objects.filter(pk=claim.pk).values_list("status", flat=True).first()
    if Claim.objects.filter(number=claim.number).exclude(pk=claim.pk).exists():
        raise Conflict(_("Someone has just saved a record with the same key."))
    if claim.is_unsettled:
        claim.closed_on = None
    elif was not in (None, claim.status):
        claim.closed_on = timezone.localdate()
    if claim.status != Claim.Status.DECLINED:
        claim.decline_reason = ""
    records.save(user, claim)
    if not claim.is_unsettled:
        ledger.release_reserves(user, [claim])
    first = claim.reserves.first()
    if first and first.set_on < (claim.notified_on or claim.occurred_on):
        field = "notified_on" if claim.notified_on else "occurred_on"
        raise Refusal([Fault(field, Text("a reserve was already set on {day}", day=first.set_on))])


def _clear_place(user: User, claim: Claim, row: ClaimPayment) -> bool:
    """Reverses what a typed row replaces. False if it is just what is stored."""
    roles.require(user, records.permission(ClaimPayment, "change" if row.pk else "add"))
    if not row.pk:
        return True
    if (stored := claim.payments.filter(pk=row.pk).first()) is None:
        raise Conflict(records.STALE)
    if (stored.number, stored.paid_on, stored.amount) == (row.number, row.paid_on, row.amount):
        return False
    _reverse(user, stored, _EDITED)
    return True


def _enter_typed(user: User, claim: Claim, row: ClaimPayment) -> ClaimPayment:
    return pay(user, claim, ClaimPayment(claim=claim, number=row.number, paid_on=row.paid_on, amount=row.amount))


def pay(user: User, claim: Claim, payout: ClaimPayment) -> ClaimPayment:
    """The one way in for a payout that is not imported. Call with the claim locked, and check its line afterwards."""
    if claim.payments.filter(number=payout.number).exists():
        raise Refusal([Fault("number", Text("the claim already has a payout numbered {number}", number=payout.number))])
    if payout.amount <= 0:
        raise Refusal([Fault("amount", Text("a payout needs a date and an amount above zero"))])
    payout.settlement, payout.party = standing_for_payout(user, account_of(claim), payout.amount)
    ledger.take_up(user, claim)
    return ledger.enter(user, payout)


def in_office_language(reason: Shown) -> str:
    with translation.override(settings.LANGUAGE_CODE):
        return say(reason)


def _reverse(user: User, entry: ClaimPayment, reason: Text) -> None:
    ledger.enter(user, ledger.reversal_of(entry, in_office_language(reason)))


@transaction.atomic
def delete_claim(user: User, claim: Claim, seen: str | None = None) -> None:
    """For a claim recorded by mistake. Its entries are reversed, and stay on its page."""
    roles.require(user, records.permission(Claim, "delete"))
    _lock(claim, seen)
    if (stored := Claim.objects.filter(pk=claim.pk).first()) is None:
        return
    account = account_of(stored)
    if account.decisions or stored.settlements.filter(calculation__status=Status.SUBMITTED).exists():
        raise Conflict(_("A claim cannot be deleted while an act or a refusal on it is in force or awaits approval."))
    for entry in account.entries:
        _reverse(user, entry, _DELETED)
    records.note_change(user, stored, None)
    Claim.objects.filter(pk=claim.pk).update(is_deleted=True)


def _lock(claim: Claim, seen: str | None) -> None:
    lock_contract(claim.line.contract)
    if seen not in (None, state_of(claim)):
        raise Conflict(records.STALE)


@transaction.atomic
def set_reserve(user: User, claim: Claim, amount: Decimal, set_on: date, comment: str = "") -> ClaimReserve:
    """What is still expected to be paid, from the end of that day."""
    roles.require(user, CHANGE_CLAIM)
    claim = lock_claim(claim)
    require_unsettled(claim)
    faults = list(rules.minor_unit_faults("amount", amount, claim.line.contract.currency))
    earliest = max([claim.notified_on or claim.occurred_on, *claim.reserves.values_list("set_on", flat=True)])
    if set_on > timezone.localdate():
        faults.append(Fault("set_on", rules.IN_THE_FUTURE))
    elif set_on < earliest:
        early = Text("the date cannot be before {day}, when the loss was notified or last estimated", day=earliest)
        faults.append(Fault("set_on", early))
    if amount < (outstanding := account_of(claim).outstanding):
        faults.append(Fault("amount", Text("the reserve cannot be below {amount}", amount=outstanding)))
    if faults:
        raise Refusal(faults)
    ledger.take_up(user, claim)
    return ledger.write_reserve(user, claim, set_on, amount, comment)


def require_unsettled(claim: Claim) -> None:
    if not claim.is_unsettled:
        raise Conflict(_("This claim is closed. Reopen it first."))


@transaction.atomic
def close_claim(user: User, claim: Claim, comment: str = "") -> None:
    """Nothing more is to be paid, so its reserve is released."""
    roles.require(user, CHANGE_CLAIM)
    claim = lock_claim(claim)
    require_unsettled(claim)
    ledger.move(user, claim, Claim.Status.SETTLED, comment)
    check_lines([claim.line_id])


@transaction.atomic
def reopen_claim(user: User, claim: Claim, reason: str) -> None:
    roles.require(user, CHANGE_CLAIM)
    claim = lock_claim(claim)
    if claim.is_unsettled:
        raise Conflict(_("This claim is not closed."))
    reason = required_reason(reason)
    ledger.move(user, claim, Claim.Status.REOPENED, reason)
    check_lines([claim.line_id])
