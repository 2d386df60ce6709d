"""Checks of the numbers and codes that identify a party."""

import re

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from stdnum.by import unp
from stdnum.ru import inn

# Class, then subclass and group, then subgroup and kind: 01, 01.1, 01.11, 01.11.1, 01.11.11.
OKVED = re.compile(r"\d\d(\.\d|\.\d\d(\.\d\d?)?)?", re.ASCII)


def validate_tax_number(number: str) -> None:
    if len(number) not in (9, 10, 12) or not number.isalnum():
        raise ValidationError(_("an INN has 10 or 12 digits, and a Belarusian UNP has 9 characters"))
    if not (unp if len(number) == 9 else inn).is_valid(number):
        raise ValidationError(_("the check digit does not match: look for a typing mistake"))


def validate_okved(code: str) -> None:
    if not OKVED.fullmatch(code):
        raise ValidationError(_("an OKVED code is written like 41.20 or 01.11.1"))


def validate_pension_number(number: str) -> None:
    if not re.fullmatch(r"\d{12}", number, re.ASCII):
        raise ValidationError(_("the pension number has 12 digits, like 087-102-123456"))


def validate_reg_number(number: str) -> None:
    if not re.fullmatch(r"\d{10}|\d{12}", number, re.ASCII):
        raise ValidationError(_("the fund's number has 10 or 12 digits"))
