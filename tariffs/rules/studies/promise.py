"""Does the rate keep its promise: how likely are the net premiums to cover a year's claims? Advice only."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from math import floor
from random import Random
from statistics import NormalDist

from calculations.rules.exact import round_half_up, square_root
from calculations.rules.text import Shown, Text
from tariffs.rules.studies.base_rate import Margins, Statistics, derive

#: Of the likeliest count's probability: rarer counts change no digit that is shown.
NEGLIGIBLE = Decimal("1E-20")
LARGEST_VARIANCE = 1_000_000
FEW_EXPECTED_CLAIMS = 5
SEED = 1
FEWEST_YEARS, MOST_YEARS = 1000, 10_000
DRAWS_AIMED_AT, MOST_DRAWS = 500_000, 10_000_000
LOADING_PLACES = 6


@dataclass(frozen=True)
class Promise:
    probability: Fraction
    confidence: Fraction
    #: The least risk loading, in percent of the sum insured, that reaches the confidence.
    loading_needed: Fraction
    #: For a simulation: how many years it drew, and its standard error.
    years: int = 0
    error: Fraction = Fraction(0)

    @property
    def is_kept(self) -> bool:
        return self.probability >= self.confidence

    @property
    def percent(self) -> Decimal:
        return round_half_up(100 * self.probability, 2)

    @property
    def loading(self) -> Decimal:
        """Rounded up, so that the figure shown is enough."""
        scale = 10**LOADING_PLACES
        return round_half_up(Fraction(-floor(-self.loading_needed * scale), scale), LOADING_PLACES)


def stated_confidence(margins: Margins) -> Decimal:
    """Where k was given itself, the normal law's confidence for it."""
    return margins.confidence or round_half_up(Fraction(NormalDist().cdf(float(margins.quantile))), 4)


def _expected_claims(statistics: Statistics) -> Fraction:
    return statistics.contracts * Fraction(statistics.probability_percent) / 100


def _binomial(statistics: Statistics) -> tuple[int, list[Decimal]]:
    """The least count of claims that matters, and from it on the probability of at most each count."""
    n, percent = statistics.contracts, statistics.probability_percent
    odds, mode = percent / (100 - percent), floor((n + 1) * Fraction(percent) / 100)
    above, below = [Decimal(1)], [Decimal(1)]
    while above[-1] > NEGLIGIBLE and (count := mode + len(above)) <= n:
        above.append(above[-1] * (n - count + 1) / count * odds)
    while below[-1] > NEGLIGIBLE and (count := mode - len(below)) >= 0:
        below.append(below[-1] * (count + 1) / (n - count) / odds)
    sums = list(accumulate([*below[:0:-1], *above]))
    return mode - len(below) + 1, [part / sums[-1] for part in sums]


class _Fund:
    """A year's net premiums over the planned contracts."""

    def __init__(self, statistics: Statistics, margins: Margins) -> None:
        self._derivation = derive(statistics, margins)
        self._per_percent = statistics.contracts * Fraction(statistics.mean_sum_insured) / 100
        self.amount = self._derivation.net_rate * self._per_percent

    def loading_for(self, claims: Fraction) -> Fraction:
        return max(claims / self._per_percent - self._derivation.basic_net_rate, Fraction(0))


def exact_promise(statistics: Statistics, margins: Margins) -> Promise | None:
    """With every payout at Sv. None where the claims are too many to count out."""
    if _expected_claims(statistics) * (1 - Fraction(statistics.probability_percent) / 100) > LARGEST_VARIANCE:
        return None
    fund, payout, confidence = _Fund(statistics, margins), Fraction(statistics.mean_payout), stated_confidence(margins)
    first, cumulative = _binomial(statistics)
    covered = min(floor(fund.amount / payout) - first, len(cumulative) - 1)
    needed = first + bisect_left(cumulative, confidence)
    probability = Fraction(cumulative[covered]) if covered >= 0 else Fraction(0)
    return Promise(probability, Fraction(confidence), fund.loading_for(needed * payout))


def simulated_promise(statistics: Statistics, margins: Margins, payouts: Sequence[Decimal]) -> Promise | None:
    """With payouts drawn from the real ones. None where that would take too long."""
    expected = _expected_claims(statistics)
    years = min(max(floor(DRAWS_AIMED_AT / expected), FEWEST_YEARS), MOST_YEARS)
    if years * expected > MOST_DRAWS:
        return None
    fund, confidence, random = _Fund(statistics, margins), Fraction(stated_confidence(margins)), Random(SEED)
    first, cumulative = _binomial(statistics)
    hundredths = sorted(int(round_half_up(payout, 2) * 100) for payout in payouts)
    counts = random.choices(range(first, first + len(cumulative)), cum_weights=list(map(float, cumulative)), k=years)
    totals = sorted(sum(random.choices(hundredths, k=count)) for count in counts)
    probability = Fraction(bisect_left(totals, floor(100 * fund.amount) + 1), years)
    needed = Fraction(totals[-floor(-confidence * years) - 1], 100)
    error = square_root(probability * (1 - probability) / years)
    return Promise(probability, confidence, fund.loading_for(needed), years, error)


def promise_advice(statistics: Statistics, margins: Margins, payouts: Sequence[Decimal] = ()) -> list[Shown]:
    exact = exact_promise(statistics, margins)
    if exact is None:
        return [Text("So many claims are expected that the exact check of the loading was not made.")]
    advice: list[Shown] = [
        Text(
            "With every payout at Sv, the net premiums cover a year's claims with a probability of {probability}%; "
            "{confidence}% is stated. The least loading that reaches it is {needed}%; this one is {loading}%.",
            probability=exact.percent,
            confidence=100 * exact.confidence,
            needed=exact.loading,
            loading=round_half_up(derive(statistics, margins).risk_loading, LOADING_PLACES),
        )
    ]
    if payouts and (drawn := simulated_promise(statistics, margins, payouts)):
        advice.append(
            Text(
                "With the real payouts the probability is {probability}% ± {error} (standard error; simulated years: "
                "{years}), and the loading needed is {needed}%.",
                probability=drawn.percent,
                error=round_half_up(100 * drawn.error, 2),
                years=drawn.years,
                needed=drawn.loading,
            )
        )
    elif payouts:
        advice.append(Text("So many claims are expected that the real payouts were not simulated."))
    if (expected := _expected_claims(statistics)) < FEW_EXPECTED_CLAIMS:
        advice.append(
            Text(
                "Claims expected in a year: {expected}. For so few, the method's normal approximation is weak.",
                expected=round_half_up(expected, 2),
            )
        )
    return advice
