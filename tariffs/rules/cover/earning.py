"""How a line's premium is earned, day by day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calculations.rules.currencies import CURRENCIES
from calculations.rules.dates import ONE_DAY, days_covered
from calculations.rules.exact import round_half_up


@dataclass(frozen=True, slots=True)
class Stretch:
    """Days on which a line's cover stayed the same."""

    first_day: date
    last_day: date
    #: Of one unit.
    sum_insured: Decimal
    count: int
    #: The premium for these days, unrounded.
    amount: Fraction

    @property
    def days(self) -> int:
        return days_covered(self.first_day, self.last_day)

    def earned_before(self, day: date) -> Fraction:
        passed = (day - self.first_day).days
        return self.amount if passed >= self.days else self.amount * max(passed, 0) / self.days


def earned_before(stretches: Sequence[Stretch], day: date, currency: str) -> Decimal:
    """Of one line, rounded once."""
    return round_half_up(sum(each.earned_before(day) for each in stretches), CURRENCIES[currency].places)


@dataclass(frozen=True, slots=True)
class LineHistory:
    """A stored line over its whole life."""

    contract_id: int
    line_id: int
    risk: str
    currency: str
    #: After all changes. Of a terminated contract, the line's part of what the insurer kept.
    premium: Decimal
    terminated_on: date | None
    #: In order. There are none for days without cover.
    stretches: Sequence[Stretch]

    def earned_before(self, day: date) -> Decimal:
        """What a termination keeps beyond the days of cover is earned on its own day."""
        if self.terminated_on and day > self.terminated_on:
            return self.premium
        return earned_before(self.stretches, day, self.currency)

    def earned(self, first: date, last: date) -> Decimal:
        """With both days. Periods that follow each other add up exactly."""
        return self.earned_before(last + ONE_DAY) - self.earned_before(first)

    def on(self, day: date) -> Stretch | None:
        return next((each for each in self.stretches if each.first_day <= day <= each.last_day), None)
