"""The one reader of typed numbers and dates, for forms, admin, JSON and files."""

import re
from datetime import date
from decimal import Decimal

from calculations.rules.text import Text

MOST_WHOLE_DIGITS = 15
MOST_PLACES = 30
EARLIEST_DATE = date(1900, 1, 1)
LATEST_DATE = date(2199, 12, 31)
LONGEST_ECHO = 40
#: A year typed as two digits is this one or up to 99 later, as in Excel.
EARLIEST_SHORT_YEAR = 1950

_SIMPLE = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)", re.ASCII)
_SPACED = re.compile(r"[+-]?\d{1,3}( \d{3})+([.,]\d*)?", re.ASCII)
_COMMA_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,})", re.ASCII)
_POINT_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,})", re.ASCII)
# Only negative exponents: 1,35E+08 is what Excel leaves of a number after dropping its digits.
_SMALL_SCIENTIFIC = re.compile(r"[+-]?\d([.,]\d+)?[eE]-\d{1,2}", re.ASCII)
_THOUSANDS_OR_FRACTION = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_ISO_DATE = re.compile(r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)", re.ASCII)
_DOTTED_DATE = re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})", re.ASCII)
_HASTY_DATES = (
    re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d\d)", re.ASCII),
    re.compile(r"(?P<day>\d\d)(?P<month>\d\d)(?P<year>\d{4}|\d\d)", re.ASCII),
)


class ByHand(str):
    """Text that a person typed. Unlike in JSON, a point may part thousands, and a date may be cut short."""

    def __str__(self) -> str:
        return self  # So the mark outlives the `str()` of a form that only gathers its fields.


class Unreadable(ValueError):
    def __init__(self, message: Text) -> None:
        super().__init__(message)
        self.message = message


class Ambiguous(Unreadable):
    """A figure that is either thousands or a fraction."""


def is_ambiguous(typed: str) -> bool:
    return bool(_THOUSANDS_OR_FRACTION.fullmatch(typed))


def echo(raw: object) -> str:
    """What was typed, short enough to quote in a message."""
    typed = str(raw)
    return typed if len(typed) <= LONGEST_ECHO else typed[:LONGEST_ECHO] + "…"


def parse_number(raw: object, *, amount: bool = False) -> Decimal:
    """Read a number exactly. For an `amount` (money or a count), `150,000` is refused, and `ByHand` `150.000` too."""
    if isinstance(raw, str):
        number = _parse_typed_number(raw, amount)
    elif isinstance(raw, int | Decimal) and not isinstance(raw, bool) and Decimal(raw).is_finite():
        number = Decimal(raw)
    else:
        raise _not_a_number(raw)
    if number.adjusted() >= MOST_WHOLE_DIGITS:
        raise Unreadable(
            Text("the number is too large: at most {most} digits before the point", most=MOST_WHOLE_DIGITS)
        )
    if int(number.as_tuple().exponent) < -MOST_PLACES:
        raise Unreadable(Text("at most {most} decimal places are allowed", most=MOST_PLACES))
    return number.copy_abs() if number.is_zero() else number


def _parse_typed_number(raw: str, amount: bool) -> Decimal:
    typed = " ".join(raw.split()).replace("−", "-")
    if amount and is_ambiguous(typed) and ("," in typed or isinstance(raw, ByHand)):
        raise Ambiguous(Text("“{typed}” could be thousands or a fraction: separate thousands by spaces", typed=typed))
    if _SIMPLE.fullmatch(typed) or _SPACED.fullmatch(typed) or _SMALL_SCIENTIFIC.fullmatch(typed):
        return Decimal(typed.replace(" ", "").replace(",", "."))
    if _COMMA_GROUPED.fullmatch(typed):
        return Decimal(typed.replace(",", ""))
    if _POINT_GROUPED.fullmatch(typed):
        return Decimal(typed.replace(".", "").replace(",", "."))
    raise _not_a_number(raw)


def _not_a_number(raw: object) -> Unreadable:
    return Unreadable(Text("“{typed}” is not a number: write it like 1 234,56 or 1234.56", typed=echo(raw)))


def parse_integer(raw: object) -> int:
    number = parse_number(raw, amount=True)
    if number != int(number):
        raise Unreadable(Text("a whole number is needed, not {value}", value=number))
    return int(number)


def parse_date(raw: object) -> date:
    typed = raw.isoformat() if isinstance(raw, date) else str(raw).strip()
    match = _ISO_DATE.fullmatch(typed) or _DOTTED_DATE.fullmatch(typed)
    if not match and isinstance(raw, ByHand):
        match = next(filter(None, (hasty.fullmatch(typed) for hasty in _HASTY_DATES)), None)
    if not match:
        raise Unreadable(Text("“{typed}” is not a date: write it like 31.12.2026 or 2026-12-31", typed=echo(raw)))
    year = int(match["year"])
    if len(match["year"]) == 2:
        year = EARLIEST_SHORT_YEAR + (year - EARLIEST_SHORT_YEAR) % 100
    try:
        day = date(year, int(match["month"]), int(match["day"]))
    except ValueError:
        raise Unreadable(Text("there is no such date as {typed}", typed=typed)) from None
    if not EARLIEST_DATE <= day <= LATEST_DATE:
        raise Unreadable(Text("the date must be from {first} to {last}", first=EARLIEST_DATE, last=LATEST_DATE))
    return day
