"""Derives a base rate from q, Sv, Ss, n, confidence and load. Rates are percentages of the sum insured."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from calculations.rules.exact import round_half_up, round_significant, square_root
from calculations.rules.request import NOT_NEGATIVE, POSITIVE, Bounds, Reader
from calculations.rules.text import Joined, Text

QUANTILES = {
    Decimal("0.85"): Decimal("1.0364"),
    Decimal("0.9"): Decimal("1.2816"),
    Decimal("0.95"): Decimal("1.6449"),
    Decimal("0.98"): Decimal("2.0537"),
}
NORMAL_TABLE = "normal"
QUANTILE_TABLES = {
    NORMAL_TABLE: QUANTILES,
    "1993": {
        Decimal("0.84"): Decimal("1.0"),
        Decimal("0.9"): Decimal("1.3"),
        Decimal("0.95"): Decimal("1.645"),
        Decimal("0.98"): Decimal("2.0"),
        Decimal("0.9986"): Decimal("3.0"),
    },
}
TABLE_NAMES = {NORMAL_TABLE: Text("Normal law"), "1993": Text("Methodology of 1993")}
UNKNOWN_SPREAD_ALLOWANCE = Decimal("1.2")
SMALL_RATE = Fraction(1, 10)
PROBABILITY_BOUNDS = Bounds(above=0, below=100)
LOAD_BOUNDS = Bounds(least=0, below=100)


@dataclass(frozen=True)
class Statistics:
    probability_percent: Decimal
    mean_payout: Decimal
    mean_sum_insured: Decimal
    contracts: int
    payout_deviation: Decimal | None

    @property
    def probability(self) -> Fraction:
        return Fraction(self.probability_percent) / 100

    @property
    def expected_claims(self) -> Fraction:
        return self.contracts * self.probability

    @property
    def expected_payouts(self) -> Fraction:
        return Fraction(self.mean_payout) * self.expected_claims

    @property
    def variance(self) -> Fraction:
        """Of a year's total payout."""
        of_count = Fraction(self.mean_payout) ** 2 * self.expected_claims * (1 - self.probability)
        if self.payout_deviation is None:
            return Fraction(UNKNOWN_SPREAD_ALLOWANCE) ** 2 * of_count
        return of_count + Fraction(self.payout_deviation) ** 2 * self.expected_claims


class RatioStatistics(Statistics):
    """Only Sv / Ss is known: it stands as the mean payout, on a sum insured of 1."""


@dataclass(frozen=True)
class Margins:
    """What the insurer chooses, as against what it observes. `confidence` is None when k was given itself."""

    confidence: Decimal | None
    quantile: Decimal
    load_percent: Decimal
    table: str = NORMAL_TABLE


@dataclass(frozen=True)
class Derivation:
    basic_net_rate: Fraction
    risk_loading: Fraction
    net_rate: Fraction
    gross_rate: Fraction
    base_rate: Decimal

    @property
    def is_small(self) -> bool:
        return self.gross_rate < SMALL_RATE


def variation(risks: Sequence[Statistics]) -> Fraction:
    """μ, the coefficient of variation of these risks' total payout."""
    expected = sum(risk.expected_payouts for risk in risks)
    return square_root(sum((risk.variance for risk in risks), Fraction(0)) / expected**2)


def derive(statistics: Statistics, margins: Margins, pooled: Fraction | None = None) -> Derivation:
    """`pooled` is the variation of the portfolio that the risk shares its loading with."""
    basic = 100 * Fraction(statistics.mean_payout) / Fraction(statistics.mean_sum_insured) * statistics.probability
    spread = variation([statistics]) if pooled is None else pooled
    return grossed_up(basic, basic * Fraction(margins.quantile) * spread, margins.load_percent)


def grossed_up(basic: Fraction, loading: Fraction, load_percent: Decimal) -> Derivation:
    net = basic + loading
    gross = net * 100 / (100 - Fraction(load_percent))
    base = round_significant(gross, 2) if gross < SMALL_RATE else round_half_up(gross, 2)
    return Derivation(basic, loading, net, gross, base)


def read_statistics_or_ratio(reader: Reader) -> Statistics:
    if not reader.has("payout_ratio"):
        return read_statistics(reader)
    probability = reader.number("probability_percent", PROBABILITY_BOUNDS)
    ratio = reader.number("payout_ratio", Bounds(above=0, most=1))
    if clashing := [name for name in ("mean_payout", "mean_sum_insured", "payout_deviation") if reader.has(name)]:
        for name in ("payout_ratio", *clashing):
            reader.refuse(name, Text("give either the payout ratio or the amounts Sv, Ss and Rv, not both"))
    return RatioStatistics(probability, ratio, Decimal(1), reader.integer("contracts", Bounds(least=1)), None)


def read_statistics(reader: Reader) -> Statistics:
    statistics = Statistics(
        probability_percent=reader.number("probability_percent", PROBABILITY_BOUNDS),
        mean_payout=reader.number("mean_payout", POSITIVE, amount=True),
        mean_sum_insured=reader.number("mean_sum_insured", POSITIVE, amount=True),
        contracts=reader.integer("contracts", Bounds(least=1)),
        payout_deviation=reader.optional_number("payout_deviation", NOT_NEGATIVE, amount=True),
    )
    if reader.ok("mean_payout", "mean_sum_insured") and statistics.mean_payout > statistics.mean_sum_insured:
        limit = statistics.mean_sum_insured
        reader.refuse("mean_payout", Text("the mean payout cannot exceed the mean sum insured, {limit}", limit=limit))
    return statistics


def read_margins(reader: Reader) -> Margins:
    confidence = reader.optional_number("confidence")
    quantile = reader.optional_number("quantile", POSITIVE)
    table = reader.choice("quantile_table", QUANTILE_TABLES) if reader.has("quantile_table") else NORMAL_TABLE
    if confidence is None and quantile is None:
        reader.refuse("confidence", Text("choose a confidence, or give the quantile k itself"), missing=True)
    elif confidence is not None and quantile is not None:
        for name in ("confidence", "quantile"):
            reader.refuse(name, Text("give either the confidence or the quantile k, not both"))
    elif confidence is not None and reader.ok("confidence", "quantile_table"):
        levels = QUANTILE_TABLES[table]
        quantile = levels.get(confidence)
        if quantile is None:
            message = Text("the table has {levels}; for another, give k itself", levels=Joined("; ", tuple(levels)))
            reader.refuse("confidence", message)
    return Margins(confidence, quantile or Decimal(0), reader.number("load_percent", LOAD_BOUNDS), table)
