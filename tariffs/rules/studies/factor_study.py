"""Do the factors earn their keep? Each band's claims against what its contracts' prices expect. Advice only."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from math import prod
from statistics import NormalDist
from typing import NamedTuple

from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import round_half_up
from calculations.rules.text import Formula, Joined, Shown, Text
from tariffs.rules.books.book import Band, Book, Corridor, Factor, keys_text
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.exposure import Applied, CoveredLine, Loss, applied_factors

#: On each side of a comparison, seen or expected.
FEWEST_CLAIMS = 20
#: The chance that a book whose factors are all right gets any finding.
FALSE_ALARMS = Fraction(5, 100)
_LEAST_FACTOR = Decimal("0.01")
_ZERO, _ONE = Decimal(0), Decimal(1)


class Side(StrEnum):
    """A corridor that spans 1 is studied in two parts, or its discounts and surcharges would cancel."""

    WHOLE = "whole"
    DISCOUNT = "discount"
    SURCHARGE = "surcharge"


class Verdict(StrEnum):
    TOO_FEW = "too_few"
    UNDECIDED = "undecided"
    SUPPORTED = "supported"
    TOO_LOW = "too_low"
    TOO_HIGH = "too_high"


VERDICTS = {
    Verdict.TOO_FEW: (Text("Too little data"), "plain"),
    Verdict.UNDECIDED: (Text("Neither shown nor refuted"), "info"),
    Verdict.SUPPORTED: (Text("Earns its keep"), "good"),
    Verdict.TOO_LOW: (Text("The factor is too low"), "bad"),
    Verdict.TOO_HIGH: (Text("The factor is too high"), "warn"),
}


class _Place(NamedTuple):
    code: str
    band: Band
    side: Side


@dataclass
class _Tally:
    contracts: int = 0
    last_contract: int | None = None
    years: Decimal = _ZERO
    #: By risk: the claims that the book's basic net rate and all the contract's factors expect.
    priced: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    #: The same without this factor, and by the value chosen for it.
    bare: dict[tuple[str, Decimal], Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    costs: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    claims: int = 0
    squares: Decimal = _ZERO

    def add(self, line: CoveredLine, years: Decimal, priced: Decimal, value: Decimal, losses: list[Loss]) -> None:
        self.contracts += line.contract_id != self.last_contract
        self.last_contract = line.contract_id
        self.years += years
        self.priced[line.risk] += priced
        self.bare[line.risk, value] += priced / value
        for loss in losses:
            self.costs[line.risk] += loss.cost
            self.claims += 1
            self.squares += loss.cost**2

    def sample(self, levels: Mapping[str, Decimal]) -> "_Sample":
        expected = sum((priced * levels[risk] for risk, priced in self.priced.items()), _ZERO)
        return _Sample(self.years, self.claims, sum(self.costs.values(), _ZERO), self.squares, expected)


@dataclass(frozen=True)
class _Sample:
    years: Decimal
    claims: int
    actual: Decimal
    squares: Decimal
    expected: Decimal

    def __sub__(self, other: "_Sample") -> "_Sample":
        return _Sample(*(vars(self)[name] - value for name, value in vars(other).items()))

    @property
    def claim_size(self) -> Decimal:
        """The total is as uncertain as if it were made of claims all of this size."""
        return self.squares / self.actual if self.claims else _ZERO


class Interval(NamedTuple):
    least: Decimal
    value: Decimal
    most: Decimal

    def times(self, factor: Decimal) -> "Interval":
        return Interval(*(end * factor for end in self))

    def holds(self, figure: Decimal) -> bool:
        return self.least <= figure <= self.most

    @property
    def shown(self) -> "Interval":
        return Interval(*(round_half_up(end, 2) for end in self))


@dataclass(frozen=True)
class BandStudy:
    factor: Factor
    band: Band
    side: Side
    contracts: int
    claims: int
    actual: Decimal
    #: The least, mean and greatest value. The mean is weighted by the claims expected without the factor.
    chosen: Interval
    #: None where there is nothing to compare with.
    expected: Decimal | None
    #: Actual over expected. None for too little data.
    ratio: Interval | None = None

    @property
    def name(self) -> Shown:
        sides = {Side.DISCOUNT: Text("values below 1"), Side.SURCHARGE: Text("values from 1")}
        keys = [keys_text(self.band.over, self.band.up_to)] if self.factor.is_banded else []
        parts = (*keys, *([sides[self.side]] if self.side in sides else ()))
        return Joined(", ", parts) if parts else Text("all values")

    @property
    def indicated(self) -> Interval | None:
        """The value at which the band would cost what it is expected to."""
        return self.ratio.times(self.chosen.value) if self.ratio else None

    @property
    def verdict(self) -> Verdict:
        if self.ratio is None:
            return Verdict.TOO_FEW
        if not self.ratio.holds(_ONE):
            return Verdict.TOO_LOW if self.ratio.value > 1 else Verdict.TOO_HIGH
        return Verdict.UNDECIDED if self.ratio.times(self.chosen.value).holds(_ONE) else Verdict.SUPPORTED

    @property
    def verdict_words(self) -> tuple[Text, str]:
        """With the tone of its badge."""
        return VERDICTS[self.verdict]

    @property
    def is_finding(self) -> bool:
        return self.verdict in (Verdict.TOO_LOW, Verdict.TOO_HIGH)

    @property
    def proposal(self) -> Corridor | None:
        """The corridor moved by the ratio. A part of one moves only its own end, and not past 1."""
        if self.ratio is None or not self.is_finding:
            return None
        old, ratio = self.band.corridor, self.ratio.value
        least, most = (max(round_half_up(end * ratio, 2), _LEAST_FACTOR) for end in (old.least, old.most))
        parts = {
            Side.DISCOUNT: Corridor(min(least, _ONE), old.most),
            Side.SURCHARGE: Corridor(old.least, max(most, _ONE)),
        }
        new = parts.get(self.side, Corridor(least, most))
        return None if new == old else new


@dataclass(frozen=True)
class FactorStudy:
    factor: Factor
    bands: list[BandStudy]
    #: Otherwise too few contracts go without the factor, and its bands are compared with the whole book.
    is_against_unused: bool

    @property
    def unused_bands(self) -> list[Text]:
        used = {each.band for each in self.bands}
        return [keys_text(band.over, band.up_to) for band in self.factor.bands if band not in used]

    @property
    def chart(self) -> Bars | None:
        bars = []
        for band in self.bands:
            if band.indicated:
                found = band.indicated.shown
                span = Formula("{least}–{most}", least=found.least, most=found.most)
                bars.append(Bar(band.name, band.chosen.shown.value, Tone.PALE))
                bars.append(Bar("", found.most, Tone.BAD if band.is_finding else Tone.MAIN, span, found.least))
        legend = [(Tone.PALE, Text("Mean value chosen")), (Tone.MAIN, Text("What the claims indicate"))]
        return Bars("", bars, legend) if bars else None


@dataclass(frozen=True)
class BookStudy:
    factors: list[FactorStudy]
    unused: list[Factor]
    #: Contracts with a factor for which the version has no band.
    unplaced: int
    #: Of each interval. It rises with their number, so that a long book is not bound to show a finding.
    confidence_percent: Decimal

    @property
    def findings(self) -> list[BandStudy]:
        return [band for factor in self.factors for band in factor.bands if band.is_finding]


def study_factors(book: Book, lines: Iterable[CoveredLine], period: Term) -> BookStudy:
    """`lines` come in order of contract."""
    whole, tallies, unplaced = _count(book, lines, period)
    # A risk that is priced too low as a whole is no fault of the factors that happen to be used on it.
    levels = {risk: whole.costs[risk] / priced if priced else _ZERO for risk, priced in whole.priced.items()}
    everything, samples = whole.sample(levels), {place: tally.sample(levels) for place, tally in tallies.items()}
    places, unused = defaultdict(list), dict.fromkeys(book.factors, everything)
    for place, sample in samples.items():
        places[place.code].append(place)
        unused[place.code] -= sample
    for code, tally in unplaced.items():
        unused[code] -= tally.sample(levels)
    against_unused = {code for code, sample in unused.items() if sample.claims >= FEWEST_CLAIMS}
    others = {
        place: unused[place.code] if place.code in against_unused else everything - sample
        for place, sample in samples.items()
    }
    tested = {place for place in samples if _is_enough(samples[place], others[place])}
    risk_of_each = FALSE_ALARMS / max(len(tested), 1)
    z = round_half_up(Fraction(NormalDist().inv_cdf(float(1 - risk_of_each / 2))), 4)

    def of_band(place: _Place) -> BandStudy:
        own, other, tally = samples[place], others[place], tallies[place]
        standard = other if place.code in against_unused else everything
        expected = round_half_up(own.expected * standard.actual / standard.expected, 2) if standard.expected else None
        chosen = _chosen(tally, levels)
        found = BandStudy(
            book.factors[place.code], place.band, place.side, tally.contracts, own.claims, own.actual, chosen, expected
        )
        return replace(found, ratio=_ratio(own, other, z, standard is other)) if place in tested else found

    def in_order(factor: Factor) -> list[_Place]:
        return sorted(places[factor.code], key=lambda place: (factor.bands.index(place.band), place.side))

    return BookStudy(
        [
            FactorStudy(factor, list(map(of_band, in_order(factor))), code in against_unused)
            for code, factor in book.factors.items()
            if code in places
        ],
        [factor for code, factor in book.factors.items() if code not in places],
        sum(tally.contracts for tally in unplaced.values()),
        round_half_up(100 * (1 - risk_of_each), 1),
    )


def _count(
    book: Book, lines: Iterable[CoveredLine], period: Term
) -> tuple[_Tally, dict[_Place, _Tally], dict[str, _Tally]]:
    rates = {code: round_half_up(risk.derivation.basic_net_rate / 100, 20) for code, risk in book.risks.items()}
    whole, tallies, unplaced = _Tally(), defaultdict[_Place, _Tally](_Tally), defaultdict[str, _Tally](_Tally)
    for line in (line for line in lines if line.risk in rates):
        for span in line.spans:
            applied, years = list(applied_factors(book, span)), span.unit_years(period)
            priced = years * span.sum_insured * rates[line.risk] * prod(each.value for each in applied)
            losses = [loss for loss in line.losses if span.holds(loss.occurred_on)]
            whole.add(line, years, priced, _ONE, losses)
            for each in _of_book(applied, book):
                tally = (
                    tallies[_Place(each.code, each.band, _side(each.band, each.value))]
                    if each.band
                    else unplaced[each.code]
                )
                tally.add(line, years, priced, each.value, losses)
    return whole, tallies, unplaced


def _of_book(applied: list[Applied], book: Book) -> Iterator[Applied]:
    return (each for each in applied if each.code in book.factors)


def _side(band: Band, value: Decimal) -> Side:
    if band.corridor.least < 1 < band.corridor.most:
        return Side.DISCOUNT if value < 1 else Side.SURCHARGE
    return Side.WHOLE


def _chosen(tally: _Tally, levels: Mapping[str, Decimal]) -> Interval:
    weighted = [(value, bare * levels[risk]) for (risk, value), bare in tally.bare.items()]
    if not any(weight for _value, weight in weighted):
        weighted = [(value, bare or _ONE) for (_risk, value), bare in tally.bare.items()]
    values = [value for value, _weight in weighted]
    mean = sum((value * weight for value, weight in weighted), _ZERO) / sum(weight for _value, weight in weighted)
    return Interval(min(values), values[0] if len(set(values)) == 1 else mean, max(values))


def _is_enough(own: _Sample, other: _Sample) -> bool:
    if other.claims < FEWEST_CLAIMS or not own.expected or other.expected <= 0:
        return False
    return own.claims >= FEWEST_CLAIMS or other.claims * own.years >= FEWEST_CLAIMS * other.years


def _ratio(own: _Sample, other: _Sample, z: Decimal, against_other: bool) -> Interval:
    """From Wilson's interval for the band's share of both sides' claims, counted in claims of one size."""
    both = own.actual + other.actual
    count, share = both / max(own.claim_size, other.claim_size), own.actual / both
    reach = z * (share * (1 - share) / count + z**2 / (4 * count**2)).sqrt()
    least, most = ((share + z**2 / (2 * count) + sign * reach) / (1 + z**2 / count) for sign in (-1, 1))
    shares = Interval(max(least, _ZERO), share, most)
    if against_other:
        return Interval(*(each / (1 - each) for each in shares)).times(other.expected / own.expected)
    return shares.times((own.expected + other.expected) / own.expected)
