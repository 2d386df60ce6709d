"""A history of interest rates, and its day-weighted mean over a period."""

import hashlib
from bisect import bisect_right
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from calculations.rules.dates import ONE_DAY, days_covered
from calculations.rules.exact import plain
from calculations.rules.request import Bounds
from calculations.rules.text import Shown

RATE_BOUNDS = Bounds(least=0, most=1000)


class Rate(NamedTuple):
    starts_on: date
    percent: Decimal


class Stretch(NamedTuple):
    """Consecutive days at one rate."""

    rate: Rate
    days: int


@dataclass(frozen=True)
class Series:
    name: Shown
    #: Oldest first, one to a date.
    rates: tuple[Rate, ...]
    known_through: date

    def stretches(self, first: date, last: date) -> tuple[Stretch, ...]:
        """The rates in force from `first`, which the series must reach back to, through `last`."""
        lower, upper = (bisect_right(self.rates, day, key=lambda rate: rate.starts_on) for day in (first, last))
        rates = self.rates[lower - 1 : upper]
        last_days = [*(rate.starts_on - ONE_DAY for rate in rates[1:]), last]
        return tuple(
            Stretch(rate, days_covered(max(rate.starts_on, first), until))
            for rate, until in zip(rates, last_days, strict=True)
        )

    def percent_on(self, day: date) -> Decimal | None:
        """None before the first rate."""
        position = bisect_right(self.rates, day, key=lambda rate: rate.starts_on)
        return self.rates[position - 1].percent if position else None

    @cached_property
    def _digests(self) -> list[str]:
        digests = [""]
        for day, percent in self.rates:
            digests.append(hashlib.sha256(f"{digests[-1]} {day} {plain(percent)}".encode()).hexdigest()[:32])
        return digests

    def digest(self, through: date | None) -> str:
        """Changes if, and only if, the history up to that day does."""
        return self._digests[bisect_right(self.rates, through or date.min, key=lambda rate: rate.starts_on)]

    def assuming(self, percent: Decimal) -> "Series":
        """The known history, and one rate for all the days after it."""
        known = (rate for rate in self.rates if rate.starts_on <= self.known_through)
        return Series(self.name, (*known, Rate(self.known_through + ONE_DAY, percent)), self.known_through)


class Correction(NamedTuple):
    day: date
    was: Decimal | None
    now: Decimal | None


def corrections_between(then: Series, now: Series, first: date, last: date) -> list[Correction]:
    """Of the rates that `then` gave those days. A new rate after its known history is news, and no correction."""
    since, until = min(first, then.known_through), min(last, then.known_through)
    days = {max(stretch.rate.starts_on, since) for stretch in then.stretches(first, last)}
    days.update(rate.starts_on for rate in now.rates if since < rate.starts_on <= until)
    compared = (Correction(day, then.percent_on(day), now.percent_on(day)) for day in sorted(days))
    return [each for each in compared if each.was != each.now]


def mean_percent(stretches: tuple[Stretch, ...]) -> Fraction:
    weighted = sum(Fraction(stretch.rate.percent) * stretch.days for stretch in stretches)
    return Fraction(weighted, sum(stretch.days for stretch in stretches))
