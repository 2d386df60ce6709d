"""The columns that name a party, for every table that has one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError

from calculations.imports.columns import Code, Forced, Repaired
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Formula, Text
from policyholders.models.identifiers import validate_reg_number, validate_tax_number

_SEPARATORS = re.compile(r"[ -]|[.,]0+$")


def _fault(validate: Callable[[str], None], number: str) -> str:
    try:
        validate(number)
    except ValidationError as error:
        return error.messages[0]
    return ""


def _zero_restored(number: str) -> Repaired:
    return Repaired(number, Text("Excel dropped the leading zero; it can only be {number}", number=number))


@dataclass(frozen=True)
class RegNumber(Code):
    name: str = "reg_number"
    headings: str = (
        "Регистрационный номер|рег. номер|регномер|рег. №|номер страхователя|номер в СФР|registration number"
    )
    pattern: str = r"^рег\w* (номер|n|no)\b"

    def parse(self, cell: Any) -> Any:
        if isinstance(cell, str) and len(cell) in (10, 12) and cell.isascii() and cell.isdecimal():
            return cell
        number = _SEPARATORS.sub("", super().parse(cell))
        if not (fault := _fault(validate_reg_number, number)):
            return number
        if not number.startswith("0") and not _fault(validate_reg_number, f"0{number}"):
            return _zero_restored(f"0{number}")
        raise Unreadable(Formula("{fault}", fault=fault))


@dataclass(frozen=True)
class TaxNumber(Code):
    name: str = "inn"
    headings: str = "ИНН|УНП|ИНН или УНП|ИНН страхователя|ИНН организации|ИНН/УНП"
    pattern: str = r"^(инн|унп)( унп)? (клиента|контрагента|страхователя|работодателя)$"
    #: Whether a nine-digit number may be a Belarusian UNP as well as an INN that lost its zero.
    may_be_belarusian: bool = False

    def written(self, value: Any) -> Any:
        """A UNP that would pass for an INN without its zero is marked as text."""
        return f"'{value}" if len(value) == 9 and not _fault(validate_tax_number, f"0{value}") else value

    def parse(self, cell: Any) -> Any:
        number = _SEPARATORS.sub("", super().parse(cell)).upper()
        fault = _fault(validate_tax_number, number)
        if isinstance(cell, Forced) and not fault:
            return number
        restored = number.zfill(10 if len(number) < 10 else 12)
        restorable = len(number) in (8, 9, 11) and not _fault(validate_tax_number, restored)
        if restorable and not fault and self.may_be_belarusian:
            raise Unreadable(Text("this is a valid UNP, and also the INN {number} without its zero", number=restored))
        if restorable:
            return _zero_restored(restored)
        if fault:
            raise Unreadable(Formula("{fault}", fault=fault))
        return number
