"""Holds the claims on a line against its cover, their signed sheets and their money."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date

from django.utils import timezone

from calculations.db.bulk import among
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from tariffs.models import ContractLine
from tariffs.models.claims import Claim
from tariffs.rules import claims as rules
from tariffs.selectors.claim_accounts import Account, accounts_on
from tariffs.selectors.claim_cover import LineCovers
from tariffs.selectors.register import InsuredLine, insured_lines
from tariffs.selectors.settlements import altered_particulars


def check_lines(ids: Collection[int]) -> None:
    """Call after a write, with the contracts locked: a refusal undoes it."""
    if faults := list(_line_faults(ids)):
        raise Refusal(faults)


def _line_faults(ids: Collection[int]) -> Iterator[Fault]:
    by_line = defaultdict(list)
    for account in accounts_on(Claim.objects.filter(line__in=among(ids))):
        by_line[account.claim.line_id].append(account)
    lines = insured_lines(ContractLine.objects.filter(pk__in=among(by_line)))
    covers, today = LineCovers(lines), timezone.localdate()
    for line in lines:
        yield from _faults(line, by_line[line.pk], covers, today)


def _faults(line: InsuredLine, accounts: Sequence[Account], covers: LineCovers, today: date) -> Iterator[Fault]:
    charges = []
    for account in accounts:
        claim = account.claim
        yield from (misplaced := list(rules.loss_faults(line.term, claim.occurred_on, today)))
        if cover := covers.on(line, claim.occurred_on):
            charges.append(account.charge(*cover))
        elif not misplaced:
            yield Fault("occurred_on", rules.NOT_COVERED)
        if claim.notified_on:
            yield from rules.notice_faults(claim.occurred_on, claim.notified_on, today)
        if claim.claimed:
            yield from rules.minor_unit_faults("claimed", claim.claimed, line.currency)
        declined = claim.status == Claim.Status.DECLINED
        for each in account.payouts:
            yield from rules.payout_faults(claim.occurred_on, declined, each.paid_on, each.amount, line.currency, today)
            yield from rules.early_payout_faults(claim.notified_on, each.paid_on)
        yield from sheet_faults(account)
        yield from _balance_faults(account)
    yield from rules.limit_faults(charges)


def sheet_faults(account: Account) -> Iterator[Fault]:
    """Where a claim contradicts its own signed sheets."""
    claim = account.claim
    for decision in account.decisions:
        for field in altered_particulars(claim, decision):
            yield Fault(field, Text("the signed sheet {number} says otherwise", number=str(decision)))
    if account.refusal and claim.status != Claim.Status.DECLINED:
        message = Text("the refusal {number} is in force: an approver must withdraw it", number=str(account.refusal))
        yield Fault("status", message)


def _balance_faults(account: Account) -> Iterator[Fault]:
    if account.outstanding and not account.claim.is_unsettled:
        yield Fault("status", Text("{amount} is approved and not yet paid", amount=account.outstanding))
    if account.recovered > account.paid:
        message = Text("recoveries of {back} exceed payouts of {paid}", back=account.recovered, paid=account.paid)
        yield Fault("amount", message)
