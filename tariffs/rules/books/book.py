"""One version of a tariff book, as the rules see it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from calculations.rules.text import Formula, Joined, Name, Shown, Text
from tariffs.rules.studies.base_rate import Derivation, Margins, Statistics, derive, variation
from tariffs.rules.studies.trend import Trend

COOLING_OFF_DAYS = 14


class TermRule(StrEnum):
    SCALE = "scale"
    PRO_RATA = "pro_rata"
    ONE_YEAR = "one_year"


TERM_RULE_NAMES = {
    TermRule.SCALE: Text("A scale under a year, months / 12 over it"),
    TermRule.PRO_RATA: Text("Months / 12"),
    TermRule.ONE_YEAR: Text("One year only"),
}


class Purpose(StrEnum):
    """What a factor stands for. A client is told of clauses and deductibles, and never of the rest."""

    RATING = ""
    CLAUSE = "clause"
    UNCONDITIONAL = "unconditional"
    CONDITIONAL = "conditional"
    #: Each contract states its type.
    DEDUCTIBLE = "deductible"
    MID_TERM = "mid_term"


PURPOSE_NAMES = {
    Purpose.RATING: Text("Rating of the risk"),
    Purpose.CLAUSE: Text("A clause of the cover"),
    Purpose.UNCONDITIONAL: Text("An unconditional deductible"),
    Purpose.CONDITIONAL: Text("A conditional deductible"),
    Purpose.DEDUCTIBLE: Text("A deductible of either type"),
    Purpose.MID_TERM: Text("An event during the term"),
}
DEDUCTIBLE_TYPES = {"unconditional": Text("unconditional deductible"), "conditional": Text("conditional deductible")}


@dataclass(frozen=True)
class Corridor:
    least: Decimal
    most: Decimal

    @property
    def is_fixed(self) -> bool:
        return self.least == self.most

    def text(self) -> Formula:
        return Formula("{least}" if self.is_fixed else "{least}–{most}", least=self.least, most=self.most)


@dataclass(frozen=True)
class Band:
    """Holds the keys with `over` < key ≤ `up_to`. An end that is None is open."""

    over: Decimal | None
    up_to: Decimal | None
    corridor: Corridor

    def holds(self, key: Decimal | Fraction) -> bool:
        return (self.over is None or key > self.over) and (self.up_to is None or key <= self.up_to)


def keys_text(over: Decimal | None, up_to: Decimal | None) -> Text:
    if over is not None and up_to is not None:
        return Text("over {over}, up to {up_to}", over=over, up_to=up_to)
    if over is not None:
        return Text("over {over}", over=over)
    return Text("any") if up_to is None else Text("up to {up_to}", up_to=up_to)


@dataclass(frozen=True)
class Factor:
    code: str
    name: Name
    source: Name
    bands: tuple[Band, ...]
    key_name: Name
    whole_key: bool
    warn_key_above: Decimal | None
    exclusive_group: str
    overlap_group: str
    #: The group of risks that the factor is meant for; empty for any.
    risk_group: str
    note: Name
    purpose: Purpose = Purpose.RATING

    @property
    def is_deductible(self) -> bool:
        """If it has bands, its key is a percentage of the sum insured."""
        return self.purpose in (Purpose.UNCONDITIONAL, Purpose.CONDITIONAL, Purpose.DEDUCTIBLE)

    @property
    def deductible_type(self) -> str:
        """Empty unless the book sets it."""
        return self.purpose.value if self.purpose in DEDUCTIBLE_TYPES else ""

    @property
    def is_mid_term(self) -> bool:
        return self.purpose is Purpose.MID_TERM

    @property
    def purpose_name(self) -> Text:
        return PURPOSE_NAMES[self.purpose]

    @property
    def is_banded(self) -> bool:
        return any(band.over is not None or band.up_to is not None for band in self.bands)

    @property
    def corridor_texts(self) -> list[tuple[Text, Formula]]:
        return [(keys_text(band.over, band.up_to), band.corridor.text()) for band in self.bands]

    @property
    def range_text(self) -> Text:
        """Only a draft's factor can be without a corridor."""
        if not self.bands:
            return Text("not stated")
        return Text("by bands") if self.is_banded else self.bands[0].corridor.text()

    def band_for(self, key: Decimal | Fraction) -> Band | None:
        return next((band for band in self.bands if band.holds(key)), None)


@dataclass(frozen=True)
class Pool:
    """The risks of a book that share one loading, by code."""

    members: tuple[tuple[str, Statistics], ...]

    @property
    def statistics(self) -> tuple[Statistics, ...]:
        return tuple(statistics for _code, statistics in self.members)

    @cached_property
    def variation(self) -> Fraction:
        return variation(self.statistics)

    def changing(self, code: str, statistics: Statistics) -> "Pool":
        return Pool(tuple((dict(self.members) | {code: statistics}).items()))


@dataclass(frozen=True)
class Risk:
    code: str
    name: Name
    clause: Name
    group: str
    #: A risk with a trend is priced by that, and need not have these.
    statistics: Statistics | None
    margins: Margins
    note: Name
    trend: Trend | None = None
    pool: Pool | None = None

    @property
    def variation(self) -> Fraction | None:
        return self.pool.variation if self.pool else None

    @property
    def rate_alone(self) -> Decimal | None:
        """What a pooled risk would cost on its own."""
        return derive(self.statistics, self.margins).base_rate if self.statistics and self.pool else None

    @property
    def usual_sum_insured(self) -> Decimal | None:
        return self.statistics.mean_sum_insured if self.statistics else None

    @cached_property
    def derivation(self) -> Derivation:
        if self.trend:
            return self.trend.derive(self.margins.load_percent)
        assert self.statistics is not None
        return derive(self.statistics, self.margins, self.variation)


@dataclass(frozen=True)
class Book:
    code: str
    name: Name
    version: int
    starts_on: date
    currency: str
    margins: Margins
    allows_reduced_load: bool
    term_rule: TermRule
    #: Pairs of "up to so many months" and the factor, ascending.
    term_scale: tuple[tuple[int, Decimal], ...]
    risks: dict[str, Risk]
    factors: dict[str, Factor]
    currencies: dict[str, Corridor]
    cooling_off_days: int = COOLING_OFF_DAYS

    @property
    def pool(self) -> Pool | None:
        return next((risk.pool for risk in self.risks.values() if risk.pool), None)


def notes_on(entries: Iterable[Risk | Factor]) -> list[Shown]:
    """Each note once, after the names of all that have it."""
    names: dict[Name, dict[Name, None]] = {}
    for entry in entries:
        if entry.note:
            names.setdefault(entry.note, {})[entry.name] = None
    return [Formula("{name}: {note}", name=Joined("; ", tuple(own)), note=note) for note, own in names.items()]


def defects(book: Book) -> Iterator[Text]:
    """What would make a quote on this book ambiguous or impossible."""
    if not book.risks:
        yield Text("The book has no risks.")
    if book.term_rule is TermRule.SCALE and (not book.term_scale or book.term_scale[-1][0] != 12):
        yield Text("The term scale must end at 12 months.")
    if book.currency in book.currencies:
        yield Text("The book's own currency, {currency}, takes no currency factor.", currency=book.currency)
    for factor in book.factors.values():
        if not factor.bands:
            yield Text("“{factor}” has no corridor.", factor=factor.name)
        for lower, upper in pairwise(factor.bands):
            if lower.up_to is None or upper.over is None or upper.over < lower.up_to:
                first, second = keys_text(lower.over, lower.up_to), keys_text(upper.over, upper.up_to)
                yield Text(
                    "“{factor}”: the bands “{first}” and “{second}” overlap.",
                    factor=factor.name,
                    first=first,
                    second=second,
                )
            elif upper.over > lower.up_to:
                yield Text(
                    "“{factor}”: no band holds keys {gap}.", factor=factor.name, gap=keys_text(lower.up_to, upper.over)
                )
