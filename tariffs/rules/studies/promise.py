"""Does the rate keep its promise: how likely are the net premiums to cover a year's claims? Advice only."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from math import floor
from random import Random
from statistics import NormalDist

from calculations.rules.exact import round_half_up, square_root
from calculations.rules.text import Shown, Text
from tariffs.rules.studies.base_rate import Margins, Statistics, derive, variation

#: Of the likeliest count's probability: rarer counts change no digit that is shown.
NEGLIGIBLE = Decimal("1E-20")
LARGEST_VARIANCE = 1_000_000
NEARLY_NORMAL_VARIANCE = 10_000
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


def _counts(statistics: Statistics, random: Random, years: int) -> list[int]:
    first, cumulative = _binomial(statistics)
    return random.choices(range(first, first + len(cumulative)), cum_weights=list(map(float, cumulative)), k=years)


class _Fund:
    """A year's net premiums over the planned contracts."""

    def __init__(self, statistics: Statistics, margins: Margins, pooled: Fraction | None = None) -> None:
        self._derivation = derive(statistics, margins, pooled)
        self._per_percent = statistics.contracts * Fraction(statistics.mean_sum_insured) / 100
        self.amount = self._derivation.net_rate * self._per_percent

    def loading_for(self, claims: Fraction) -> Fraction:
        return max(claims / self._per_percent - self._derivation.basic_net_rate, Fraction(0))


def exact_promise(statistics: Statistics, margins: Margins, pooled: Fraction | None = None) -> Promise | None:
    """With every payout at Sv. None where the claims are too many to count out."""
    if statistics.expected_claims * (1 - statistics.probability) > LARGEST_VARIANCE:
        return None
    fund, payout, confidence = (
        _Fund(statistics, margins, pooled),
        Fraction(statistics.mean_payout),
        stated_confidence(margins),
    )
    first, cumulative = _binomial(statistics)
    covered = min(floor(fund.amount / payout) - first, len(cumulative) - 1)
    needed = first + bisect_left(cumulative, confidence)
    probability = Fraction(cumulative[covered]) if covered >= 0 else Fraction(0)
    return Promise(probability, Fraction(confidence), fund.loading_for(needed * payout))


def simulated_promise(statistics: Statistics, margins: Margins, payouts: Sequence[Decimal]) -> Promise | None:
    """With payouts drawn from the real ones. None where that would take too long."""
    expected = statistics.expected_claims
    years = min(max(floor(DRAWS_AIMED_AT / expected), FEWEST_YEARS), MOST_YEARS)
    if years * expected > MOST_DRAWS:
        return None
    fund, confidence, random = _Fund(statistics, margins), Fraction(stated_confidence(margins)), Random(SEED)
    hundredths = sorted(int(round_half_up(payout, 2) * 100) for payout in payouts)
    counts = _counts(statistics, random, years)
    totals = sorted(sum(random.choices(hundredths, k=count)) for count in counts)
    probability = Fraction(bisect_left(totals, floor(100 * fund.amount) + 1), years)
    needed = Fraction(totals[-floor(-confidence * years) - 1], 100)
    error = square_root(probability * (1 - probability) / years)
    return Promise(probability, confidence, fund.loading_for(needed), years, error)


def _simulated_totals(statistics: Statistics, random: Random) -> list[float]:
    """Payouts are all Sv or, given Rv, follow a gamma law, whose sum over a year is one draw."""
    expected, payout = statistics.expected_claims, float(statistics.mean_payout)
    variance = expected * (1 - statistics.probability)
    if variance > NEARLY_NORMAL_VARIANCE:
        mean, deviation = float(expected), float(square_root(variance))
        counts = [max(round(random.gauss(mean, deviation)), 0) for _year in range(MOST_YEARS)]
    else:
        counts = _counts(statistics, random, MOST_YEARS)
    if not statistics.payout_deviation:
        return [count * payout for count in counts]
    shape = (payout / float(statistics.payout_deviation)) ** 2
    return [count and random.gammavariate(count * shape, payout / shape) for count in counts]


@lru_cache(maxsize=16)
def pooled_advice(risks: tuple[Statistics, ...], margins: Margins) -> Text:
    pooled, random = variation(risks), Random(SEED)
    fund = float(sum(risk.expected_payouts for risk in risks) * (1 + Fraction(margins.quantile) * pooled))
    years = zip(*(_simulated_totals(risk, random) for risk in risks), strict=True)
    probability = Fraction(sum(sum(year) <= fund for year in years), MOST_YEARS)
    return Text(
        "Together, the net premiums cover the claims in {probability}% ± {error} of {years} simulated years; "
        "{confidence}% is stated. Payouts are Sv, or vary by a gamma law where Rv is given.",
        probability=round_half_up(100 * probability, 1),
        error=round_half_up(100 * square_root(probability * (1 - probability) / MOST_YEARS), 1),
        years=MOST_YEARS,
        confidence=100 * Fraction(stated_confidence(margins)),
    )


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
    if (expected := statistics.expected_claims) < FEW_EXPECTED_CLAIMS:
        advice.append(
            Text(
                "Claims expected in a year: {expected}. For so few, the method's normal approximation is weak.",
                expected=round_half_up(expected, 2),
            )
        )
    return advice
