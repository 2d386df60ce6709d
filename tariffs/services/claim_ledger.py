"""Writes a claim's entries, reserve and status. The caller has checked authority, and holds the contract's lock."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.log import journal
from tariffs.models.claims import Claim, ClaimEntry, ClaimPayment, ClaimReserve
from tariffs.selectors.claim_accounts import account_of
from tariffs.selectors.contracts import NOTHING

ENTERED = journal.event("tariffs.claim_entry_recorded", _("Money recorded on a claim"))
REVERSED = journal.event("tariffs.claim_entry_reversed", _("Entry on a claim reversed"))
RESERVED = journal.event("tariffs.claim_reserved", _("Reserve set"))
MOVED = journal.event("tariffs.claim_status_changed", _("Status of a claim changed"))


def enter(user: User, entry: ClaimPayment) -> ClaimPayment:
    entry.author, entry.recorded_at = user, timezone.now()
    entry.save()
    action = REVERSED if entry.reverses_id else ENTERED
    journal.log(user, action, entry, after=journal.snapshot(entry), comment=entry.reason)
    return entry


def reversal_of(entry: ClaimPayment, reason: str) -> ClaimEntry:
    """Not yet saved."""
    same = {name: getattr(entry, name) for name in ("claim_id", "kind", "number", "paid_on", "settlement_id", "party")}
    return ClaimEntry(**same, amount=-entry.amount, reverses=entry, reason=reason)


def write_reserve(user: User | None, claim: Claim, day: date, amount: Decimal, comment: str = "") -> ClaimReserve:
    paid = sum((each.amount for each in claim.payments.filter(paid_on__lte=day)), NOTHING)
    expected = amount + paid if claim.is_unsettled else NOTHING
    reserve = claim.reserves.create(set_on=day, amount=amount, expected=expected, comment=comment[:500], author=user)
    journal.log(user, RESERVED, reserve, after=journal.snapshot(reserve), comment=comment)
    return reserve


def expected_of(claim: Claim) -> Decimal:
    latest = claim.reserves.last()
    return latest.expected if latest else NOTHING


def release_reserves(user: User | None, claims: Sequence[Claim]) -> None:
    """For claims that have just been closed."""
    expected = dict(ClaimReserve.objects.filter(claim__in=claims).values_list("claim", "expected"))  # The latest stays.
    closing = {"set_on": timezone.localdate(), "amount": NOTHING, "expected": NOTHING, "author": user}
    released = [ClaimReserve(claim=claim, **closing) for claim in claims if expected.get(claim.pk)]
    journal.log_added(user, RESERVED, ClaimReserve.objects.bulk_create(released))


def move(user: User | None, claim: Claim, status: Claim.Status, reason: str = "") -> None:
    if claim.status == status:
        return
    before = journal.snapshot(claim)
    claim.status = status
    claim.closed_on = None if claim.is_unsettled else timezone.localdate()
    claim.decline_reason = reason if status == Claim.Status.DECLINED else ""
    claim.save()
    journal.log(user, MOVED, claim, before=before, after=journal.snapshot(claim), comment=reason)
    if not claim.is_unsettled:
        release_reserves(user, [claim])


def take_up(user: User | None, claim: Claim) -> None:
    """Work on a claim has begun."""
    if claim.status == Claim.Status.NOTIFIED:
        move(user, claim, Claim.Status.OPEN)


def follow_acts(user: User | None, claim: Claim, *, may_close: bool = False) -> None:
    """While approved money is unpaid, a claim is open and reserved for it. Paying a final act closes it."""
    account = account_of(claim)
    if account.outstanding:
        if not claim.is_unsettled:
            move(user, claim, Claim.Status.REOPENED)
        if expected_of(claim) < account.committed:
            write_reserve(user, claim, timezone.localdate(), account.outstanding, str(account.acts[-1]))
    elif may_close and account.acts and account.acts[-1].is_final:
        move(user, claim, Claim.Status.SETTLED)
