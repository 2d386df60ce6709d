"""The kinds of operation under an agreement, their names, and their totals."""

from decimal import Decimal
from enum import StrEnum
from typing import TypedDict

from calculations.rules.text import Shown, Text


class Operation(StrEnum):
    INSTALMENT = "instalment"
    LUMP_SUM = "lump_sum"
    REMAINDER = "remainder"
    TOP_UP = "top_up"
    RECOVERY = "recovery"
    WRITE_OFF = "write_off"


class Total(TypedDict):
    currency: str
    count: int
    total: Decimal


_NAMES = {
    Operation.LUMP_SUM: Text("Lump sum"),
    Operation.REMAINDER: Text("Remainder"),
    Operation.TOP_UP: Text("Underpayment made good"),
    Operation.RECOVERY: Text("Overpayment recovered"),
    Operation.WRITE_OFF: Text("Difference written off"),
}


def describe_entry(kind: str, number: int | None, is_reversal: bool = False) -> Text:
    name = _NAMES.get(Operation(kind)) or Text("Payment {number}", number=number or "")
    return Text("Reversal: {operation}", operation=name) if is_reversal else name


def describe_payee(name: str, is_successor: bool, guardian: str) -> Shown:
    payee: Shown = Text("{name} (successor)", name=name) if is_successor else name
    return Text("{payee}, through the guardian {guardian}", payee=payee, guardian=guardian) if guardian else payee
