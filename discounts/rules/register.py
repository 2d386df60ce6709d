"""What the register accepts, whether it is typed or imported."""

from collections.abc import Iterator, Mapping
from datetime import date
from types import SimpleNamespace
from typing import Any

from calculations.rules.request import Bounds
from calculations.rules.text import Text
from discounts.rules.decision import PARTS_OF_WHOLES
from discounts.rules.request import excess_message

# Far above any real figure, and low enough that no sum of them overflows a database's integer.
CONTRIBUTIONS = Bounds(least=0, most=10**12, places=2)
BENEFIT = Bounds(least=0, most=10**10, places=2)
HEADCOUNT = Bounds(least=0, most=10**8, places=2)
INDUSTRY_VALUE = Bounds(least=0, most=10**9, places=2)
YEARS = Bounds(least=1990, most=2199)

_REPORTED_PAIRS = PARTS_OF_WHOLES[1:]


def report_faults(report: Mapping[str, Any]) -> Iterator[tuple[str, Text]]:
    for part, whole in _REPORTED_PAIRS:
        if report[part] and report[whole] is not None and report[part] > report[whole]:
            figures: Any = SimpleNamespace(**report)
            yield part, excess_message(figures, part, whole)


def payment_fault(paid_on: date, occurred_on: date) -> Text | None:
    return Text("a payment cannot precede its case, of {day}", day=occurred_on) if paid_on < occurred_on else None


def usual_last_day_to_apply(year: int) -> date:
    """For the tariff of `year`, before any move off a day off."""
    return date(year - 1, 11, 1)
