"""The `trend` request and its worksheet."""

from decimal import Decimal
from fractions import Fraction
from itertools import count

from calculations.rules.charts import Bar, Columns, Tone
from calculations.rules.exact import plain, round_half_up
from calculations.rules.request import Reader
from calculations.rules.text import Formula, Plural, Shown, Text
from calculations.rules.worksheet import PERCENT, Column, Given, Headline, Outcome, Row, Step, Table, Worksheet
from tariffs.rules.studies.base_rate import LOAD_BOUNDS, Derivation
from tariffs.rules.studies.base_rate_explanation import (
    BASE_RATE_READING,
    LABELS,
    METHOD_VERSION,
    OF_THE_SUM,
    base_rate_warnings,
    closing_steps,
    rate_figures,
)
from tariffs.rules.studies.figures import SHOWN_IN_PART, for_reading
from tariffs.rules.studies.trend import Trend, read_trend

TREND_RULES = Text("The trend of loss ratios (method II of 1993)")
LOSS_RATIO = Text("Payouts per 100 of sum insured")
TREND_CONDITIONS = Text("The trend presumes that yearly loss ratios follow a straight line, which will go on.")
#: By step: its name and its formula.
TREND_FORMULAS = {
    "slope": (Text("Yearly change"), "a1 = Σ (j − (n + 1) / 2) y / Σ (j − (n + 1) / 2)²"),
    "intercept": (Text("Start of the line"), "a0 = Σ y / n − a1 × (n + 1) / 2"),
    "basic_net_rate": (Text("Basic net rate"), "To = a0 + a1 × (n + 1)"),
    "deviation": (Text("Deviation from the line"), "σ = √(Σ (y − a0 − a1 j)² / (n − 1))"),
    "risk_loading": (Text("Risk loading"), "Tp = β × σ"),
}


def calculate_trend(reader: Reader) -> Outcome:
    trend, load_percent = read_trend(reader), reader.number("load_percent", LOAD_BOUNDS)
    reader.finish()
    derivation = trend.derive(load_percent)
    stated = [] if trend.confidence is None else [Given(LABELS["confidence"], trend.confidence, "", "γ")]
    worksheet = Worksheet(
        subject=Plural("{count} year, f = {f} %", "{count} years, f = {f} %", trend.years, f=load_percent),
        rules=TREND_RULES,
        headline=Headline(Text("Base rate"), derivation.base_rate, PERCENT, OF_THE_SUM),
        givens=[
            Given(Text("Years observed"), trend.years, "", "n"),
            *stated,
            Given(Text("Safety coefficient"), trend.beta, "", "β"),
            Given(LABELS["load_percent"], load_percent, PERCENT, "f"),
        ],
        steps=_steps(trend, derivation, load_percent),
        tables=[years_table(Text("Loss ratios and their line"), trend)],
        charts=[_chart(trend, derivation)],
        warnings=[*trend.warnings, *base_rate_warnings(derivation)],
        readings=[BASE_RATE_READING, SHOWN_IN_PART],
        caveats=[TREND_CONDITIONS],
    )
    figures = rate_figures(derivation) | {"deviation": plain(trend.deviation), "beta": plain(trend.beta)}
    return Outcome(reader.canonical, figures, worksheet, {"method": METHOD_VERSION}, advice=trend.advice)


def _steps(trend: Trend, derivation: Derivation, load_percent: Decimal) -> list[Step]:
    slope = Formula("({slope})", slope=trend.slope) if trend.slope < 0 else trend.slope
    values: dict[str, Shown] = {"n": trend.years, "a0": trend.intercept, "a1": slope, "mean": trend.mean}
    values |= {"squares": trend.squares, "β": trend.beta, "σ": trend.deviation}
    worked = {
        "slope": (trend.slope, ""),
        "intercept": (trend.intercept, "{mean} − {a1} × ({n} + 1) / 2"),
        "basic_net_rate": (trend.forecast, "{a0} + {a1} × ({n} + 1)"),
        "deviation": (trend.deviation, "√({squares} / ({n} − 1))"),
        "risk_loading": (derivation.risk_loading, "{β} × {σ}"),
    }
    steps = [
        Step(key, label, worked[key][0], formula, Formula(worked[key][1], **values), PERCENT, source=Text("method II"))
        for key, (label, formula) in TREND_FORMULAS.items()
    ]
    return [*steps, *closing_steps(derivation, load_percent)]


def years_table(title: Shown, trend: Trend) -> Table:
    places = 2 + max(len(plain(ratio).partition(".")[2]) for ratio in trend.loss_ratios)
    rows = [
        Row((year, ratio, *(round_half_up(each, places) for each in (fitted, Fraction(ratio) - fitted))))
        for (year, ratio), fitted in zip(trend.by_year, map(trend.fitted, count(1)), strict=False)
    ]
    headings = (LOSS_RATIO, Text("On the line"), Text("Difference"))
    return Table(title, (Column(Text("Year"), numeric=False), *map(Column, headings)), rows)


def _chart(trend: Trend, derivation: Derivation) -> Columns:
    bars = [Bar(year, ratio, Tone.PALE) for year, ratio in trend.by_year]
    bars += [Bar("To", for_reading(trend.forecast)), Bar("Tn", for_reading(derivation.net_rate), Tone.RISE)]
    legend = [(Tone.PALE, Text("Loss ratio")), (Tone.MAIN, Text("Basic net rate")), (Tone.RISE, Text("Net rate"))]
    return Columns(LOSS_RATIO, bars, legend)
