"""What a cell means, given the number that it holds and the way that it shows it."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from math import isfinite
from typing import Any

from calculations.imports.columns import EXCEL_EPOCH
from calculations.imports.grid import Broken, Percent, Styled
from calculations.imports.units import powers_in, split_label
from calculations.rules.exact import plain, round_half_up
from calculations.rules.text import Text

ERROR = Text("the cell holds a spreadsheet error")
UNCALCULATED = Text("the cell's formula has no saved result: open the file in Excel and save it")
ERROR_NAMES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}

_EPOCH_1904 = date(1904, 1, 1)
_FIRST_CUSTOM_FORMAT = 164
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|основной|.', re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class NumberFormat:
    is_date: bool = False
    is_percent: bool = False
    places: int | None = None
    #: Its words, if they are a unit or a currency.
    label: str = ""
    #: The power of ten that closing commas divide by.
    shrunk: int = 0
    #: For a code such as 000-000: its literal parts, with None for each digit.
    mask: tuple[str | None, ...] = ()

    def cell(self, number: float, from_1904: bool = False) -> Any:
        if not isfinite(number):
            return Broken(str(number), ERROR)
        value = exact(number)
        if self.is_date and 1 <= number < 2_900_000:
            # Excel counts a 29 February 1900.
            days = timedelta(days=int(round(number, 8)) + (number < 60 and not from_1904))
            return (_EPOCH_1904 if from_1904 else EXCEL_EPOCH) + days
        if self.is_percent:
            return Percent(value)
        code = self._code(int(value)) if self.mask and 0 <= number < 1e15 and number % 1 == 0 else ""
        is_rounded = self.places is not None and int(value.as_tuple().exponent) < -self.places
        if code or self.label or self.shrunk or is_rounded:
            return Styled(value, code, self.places, self.label, self.shrunk)
        return value

    def _code(self, number: int) -> str:
        width = self.mask.count(None)
        digits = str(number).zfill(width)
        first = len(digits) - width + 1
        pieces = iter([digits[:first], *digits[first:]])
        return "".join(next(pieces) if part is None else part for part in self.mask).strip()


GENERAL = NumberFormat()


def exact(number: float) -> Decimal:
    """Excel shows 15 digits, and what lies beyond them is binary noise."""
    return Decimal(f"{number:.15g}")


def format_by_number(number: int, code: str | None) -> NumberFormat:
    """`code` is None for a format that the workbook leaves to Excel."""
    if code is None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS  # Late: slow to load.

        code = "dd" if number in _BUILT_IN_DATES else BUILTIN_FORMATS.get(number, "")
    # A built-in format's dollar sign stands for the currency of whoever opens the file.
    return number_format(code.replace("$", "") if number < _FIRST_CUSTOM_FORMAT and "[$" not in code else code)


@lru_cache(maxsize=1000)
def number_format(code: str) -> NumberFormat:
    tokens = _TOKEN.findall(code)
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    signs = "".join(token for token in tokens if len(token) == 1)
    if re.search("[dmyhs]|дд|гг", re.sub("[A-Z]{3}", _unless_currency, signs), re.IGNORECASE):
        return NumberFormat(is_date=True)
    if "%" in signs:
        return NumberFormat(is_percent=True)
    parts = [None if token == "0" else _literal(token) for token in tokens]
    text = "".join(part or "" for part, token in zip(parts, tokens, strict=True) if token not in "#?,")
    label = text.strip(" .()") + "." * text.strip().endswith(".")
    label = label if powers_in(label) else ""
    figure = re.search(r"([#0?][#0?, ]*?)(?:\.([#0?]*))?(,*)(?![#0?,.]| [#0?])", signs)
    if not figure or re.search("[eE][-+]|/[#?]", signs):
        return NumberFormat(label=label)
    is_code = not label and not re.search("[#?,.]", signs) and [part for part in parts if part != ""] != [None]
    return NumberFormat(False, False, len(figure[2] or ""), label, 3 * len(figure[3]), tuple(parts) if is_code else ())


def as_shown(number: float, text: str) -> Any:
    """For a file that keeps a cell's text in place of its format."""
    value = exact(number) if isfinite(number) else None
    if value is None or (text := text.strip()) == plain(value):
        return GENERAL.cell(number)
    if text.endswith("%"):
        return Percent(value)
    figure, label = split_label(text)
    digits = re.sub(r"\D", "", figure)
    if number % 1 == 0 and digits.lstrip("0") == plain(value) and not label:
        is_grouped = re.fullmatch(r"[1-9]\d{0,2}([\s,.]\d{3})*", text)
        return value if is_grouped else Styled(value, text)
    last_group = re.search(r"[.,](\d+)$", figure)
    for shrunk in (0, 3, 6, 9):
        for places in (len(last_group[1]), 0) if last_group else (0,):
            if digits and round_half_up(abs(value).scaleb(-shrunk), places).scaleb(places) == int(digits[:50]):
                return NumberFormat(places=places, label=label, shrunk=shrunk).cell(number)
    return NumberFormat(label=label).cell(number)


def _unless_currency(letters: re.Match[str]) -> str:
    return "" if powers_in(letters[0]) else letters[0]


def _literal(token: str) -> str:
    if token.startswith("[$"):
        return f" {token[2:-1].partition('-')[0]} "
    if len(token) > 1:
        return token.strip('"') if token[0] == '"' else token[1] if token[0] == "\\" else ""
    return token
