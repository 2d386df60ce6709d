"""When a contract's premium falls due, and how much of it the receipts have covered."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from tariffs.rules.claims import IN_THE_FUTURE, minor_unit_faults

MOST_INSTALMENTS = 120
_NOTHING = Decimal("0.00")


class Instalment(NamedTuple):
    due_on: date
    amount: Decimal


class Due(NamedTuple):
    due_on: date
    amount: Decimal
    unpaid: Decimal


def check_plan(plan: Sequence[Instalment], premium: Decimal, currency: str) -> None:
    faults = [fault for each in plan for fault in minor_unit_faults("amount", each.amount, currency)]
    if any(each.amount <= 0 for each in plan):
        faults.append(Fault("amount", Text("each instalment must be above zero")))
    if len(plan) > MOST_INSTALMENTS:
        message = Text("too many entries: {count}, and the limit is {most}", count=len(plan), most=MOST_INSTALMENTS)
        faults.append(Fault("", message))
    if (total := sum((each.amount for each in plan), _NOTHING)) != premium:
        message = Text("the instalments come to {total}, and the premium is {premium}", total=total, premium=premium)
        faults.append(Fault("", message))
    if faults:
        raise Refusal(faults)


def payment_faults(paid_on: date, amount: Decimal, currency: str, today: date) -> Iterator[Fault]:
    if paid_on > today:
        yield Fault("paid_on", IN_THE_FUTURE)
    if amount <= 0:
        yield Fault("amount", Text("the amount must be above zero"))
    yield from minor_unit_faults("amount", amount, currency)


def amended(plan: Sequence[Instalment], charges: Iterable[Instalment]) -> list[Instalment]:
    """A charge is an instalment of its own, and a return comes off the last ones."""
    instalments = sorted(plan)
    for charge in charges:
        if charge.amount > 0:
            instalments = sorted([*instalments, charge], key=lambda each: each.due_on)
        returned = -charge.amount
        while returned > 0 and instalments:
            last = instalments.pop()
            if last.amount > returned:
                instalments.append(Instalment(last.due_on, last.amount - returned))
            returned -= last.amount
    return instalments


def dues(instalments: Iterable[Instalment], paid: Decimal) -> list[Due]:
    """Money covers the earliest instalment first."""
    rows = []
    for each in instalments:
        covered = min(max(paid, _NOTHING), each.amount)
        rows.append(Due(each.due_on, each.amount, each.amount - covered))
        paid -= covered
    return rows
