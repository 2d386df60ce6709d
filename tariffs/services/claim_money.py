"""Payouts, recoveries and reversals, one at a time."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services.common import Conflict, required_reason
from tariffs.models.claims import Claim, ClaimEntry, ClaimPayment
from tariffs.rules.cover.instalments import payment_faults
from tariffs.selectors.claim_accounts import account_of
from tariffs.services import claim_ledger as ledger
from tariffs.services.claim_checks import check_lines
from tariffs.services.claims import lock_claim, pay

ADD_ENTRY = "tariffs.add_claimpayment"
REVERSE_ENTRY = "tariffs.delete_claimpayment"


@transaction.atomic
def record_payout(user: User, claim: Claim, number: str, paid_on: date, amount: Decimal) -> ClaimPayment:
    roles.require(user, ADD_ENTRY)
    claim = lock_claim(claim)
    payout = pay(user, claim, ClaimPayment(claim=claim, number=number, paid_on=paid_on, amount=amount))
    ledger.follow_acts(user, claim, may_close=True)
    check_lines([claim.line_id])
    return payout


@transaction.atomic
def record_recovery(
    user: User, claim: Claim, number: str, paid_on: date, amount: Decimal, party: str = ""
) -> ClaimPayment:
    """Money that came back after a payout, as from a wrongdoer or from salvage. It restores no limit."""
    roles.require(user, ADD_ENTRY)
    claim = lock_claim(claim)
    account = account_of(claim)
    today = timezone.localdate()
    faults = list(payment_faults(paid_on, amount, claim.line.contract.currency, today))
    if not any(each.paid_on <= paid_on for each in account.payouts) and paid_on <= today:
        faults.append(Fault("paid_on", Text("nothing had been paid on this claim by that day")))
    if any(each.number == number for each in account.entries if each.kind == ClaimEntry.Kind.RECOVERY):
        faults.append(Fault("number", Text("the claim already has a recovery numbered {number}", number=number)))
    if faults:
        raise Refusal(faults)
    recovery = ClaimEntry(
        claim=claim, kind=ClaimEntry.Kind.RECOVERY, number=number, paid_on=paid_on, amount=amount, party=party
    )
    ledger.enter(user, recovery)
    check_lines([claim.line_id])
    return recovery


@transaction.atomic
def reverse_entry(user: User, entry: ClaimPayment, reason: str) -> ClaimPayment:
    roles.require(user, REVERSE_ENTRY)
    claim = lock_claim(entry.claim)
    reason = required_reason(reason)
    if entry.reverses_id or ClaimEntry.objects.filter(reverses=entry).exists():
        raise Conflict(_("This entry is a reversal, or is already reversed."))
    reversal = ledger.enter(user, ledger.reversal_of(entry, reason))
    ledger.follow_acts(user, claim)
    check_lines([claim.line_id])
    return reversal
