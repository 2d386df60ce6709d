"""The `pooled_tariff` request: several risks under one loading, and its worksheet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import plain, round_half_up
from calculations.rules.request import Reader
from calculations.rules.text import Formula, Plural, Shown, Text
from calculations.rules.worksheet import PERCENT, Column, Headline, Outcome, Row, Step, Table, Worksheet
from tariffs.rules.studies.base_rate import (
    UNKNOWN_SPREAD_ALLOWANCE,
    Margins,
    Statistics,
    derive,
    read_margins,
    read_statistics,
    variation,
)
from tariffs.rules.studies.base_rate_explanation import (
    BASE_RATE_READING,
    CONDITIONS_OF_USE,
    METHOD,
    METHOD_VERSION,
    base_rate_warnings,
    derivation_steps,
    few_claims_warnings,
    margin_givens,
    rate_figures,
)
from tariffs.rules.studies.figures import SHOWN_IN_PART, for_reading
from tariffs.rules.studies.promise import pooled_advice

MOST_RISKS = 200
_MOST_CHARTED = 15
RULES = Text("One risk loading for several risks, grossed up by the load")
VARIATION = Text("Variation of the total payout")
VARIATION_FORMULA = "μ = √(Σ V) / Σ Sv n q"
VARIANCE = Text("Variance of the payouts")
VARIANCE_FORMULA = "V = Sv² n q (1 − q) + Rv² n q"
VARIANCE_WITHOUT_DEVIATION = Formula("V = {allowance} Sv² n q (1 − q)", allowance=UNKNOWN_SPREAD_ALLOWANCE**2)
POOLED_READING = Text(
    "μ is derived here as the coefficient of variation of independent risks; its text of 1993 was not seen."
)


@dataclass(frozen=True)
class PooledRisk:
    name: Shown
    statistics: Statistics


def read_pool(reader: Reader) -> list[PooledRisk]:
    readers = reader.children("risks", MOST_RISKS)
    if not readers and reader.ok("risks"):
        reader.refuse("risks", Text("add at least one risk"), missing=True)
    return [
        PooledRisk(
            each.text("name") if each.has("name") else Text("Risk {number}", number=number), read_statistics(each)
        )
        for number, each in enumerate(readers, start=1)
    ]


def calculate_pooled(reader: Reader) -> Outcome:
    risks, margins = read_pool(reader), read_margins(reader)
    reader.finish()
    statistics = tuple(risk.statistics for risk in risks)
    pooled = variation(statistics)
    derivations = [derive(each, margins, pooled) for each in statistics]
    steps = _variation_steps(risks, pooled)
    warnings: list[Shown] = []
    for index, (risk, derivation) in enumerate(zip(risks, derivations, strict=True)):
        section = Formula("{number}. {risk}", number=index + 1, risk=risk.name)
        own = derivation_steps(risk.statistics, margins, derivation, pooled)
        steps += [replace(step, key=f"risks.{index}.{step.key}", section=section) for step in own]
        found = (*base_rate_warnings(derivation), *few_claims_warnings(risk.statistics))
        warnings += [Formula("{name}: {note}", name=risk.name, note=warning) for warning in found]
    worksheet = Worksheet(
        subject=Plural("{count} risk, f = {f} %", "{count} risks, f = {f} %", len(risks), f=margins.load_percent),
        rules=RULES,
        headline=Headline(
            Text("Pooled risk loading"),
            for_reading(100 * Fraction(margins.quantile) * pooled, 2),
            PERCENT,
            Text("Of each risk's basic net rate: k × μ. The base rates are in the table."),
        ),
        givens=margin_givens(margins),
        steps=steps,
        tables=[comparison_table(risks, margins, pooled), _statistics_table(risks)],
        charts=[_chart(risks, margins, pooled)],
        warnings=warnings,
        readings=[BASE_RATE_READING, POOLED_READING, SHOWN_IN_PART],
        caveats=[CONDITIONS_OF_USE],
    )
    answers = [
        rate_figures(derivation) | {"base_rate_alone": plain(derive(each, margins).base_rate)}
        for each, derivation in zip(statistics, derivations, strict=True)
    ]
    for answer, asked in zip(answers, reader.canonical["risks"], strict=True):
        answer |= {"name": asked["name"]} if "name" in asked else {}
    figures = {"variation": plain(pooled), "risks": answers}
    advice: list[Shown] = [pooled_advice(statistics, margins)]
    return Outcome(reader.canonical, figures, worksheet, {"method": METHOD_VERSION}, advice=advice)


def _variation_steps(risks: Sequence[PooledRisk], pooled: Fraction) -> list[Step]:
    steps = [
        Step(
            f"risks.{index}.variance",
            Formula("{name}: {note}", name=VARIANCE, note=risk.name),
            for_reading(risk.statistics.variance, 2),
            VARIANCE_WITHOUT_DEVIATION if risk.statistics.payout_deviation is None else VARIANCE_FORMULA,
            source=METHOD,
        )
        for index, risk in enumerate(risks)
    ]
    numbers = Formula(
        "√({variance}) / {expected}",
        variance=sum(risk.statistics.variance for risk in risks),
        expected=sum(risk.statistics.expected_payouts for risk in risks),
    )
    return [*steps, Step("variation", VARIATION, pooled, VARIATION_FORMULA, numbers, source=Text("reading"))]


def comparison_table(risks: Sequence[PooledRisk], margins: Margins, pooled: Fraction) -> Table:
    rows = []
    for risk in risks:
        alone, together = derive(risk.statistics, margins), derive(risk.statistics, margins, pooled)
        loadings = (round_half_up(each.risk_loading, 6) for each in (alone, together))
        rows.append(Row((risk.name, *loadings, alone.base_rate, together.base_rate)))
    headings = (Text("Tp alone"), Text("Tp pooled"), Text("Base rate alone"), Text("Base rate pooled"))
    return Table(
        Text("Each risk alone and in the pool, %"), (Column(Text("Risk"), False), *map(Column, headings)), rows
    )


def statistics_cells(given: Statistics) -> tuple[Shown, ...]:
    deviation: Shown = "—" if given.payout_deviation is None else given.payout_deviation
    return given.probability_percent, given.mean_payout, given.mean_sum_insured, deviation, given.contracts


def _statistics_table(risks: Sequence[PooledRisk]) -> Table:
    columns = (Column(Text("Risk"), False), *map(Column, ("q, %", "Sv", "Ss", "Rv", "n")))
    rows = [Row((risk.name, *statistics_cells(risk.statistics))) for risk in risks]
    return Table(Text("Statistics of the risks"), columns, rows)


def _chart(risks: Sequence[PooledRisk], margins: Margins, pooled: Fraction) -> Bars:
    bars = []
    for risk in risks[:_MOST_CHARTED]:
        bars.append(Bar(risk.name, derive(risk.statistics, margins, pooled).base_rate))
        bars.append(Bar("", derive(risk.statistics, margins).base_rate, Tone.PALE))
    legend = [(Tone.MAIN, Text("Base rate pooled")), (Tone.PALE, Text("Base rate alone"))]
    cut = Text("Rates of the first {count} risks, %", count=_MOST_CHARTED)
    return Bars(cut if len(risks) > _MOST_CHARTED else Text("Rates, %"), bars, legend)
