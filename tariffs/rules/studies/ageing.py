"""Periods of losses counted back from a day, and how much their claims have yet to grow."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calculations.rules.dates import ONE_DAY, add_months
from calculations.rules.exact import round_half_up
from tariffs.rules.quotes.term import Term

QUARTER, YEAR = 3, 12
MOST_STORED_PERIODS = 40


def periods_back(last_day: date, months: int, earliest: date) -> list[Term]:
    """Oldest first. Counting back keeps the last as long as the others, which a chain ladder needs."""
    following, periods = last_day + ONE_DAY, list[Term]()
    while len(periods) < MOST_STORED_PERIODS and (end := add_months(following, -months * len(periods))) > earliest:
        periods.insert(0, Term(add_months(following, -months * (len(periods) + 1)), end - ONE_DAY))
    return periods


def period_name(period: Term) -> str:
    start = period.start
    if start.day == 1 and period.months == YEAR and start.month == 1:
        return str(start.year)
    if start.day == 1 and period.months == QUARTER and start.month % QUARTER == 1:
        return f"{start.year}-{('I', 'II', 'III', 'IV')[start.month // QUARTER]}"
    return f"{start:%d.%m.%Y}–{period.end:%d.%m.%Y}"


@dataclass(frozen=True)
class Growth:
    """Each period's factor to ultimate."""

    periods: Sequence[Term]
    factors: Sequence[Fraction]

    def ultimate(self, occurred_on: date, cost: Decimal) -> Decimal:
        """A loss older than the first period takes its factor, which is 1."""
        index = bisect_left(self.periods, occurred_on, key=lambda period: period.end)
        return round_half_up(Fraction(cost) * self.factors[min(index, len(self.factors) - 1)], 2)
