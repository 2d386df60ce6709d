"""What a claim and its payouts must fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations.rules.currencies import CURRENCIES
from calculations.rules.request import Fault
from calculations.rules.text import Text
from tariffs.rules.quotes.term import Term

IN_THE_FUTURE = Text("the date is in the future")
NOT_COVERED = Text("the contract did not cover this risk on the day of the loss")


@dataclass(frozen=True, slots=True)
class Charge:
    """What one claim takes from its line: what is paid, and what is approved and still to pay."""

    occurred_on: date
    #: Claims with the same key share one limit.
    unit: str
    amount: Decimal
    #: Of one unit, on the day of the loss.
    sum_insured: Decimal
    count: int

    def at_least(self, amount: Decimal) -> "Charge":
        return Charge(self.occurred_on, self.unit, max(self.amount, amount), self.sum_insured, self.count)


def loss_faults(term: Term, occurred_on: date, today: date) -> Iterator[Fault]:
    if not term.start <= occurred_on <= term.end:
        yield Fault(
            "occurred_on",
            Text("the loss is outside the term of cover, {start} – {end}", start=term.start, end=term.end),
        )
    elif occurred_on > today:
        yield Fault("occurred_on", IN_THE_FUTURE)


def notice_faults(occurred_on: date, notified_on: date, today: date) -> Iterator[Fault]:
    if notified_on < occurred_on:
        yield Fault("notified_on", Text("the notice cannot precede the loss"))
    elif notified_on > today:
        yield Fault("notified_on", IN_THE_FUTURE)


def early_payout_faults(notified_on: date | None, paid_on: date) -> Iterator[Fault]:
    if notified_on and paid_on < notified_on:
        yield Fault("paid_on", Text("the payout of {day} is before the notice of the loss", day=paid_on))


def minor_unit_faults(field: str, amount: Decimal, currency: str) -> Iterator[Fault]:
    if 10 ** CURRENCIES[currency].places % amount.as_integer_ratio()[1]:
        yield Fault(field, Text("{currency} has no such fractions", currency=currency))


def payout_faults(
    occurred_on: date, declined: bool, paid_on: date, amount: Decimal, currency: str, today: date
) -> Iterator[Fault]:
    if declined:
        yield Fault("status", Text("a declined claim cannot have payouts"))
    if paid_on < occurred_on:
        yield Fault("paid_on", Text("the payout of {day} is before the loss", day=paid_on))
    elif paid_on > today:
        yield Fault("paid_on", Text("the payout of {day} is in the future", day=paid_on))
    yield from minor_unit_faults("amount", amount, currency)


def excess_faults(sum_insured: Decimal, paid: Decimal) -> Iterator[Fault]:
    """The sum insured limits all payouts on a line together."""
    if paid > sum_insured:
        yield Fault(
            "amount",
            Text("payouts on this risk come to {paid}, over its sum insured of {limit}", paid=paid, limit=sum_insured),
        )


def limit_faults(charges: Sequence[Charge]) -> Iterator[Fault]:
    """Of one line: each claim, each unit, and all units together. Only the widest breach is named."""
    taken = [each for each in charges if each.amount]
    if len(taken) == 1 and taken[0].amount <= taken[0].sum_insured:
        return  # Most lines of a register: the narrowest limit holds, and so do the wider ones.
    units: dict[str, list[Charge]] = {}
    for each in taken:
        units.setdefault(each.unit, []).append(each)
    limits = [(max((each.sum_insured * each.count for each in taken), default=Decimal(0)), taken)]
    limits += [(max(each.sum_insured for each in own), own) for own in units.values()]
    limits += [(each.sum_insured, [each]) for each in taken]
    for limit, own in limits:
        if faults := list(excess_faults(limit, _total(own))):
            yield from faults
            return


def paid_before(own: Charge, others: Sequence[Charge]) -> Decimal:
    """How much of the sum insured on the day of a loss the other claims on its unit have used.

    A later loss uses first whatever the sum was raised by in between.
    """
    same = [each for each in others if each.unit == own.unit and each.amount]
    later = [each for each in same if each.occurred_on > own.occurred_on]
    raised = max(each.sum_insured for each in (own, *later)) - own.sum_insured
    return min(_total(same) - min(raised, _total(later)), own.sum_insured)


def _total(charges: Sequence[Charge]) -> Decimal:
    return sum((each.amount for each in charges), Decimal("0.00"))
