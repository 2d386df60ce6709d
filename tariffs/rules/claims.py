"""What a claim and its payouts must fit."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import round_half_up
from calculations.rules.request import Fault
from calculations.rules.text import Text
from tariffs.rules.quotes.term import Term

IN_THE_FUTURE = Text("the date is in the future")


def loss_faults(term: Term, occurred_on: date, today: date) -> Iterator[Fault]:
    if not term.start <= occurred_on <= term.end:
        yield Fault(
            "occurred_on",
            Text("the loss is outside the term of cover, {start} – {end}", start=term.start, end=term.end),
        )
    elif occurred_on > today:
        yield Fault("occurred_on", IN_THE_FUTURE)


def minor_unit_faults(field: str, amount: Decimal, currency: str) -> Iterator[Fault]:
    if round_half_up(amount, CURRENCIES[currency].places) != amount:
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
