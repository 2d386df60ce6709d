"""Reads an OKVED code from a cell that Excel may have taken for a number or a date."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from calculations.imports.columns import Column, Doubtful, Repaired, shown, without_footnote
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text
from policyholders.models import Activity
from policyholders.models.identifiers import OKVED

_NUMBER = re.compile(r"(\d\d?)(?:[.,](\d\d?))?", re.ASCII)
_LOST_ZERO = re.compile(r"\d\.\d\d\.\d\d?", re.ASCII)
_DATE = re.compile(r"(\d\d)\.(\d\d)\.(\d{4})", re.ASCII)


@dataclass(frozen=True)
class OkvedColumn(Column):
    #: Whether the stored classifier may settle which of several codes was meant.
    consults_classifier: bool = True

    @cached_property
    def _classifier(self) -> set[str]:
        return set(Activity.objects.values_list("code", flat=True)) if self.consults_classifier else set()

    def hint(self) -> Text:
        return Text("a code such as 41.20, as text")

    def parse(self, cell: Any) -> Any:
        text = without_footnote(shown(cell))
        if isinstance(cell, str) and OKVED.fullmatch(text):
            if len(text) == 4 and text[0] != "0" and self._likely(_number_readings(text)) != [text]:
                return Doubtful(text, _ambiguous(_number_readings(text)))
            return text
        if _NUMBER.fullmatch(text):
            readings = _number_readings(text)
        elif _LOST_ZERO.fullmatch(text):
            readings = [f"0{text}"]
        elif parts := _DATE.fullmatch(text):
            readings = _date_readings(*map(int, parts.groups()))
        else:
            raise Unreadable(Text("an OKVED code is written like 41.20 or 01.11.1"))
        likely = self._likely(readings)
        if len(likely) != 1:
            raise Unreadable(_ambiguous(likely or readings))
        if isinstance(cell, Decimal) and likely == [text] == readings:
            return text
        if isinstance(cell, date) or _DATE.fullmatch(text):
            return Repaired(likely[0], Text("Excel made a date of the code; it can only be {code}", code=likely[0]))
        return Repaired(likely[0], Text("Excel made a number of the code; it can only be {code}", code=likely[0]))

    def _likely(self, readings: list[str]) -> list[str]:
        return (
            [code for code in readings if code in self._classifier] if self._classifier and readings[1:] else readings
        )


def _number_readings(text: str) -> list[str]:
    """A number has lost its leading and trailing zeros."""
    whole, _, decimals = text.replace(",", ".").partition(".")
    endings = {0: ["", ".0", ".00"], 1: [f".{decimals}", f".{decimals}0"], 2: [f".{decimals}"]}[len(decimals)]
    return [whole.zfill(2) + ending for ending in endings]


def _date_readings(day: int, month: int, year: int) -> list[str]:
    """Excel reads 01.11 as 1 November, 10.71 as October 1971, and 01.11.1 as 1 November 2001."""
    short = year % 100
    codes = [
        f"{day:02}.{month:02}",
        f"{day:02}.{month}",
        f"{day:02}.{month:02}.{short:02}",
        f"{day:02}.{month:02}.{short}",
    ]
    if day == 1:
        codes.append(f"{month:02}.{short:02}")
    return [code for code in dict.fromkeys(codes) if OKVED.fullmatch(code)]


def _ambiguous(codes: list[str]) -> Text:
    return Text(
        "Excel has damaged this code, which could be any of {codes}: format the column as text and retype it",
        codes=", ".join(codes),
    )
