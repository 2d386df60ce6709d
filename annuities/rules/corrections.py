"""What was paid, against what the rates as they now stand would have given."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from annuities.rules.entries import Operation, describe_entry
from annuities.rules.schedule import Payment, Terms, remainder
from calculations.rules.text import Text

#: A remainder is stored among the payments under this number.
REMAINDER_NUMBER = 0


def describe_payment(number: int) -> Text:
    return describe_entry(Operation.REMAINDER if number == REMAINDER_NUMBER else Operation.INSTALMENT, number)


class Difference(NamedTuple):
    number: int
    paid: Decimal
    right: Decimal

    @property
    def name(self) -> Text:
        return describe_payment(self.number)

    @property
    def underpaid(self) -> Decimal:
        return self.right - self.paid


def differences(
    terms: Terms, payments: Sequence[Payment], paid: Mapping[int, Decimal], multiplied: int = 0
) -> list[Difference]:
    """`payments` start at the first and reach the last one made.

    A remainder follows the payment that it `multiplied`, which is not among those `paid` if the bank sent it back.
    """
    right = {payment.number: payment.amount for payment in payments if payment.number in paid}
    if REMAINDER_NUMBER in paid:
        last = max(multiplied, *paid)
        right[REMAINDER_NUMBER] = remainder(terms, last, payments[last - 1].amount if last else None)
    return [Difference(number, paid[number], amount) for number, amount in right.items() if amount != paid[number]]
