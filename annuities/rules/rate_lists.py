"""Lists of rates from outside: the National Bank's JSON, and lines that a person types or pastes."""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from annuities.rules.schedule import Basis
from annuities.rules.series import RATE_BOUNDS
from calculations.rules.parsing import Unreadable, echo, parse_date, parse_number
from calculations.rules.text import Text

LARGEST_JSON_BYTES = 2_000_000
#: A rate is far from its neighbour if one is at least this many times the other, and over a point above it.
FAR_TIMES = 3

_MIDNIGHT = "T00:00:00"
_LINE = re.compile(r"([\d.-]+)(?:\s?г\.?)?[\s;]+(\S+?)\s*%?")


def bank_rows(content: bytes) -> list[tuple[str, str]]:
    """The date and the value of each entry, as the Bank spelled them."""
    if len(content) > LARGEST_JSON_BYTES:
        raise Unreadable(Text("this is too large to be a history of rates"))
    try:
        entries = json.loads(content, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError):
        raise Unreadable(Text("this is not valid JSON")) from None
    if not isinstance(entries, list) or not entries:
        raise Unreadable(Text("there is no list of rates in it"))
    rows = []
    for position, entry in enumerate(entries, start=1):
        if not isinstance(entry, dict) or not all(isinstance(entry.get(name), str) for name in ("Date", "Value")):
            raise Unreadable(Text("entry {position} lacks its Date or its Value", position=position))
        rows.append((entry["Date"].removesuffix(_MIDNIGHT), entry["Value"]))
    return rows


def typed_rows(text: str) -> list[tuple[str, str]]:
    rows = []
    for line in filter(None, map(str.strip, text.splitlines())):
        if not (match := _LINE.fullmatch(line)):
            raise Unreadable(Text("“{typed}” is not a date and a rate, such as 25.06.2025 9,75", typed=echo(line)))
        rows.append((match[1], match[2]))
    return rows


def implausible(basis: str, percent: Decimal | None) -> Text | None:
    """Deposit rates do fall below 1%. A refinancing rate there is 9.5% written as 0.095."""
    if basis == Basis.REFINANCING and percent and percent < 1:
        return Text("a refinancing rate below 1% looks like a fraction: write 9,5 for 9.5%")
    return None


def outliers(stored: Mapping[date, Decimal], written: Mapping[date, Decimal | None]) -> dict[date, Text]:
    """Those of the new rates that look like a slipped comma. None removes a rate."""
    history = sorted((day, percent) for day, percent in {**stored, **written}.items() if percent is not None)
    doubts = {}
    for position, (day, percent) in enumerate(history):
        if stored.get(day) == percent:
            continue
        neighbours = (other for _day, other in history[max(position - 1, 0) : position + 2])
        if far := [other for other in neighbours if _are_far(percent, other)]:
            doubts[day] = Text(
                "the rate of {day}, {percent}%, is far from its neighbour, {other}%",
                day=day,
                percent=percent,
                other=far[0],
            )
    return doubts


def _are_far(one: Decimal, other: Decimal) -> bool:
    low, high = sorted((one, other))
    return high >= FAR_TIMES * low and high - low > 1


def read_rates(rows: Iterable[tuple[str, str]]) -> dict[date, Decimal]:
    rates: dict[date, Decimal] = {}
    for spelled_day, spelled_percent in rows:
        if (day := parse_date(spelled_day)) in rates:
            raise Unreadable(Text("there are two rates for {day}", day=day))
        rates[day] = RATE_BOUNDS.check(parse_number(spelled_percent))
    return rates
