"""Derives a base rate from q, Sv, Ss, n, confidence and load. Rates are percentages of the sum insured."""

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


@dataclass(frozen=True)
class Margins:
    """What the insurer chooses, as against what it observes. `confidence` is None when k was given itself."""

    confidence: Decimal | None
    quantile: Decimal
    load_percent: Decimal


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


def derive(statistics: Statistics, margins: Margins) -> Derivation:
    q = Fraction(statistics.probability_percent) / 100
    k, mean_payout = Fraction(margins.quantile), Fraction(statistics.mean_payout)
    expected_claims = statistics.contracts * q

    basic = 100 * mean_payout / Fraction(statistics.mean_sum_insured) * q
    if statistics.payout_deviation is None:
        loading = Fraction(UNKNOWN_SPREAD_ALLOWANCE) * basic * k * square_root((1 - q) / expected_claims)
    else:
        spread = (Fraction(statistics.payout_deviation) / mean_payout) ** 2
        loading = basic * k * square_root((1 - q + spread) / expected_claims)
    net = basic + loading
    gross = net * 100 / (100 - Fraction(margins.load_percent))
    base = round_significant(gross, 2) if gross < SMALL_RATE else round_half_up(gross, 2)
    return Derivation(basic, loading, net, gross, base)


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
    if confidence is None and quantile is None:
        reader.refuse("confidence", Text("choose a confidence, or give the quantile k itself"), missing=True)
    elif confidence is not None and quantile is not None:
        for name in ("confidence", "quantile"):
            reader.refuse(name, Text("give either the confidence or the quantile k, not both"))
    elif confidence is not None and reader.ok("confidence"):
        quantile = QUANTILES.get(confidence)
        if quantile is None:
            message = Text("the table has {levels}; for another, give k itself", levels=Joined("; ", tuple(QUANTILES)))
            reader.refuse("confidence", message)
    return Margins(confidence, quantile or Decimal(0), reader.number("load_percent", LOAD_BOUNDS))
