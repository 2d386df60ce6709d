"""A base rate from the trend of yearly loss ratios: method II of 1993."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import sqrt

from calculations.rules.exact import round_half_up, square_root
from calculations.rules.request import NOT_NEGATIVE, POSITIVE, Bounds, Reader
from calculations.rules.text import Joined, Shown, Text
from tariffs.rules.studies import student
from tariffs.rules.studies.base_rate import Derivation, grossed_up
from tariffs.rules.studies.figures import Listed, for_reading

FEWEST_YEARS, MOST_YEARS = 3, 100
CONFIDENCES = tuple(map(Decimal, ("0.8", "0.9", "0.95", "0.975", "0.99")))
#: By the number of years, then by confidence.
BETAS = {
    years: dict(zip(CONFIDENCES, map(Decimal, row.split()), strict=True))
    for years, row in {
        3: "2.972 6.649 13.640 27.448 68.740",
        4: "1.592 2.829 4.380 6.455 10.448",
        5: "1.184 1.984 2.850 3.854 5.500",
        6: "0.980 1.596 2.219 2.889 3.900",
    }.items()
}


@dataclass(frozen=True)
class Trend:
    #: Payouts per 100 of sum insured, oldest first.
    loss_ratios: tuple[Decimal, ...]
    beta: Decimal
    #: None where β was given itself.
    confidence: Decimal | None = None
    #: Only labels the years.
    first_year: int = 1

    @property
    def years(self) -> int:
        return len(self.loss_ratios)

    @property
    def by_year(self) -> list[tuple[str, Decimal]]:
        return [(str(year), ratio) for year, ratio in enumerate(self.loss_ratios, start=self.first_year)]

    @cached_property
    def mean(self) -> Fraction:
        return sum(map(Fraction, self.loss_ratios), Fraction(0)) / self.years

    @cached_property
    def slope(self) -> Fraction:
        offsets = [year - Fraction(self.years + 1, 2) for year in range(1, self.years + 1)]
        products = (offset * Fraction(ratio) for offset, ratio in zip(offsets, self.loss_ratios, strict=True))
        return sum(products, Fraction(0)) / sum(offset**2 for offset in offsets)

    @property
    def intercept(self) -> Fraction:
        return self.mean - self.slope * Fraction(self.years + 1, 2)

    def fitted(self, year: int) -> Fraction:
        return self.intercept + self.slope * year

    @property
    def forecast(self) -> Fraction:
        return self.fitted(self.years + 1)

    @cached_property
    def squares(self) -> Fraction:
        residuals = (Fraction(ratio) - self.fitted(year) for year, ratio in enumerate(self.loss_ratios, start=1))
        return sum((residual**2 for residual in residuals), Fraction(0))

    @property
    def deviation(self) -> Fraction:
        return square_root(self.squares / (self.years - 1))

    def derive(self, load_percent: Decimal) -> Derivation:
        return grossed_up(self.forecast, Fraction(self.beta) * self.deviation, load_percent)

    @property
    def warnings(self) -> list[Shown]:
        if self.forecast >= Fraction(min(self.loss_ratios)):
            return []
        return [Text("The forecast, {forecast}, is below every observed year.", forecast=for_reading(self.forecast))]

    @property
    def coverage_percent(self) -> Decimal:
        """How often next year's loss ratio stays within the net rate, if years scatter normally about a line."""
        probability = student.probability_below(float(self.beta) / _next_year_scale(self.years), self.years - 2)
        return round_half_up(100 * Fraction(probability), 1)

    @property
    def advice(self) -> list[Shown]:
        advice: list[Shown] = [
            Text(
                "β bounds the line, not next year's result. If years scatter normally about a straight line, the net "
                "rate covers the claims in about {probability}% of them.",
                probability=self.coverage_percent,
            )
        ]
        if self.confidence is not None:
            needed = student.quantile(float(self.confidence), self.years - 2) * _next_year_scale(self.years)
            advice.append(
                Text(
                    "To cover the stated {confidence}% of years, β would have to be {beta}.",
                    confidence=100 * Fraction(self.confidence),
                    beta=round_half_up(Fraction(needed), 3),
                )
            )
        return advice


def _next_year_scale(years: int) -> float:
    """The standard error of next year's result about the forecast, in units of σ."""
    return sqrt((years + 1) * (years + 2) / (years * (years - 2)))


def proposed_beta(confidence: Decimal, years: int) -> Decimal:
    """The formula behind the table. It is only ever shown, for a person to type."""
    scale = sqrt((4 * years + 2) / (years * (years - 2)))
    return round_half_up(Fraction(student.quantile(float(confidence), years - 2) * scale), 3)


def read_trend(reader: Reader) -> Trend:
    listed = Listed(reader, "loss_ratios", MOST_YEARS)
    ratios = tuple(listed.number(position, NOT_NEGATIVE) for position in listed.positions)
    reader.canonical["loss_ratios"] = listed.stored
    if reader.ok("loss_ratios") and len(ratios) < FEWEST_YEARS:
        message = Text("the loss ratios of at least {least} years are needed", least=FEWEST_YEARS)
        reader.refuse("loss_ratios", message, missing=not ratios)
    confidence = reader.optional_number("confidence", Bounds(above=0, below=1))
    trend = Trend(
        ratios, _read_beta(reader, confidence, len(ratios)), confidence, _read_first_year(reader, len(ratios))
    )
    if reader.ok("loss_ratios") and listed.is_whole and trend.forecast <= 0:
        message = Text(
            "the line forecasts {forecast}, and a rate must be above 0", forecast=for_reading(trend.forecast)
        )
        reader.refuse("loss_ratios", message)
    return trend


def _read_first_year(reader: Reader, count: int) -> int:
    """The years only label the table, but a gap or a reversed order would bend the line."""
    if not reader.has("years"):
        return 1
    listed = Listed(reader, "years", MOST_YEARS)
    years = [listed.integer(position, Bounds(least=1, most=9999)) for position in listed.positions]
    reader.canonical["years"] = listed.stored
    first = years[0] if years else 1
    if reader.ok("years", "loss_ratios") and listed.is_whole and years != list(range(first, first + count)):
        reader.refuse("years", Text("each loss ratio needs its year, oldest first and with none left out"))
    return first


def _read_beta(reader: Reader, confidence: Decimal | None, years: int) -> Decimal:
    beta = reader.optional_number("beta", POSITIVE)
    if confidence is None and beta is None:
        for name in ("confidence", "beta"):
            reader.refuse(name, Text("choose a confidence, or give β itself"), missing=True)
    elif confidence is not None and beta is not None:
        for name in ("confidence", "beta"):
            reader.refuse(name, Text("give either the confidence or β, not both"))
    elif confidence is not None and reader.ok("confidence", "loss_ratios"):
        beta = BETAS.get(years, {}).get(confidence)
        if confidence not in CONFIDENCES:
            reader.refuse("confidence", Text("the table has {levels}", levels=Joined("; ", CONFIDENCES)))
        if beta is None:
            message = Text(
                "the table has no β for this confidence and number of years, {years}: give β itself. The table's "
                "formula proposes {beta}",
                years=years,
                beta=proposed_beta(confidence, years),
            )
            reader.refuse("beta", message)
    return beta or Decimal(0)
