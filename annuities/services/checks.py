"""Checks of input that several services make."""

from datetime import date

from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text


def check_between(field: str, day: date, first: date, last: date) -> None:
    if not first <= day <= last:
        raise Refusal([Fault(field, Text("the date must be from {first} to {last}", first=first, last=last))])
