"""An annuity's payments and its remainder."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Context, Decimal
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache

from annuities.rules.series import Series, Stretch, mean_percent
from calculations.rules.currencies import CURRENCIES
from calculations.rules.dates import ONE_DAY, add_months
from calculations.rules.exact import round_half_up

DEPOSIT_LAG_MONTHS = 3
FIRST_INDEX = Decimal(1)

_CARRIED = Context(prec=90)
# Twelve twelfth roots multiply back to 1.0475 only to the last carried digits. Dropping those digits before the
# payment is rounded keeps an exact half kopeck from arriving as 0.00499….
_TRUSTED = Context(prec=75)


class Timing(StrEnum):
    ARREARS = "arrears"
    ADVANCE = "advance"


class Basis(StrEnum):
    REFINANCING = "refinancing"
    DEPOSIT = "deposit"


@dataclass(frozen=True)
class Terms:
    sum: Decimal
    currency: str
    start: date
    years: int
    payments_per_year: int
    share: Decimal
    timing: Timing
    basis: Basis

    @property
    def count(self) -> int:
        return self.years * self.payments_per_year

    @property
    def months_apart(self) -> int:
        return 12 // self.payments_per_year

    @property
    def base_payment(self) -> Fraction:
        return Fraction(self.sum) / self.count

    @property
    def places(self) -> int:
        return CURRENCIES[self.currency].places

    def months_until(self, number: int) -> int:
        return (number - (self.timing is Timing.ADVANCE)) * self.months_apart

    def due_on(self, number: int) -> date:
        return add_months(self.start, self.months_until(number))

    def count_due(self, day: date) -> int:
        return bisect_right(range(1, self.count + 1), day, key=self.due_on)

    def rate_period(self, number: int) -> tuple[date, date] | None:
        """The first and last day whose rates index a payment; None for an unindexed first payment."""
        if not (months := self.months_until(number)):
            return None
        months -= DEPOSIT_LAG_MONTHS if self.basis is Basis.DEPOSIT else 0
        return add_months(self.start, months - self.months_apart), add_months(self.start, months) - ONE_DAY

    def rates_through(self, number: int) -> date | None:
        """The last day whose rate a payment depends on."""
        period = self.rate_period(number) if number else None
        return period[1] if period else None

    @property
    def rates_from(self) -> date | None:
        """The first day whose rate any payment depends on."""
        period = self.rate_period(1) or (self.rate_period(2) if self.count > 1 else None)
        return period[0] if period else None


@dataclass(frozen=True)
class Indexation:
    first: date
    last: date
    stretches: tuple[Stretch, ...]
    mean_percent: Fraction
    yield_percent: Fraction


@dataclass(frozen=True)
class Payment:
    number: int
    due_on: date
    indexation: Indexation | None
    index: Fraction
    amount: Decimal
    forecast: bool
    #: The index before and after this payment, with every carried digit: enough to go on from here.
    carried_in: Decimal = FIRST_INDEX
    carried_out: Decimal = FIRST_INDEX


@lru_cache(maxsize=4096)
def _growth(yield_percent: Fraction, months: int) -> Decimal:
    yearly = 1 + yield_percent / 100
    return _CARRIED.power(_CARRIED.divide(yearly.numerator, yearly.denominator), _CARRIED.divide(months, 12))


def payments_after(terms: Terms, series: Series, done: int, index: Decimal) -> Iterator[Payment]:
    """The payments that follow number `done`, whose carried index is given. Each is worked out only when asked for."""
    for number in range(done + 1, terms.count + 1):
        indexation, previous = None, index
        if period := terms.rate_period(number):
            stretches = series.stretches(*period)
            mean = mean_percent(stretches)
            indexation = Indexation(*period, stretches, mean, Fraction(terms.share) * mean)
            index = _CARRIED.multiply(index, _growth(indexation.yield_percent, terms.months_apart))
        amount = _TRUSTED.divide(_CARRIED.multiply(terms.sum, index), terms.count)
        yield Payment(
            number=number,
            due_on=terms.due_on(number),
            indexation=indexation,
            index=Fraction(_TRUSTED.plus(index)),
            amount=round_half_up(amount, terms.places),
            forecast=indexation is not None and indexation.last > series.known_through,
            carried_in=previous,
            carried_out=index,
        )


def schedule(terms: Terms, series: Series) -> list[Payment]:
    return list(payments_after(terms, series, 0, FIRST_INDEX))


def total(terms: Terms, payments: list[Payment]) -> Decimal:
    return round_half_up(sum(Fraction(payment.amount) for payment in payments), terms.places)


def remainder(terms: Terms, paid: int, last_amount: Decimal | None) -> Decimal:
    """What is left after `paid` payments, taken at once and undiscounted; the whole sum if none was made."""
    left = terms.sum if last_amount is None else Fraction(last_amount) * (terms.count - paid)
    return round_half_up(left, terms.places)
