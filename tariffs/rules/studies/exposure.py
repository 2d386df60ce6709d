"""Stored contracts as the studies see them: days of unchanged cover, and the losses on those days."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from itertools import pairwise

from calculations.rules.dates import ONE_DAY, days_covered
from calculations.rules.text import Text
from tariffs.rules.books.book import Band, Book, Factor
from tariffs.rules.contracts import FactorTerm
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.experience import Experience


class Measure(StrEnum):
    """What a claim is taken to cost."""

    PAID = "paid"
    INCURRED = "incurred"


MEASURE_NAMES = {Measure.PAID: Text("Paid claims"), Measure.INCURRED: Text("Incurred claims")}


@dataclass(frozen=True, slots=True)
class Loss:
    occurred_on: date
    #: Empty where it is not known which unit of a group was hit.
    unit: str
    cost: Decimal


@dataclass(frozen=True, slots=True)
class Span:
    """Days on which a line's cover stayed the same."""

    first_day: date
    last_day: date
    #: Of one unit.
    sum_insured: Decimal
    count: int
    #: 365, or 366 in a one-year term of so many days.
    year_days: int = 365
    #: The contract's and the line's own.
    factors: Sequence[FactorTerm] = ()

    def days_within(self, period: Term) -> int:
        return max(days_covered(max(self.first_day, period.start), min(self.last_day, period.end)), 0)

    def unit_years(self, period: Term) -> Decimal:
        """Not exact, and only for weights."""
        return Decimal(self.count * self.days_within(period)) / self.year_days

    def holds(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day


@dataclass(frozen=True, slots=True)
class CoveredLine:
    contract_id: int
    policyholder_id: int
    risk: str
    #: Those that touch the period studied.
    spans: Sequence[Span]
    #: Those of the period that cost something.
    losses: Sequence[Loss] = ()


def gather(experience: Experience, lines: Sequence[CoveredLine], period: Term) -> None:
    """Adds one contract's lines of one risk. Lines of a single unit insure the same one, so their sums add up."""
    singles = [line for line in lines if all(span.count == 1 for span in line.spans)]
    if singles:
        spans = singles[0].spans if len(singles) == 1 else _overlaid([span for line in singles for span in line.spans])
        _add(experience, spans, [loss for line in singles for loss in line.losses], period)
    for line in lines:
        if any(span.count > 1 for span in line.spans):
            _add(experience, line.spans, line.losses, period)


def _overlaid(spans: Sequence[Span]) -> list[Span]:
    borders = sorted({day for span in spans for day in (span.first_day, span.last_day + ONE_DAY)})
    return [
        Span(first, following - ONE_DAY, sum((span.sum_insured for span in held), Decimal(0)), 1, held[0].year_days)
        for first, following in pairwise(borders)
        if (held := [span for span in spans if span.holds(first)])
    ]


def _add(experience: Experience, spans: Sequence[Span], losses: Sequence[Loss], period: Term) -> None:
    years = [Fraction(span.count * span.days_within(period), span.year_days) for span in spans]
    exposure, sum_insured = years[0], Fraction(spans[0].sum_insured)
    if len(spans) > 1:
        exposure = sum(years, Fraction(0))
        sum_insured = sum(Fraction(span.sum_insured) * part for span, part in zip(spans, years, strict=True)) / exposure
    units = max(span.count for span in spans)
    experience.add_units(sum_insured, units, _by_unit(losses, units), exposure)


def _by_unit(losses: Sequence[Loss], units: int) -> list[Decimal]:
    """A loss whose unit is not named is taken to have hit another one, while there are any."""
    costs: dict[int, Decimal] = defaultdict(Decimal)
    places: dict[str | int, int] = {}
    for index, loss in enumerate(losses):
        costs[places.setdefault(loss.unit.casefold() or index, len(places)) % units] += loss.cost
    return list(costs.values())


@dataclass(frozen=True, slots=True)
class Applied:
    """A contract's factor as a version reads it. `band` is None where the version has no place for it."""

    code: str
    band: Band | None
    value: Decimal


def applied_factors(book: Book, span: Span) -> Iterator[Applied]:
    """A value that the version fixes is the version's, as in the impact test. Any other is the one that was chosen."""
    for term in span.factors:
        factor = book.factors.get(term["code"])
        band = _band_of(factor, term, span.sum_insured) if factor else None
        if band and band.corridor.is_fixed:
            yield Applied(term["code"], band, band.corridor.least)
        else:
            yield Applied(term["code"], band if "value" in term else None, Decimal(term.get("value", 1)))


def _band_of(factor: Factor, term: FactorTerm, sum_insured: Decimal) -> Band | None:
    if not factor.is_banded:
        return next(iter(factor.bands), None)
    if "key" in term:
        return factor.band_for(Decimal(term["key"]))
    if "amount" in term and sum_insured:
        return factor.band_for(100 * Fraction(term["amount"]) / Fraction(sum_insured))
    return None


def calendar_years(period: Term) -> dict[int, Term]:
    return {
        year: Term(max(date(year, 1, 1), period.start), min(date(year, 12, 31), period.end))
        for year in range(period.start.year, period.end.year + 1)
    }


@dataclass
class YearlyLosses:
    """Costs beside what they are measured against, by calendar year."""

    bases: dict[int, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    costs: dict[int, Decimal] = field(default_factory=lambda: defaultdict(Decimal))

    def add_cover(self, span: Span, per_unit_year: Decimal, years: dict[int, Term]) -> None:
        for year in range(span.first_day.year, span.last_day.year + 1):
            if year in years:
                self.bases[year] += per_unit_year * span.unit_years(years[year])

    def add_losses(self, losses: Iterable[Loss]) -> None:
        for loss in losses:
            self.costs[loss.occurred_on.year] += loss.cost

    def ratios(self) -> dict[int, Decimal]:
        """Oldest first, for the years that had cover."""
        return {year: self.costs[year] / base for year, base in sorted(self.bases.items()) if base}
