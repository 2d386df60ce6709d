"""Checks of input that several services make."""

from datetime import date

from django.utils.translation import gettext as _

from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services.common import Conflict


def check_between(field: str, day: date, first: date, last: date) -> None:
    if not first <= day <= last:
        raise Refusal([Fault(field, Text("the date must be from {first} to {last}", first=first, last=last))])


def required_reason(reason: str) -> str:
    if not reason.strip():
        raise Conflict(_("Give the reason."))
    return reason.strip()
