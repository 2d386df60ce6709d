"""The `development` request and its worksheet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import plain, round_half_up
from calculations.rules.request import Reader
from calculations.rules.text import Formula, Plural, Shown, Text
from calculations.rules.worksheet import Column, Headline, Outcome, Row, Step, Table, Worksheet
from tariffs.rules.studies.base_rate_explanation import METHOD_VERSION
from tariffs.rules.studies.development import MOST_PERIODS, Triangle, read_triangle
from tariffs.rules.studies.figures import SHOWN_IN_PART, Listed, for_reading, total

RESERVE = Text("Still to come")
STANDARD_ERROR = Text("Standard error")
ORIGIN = Text("Period of the losses")
LATEST, ULTIMATE = Text("Latest figure"), Text("Ultimate cost")
_LADDER, _MACK = Text("chain ladder"), Text("Mack, 1993")
#: As many as fit across a sheet.
_COLUMNS_PER_TABLE = 6
_MOST_CHARTED = 12


def factor_label(step: int) -> Text:
    return Text("Development factor {first} → {second}", first=step + 1, second=step + 2)


def variance_label(step: int) -> Text:
    return Text("Variance of step {first} → {second}", first=step + 1, second=step + 2)


def read_periods(reader: Reader, size: int) -> list[str]:
    """The rows' names."""
    if not reader.has("periods"):
        return [str(number) for number in range(1, size + 1)]
    listed = Listed(reader, "periods", MOST_PERIODS)
    periods = [listed.text(position) for position in listed.positions]
    reader.canonical["periods"] = listed.stored
    if reader.ok("periods", "triangle") and len(periods) != size:
        reader.refuse("periods", Text("each row of the triangle needs one name"))
    return periods


def calculate_development(reader: Reader) -> Outcome:
    triangle = read_triangle(reader)
    periods = read_periods(reader, triangle.size)
    reader.finish()
    error = triangle.standard_error
    remark = Text("The ultimate cost less the latest figures, in the triangle's own units.")
    worksheet = Worksheet(
        subject=Plural("A triangle of {count} period", "A triangle of {count} periods", triangle.size),
        rules=Text("Chain ladder with no tail, and Mack's standard error"),
        headline=Headline(
            RESERVE,
            round_half_up(triangle.reserve, 2),
            remark=remark
            if error is None
            else Text("{remark} Standard error: {error}.", remark=remark, error=round_half_up(error, 2)),
        ),
        steps=list(_steps(triangle)),
        tables=[_results(triangle, periods), *_triangle_tables(triangle, periods)],
        charts=[_chart(triangle, periods)],
        warnings=[triangle.why_no_error] if triangle.why_no_error else [],
        readings=[SHOWN_IN_PART],
        caveats=[
            Text(
                "The oldest period is taken as complete, and the others as developing like those before them. This is "
                "an estimate for pricing, not a regulatory reserve."
            )
        ],
    )
    figures = {
        "factors": list(map(plain, triangle.factors)),
        "ultimates": list(map(plain, triangle.ultimates)),
        "reserves": list(map(plain, triangle.reserves)),
        "reserve": plain(triangle.reserve),
        "standard_error": None if error is None else plain(error),
    }
    return Outcome(
        reader.canonical, figures, worksheet, {"method": METHOD_VERSION}, advice=development_advice(triangle)
    )


def development_advice(triangle: Triangle) -> list[Shown]:
    advice: list[Shown] = []
    if any(factor < 1 for factor in triangle.factors):
        advice.append(
            Text("A factor is below 1. Incurred claims can fall; otherwise check that the figures are cumulative.")
        )
    if any(not latest for latest in triangle.latest):
        advice.append(Text("A period with nothing so far stays at zero: the chain ladder cannot see its claims."))
    return advice


def _steps(triangle: Triangle) -> Iterator[Step]:
    for step, (before, after) in enumerate(triangle.sums):
        formula, numbers = f"f = Σ C{step + 2} / Σ C{step + 1}", Formula("{a} / {b}", a=after, b=before)
        yield Step(f"factors.{step}", factor_label(step), triangle.factors[step], formula, numbers, source=_LADDER)
    ultimate = total(triangle.ultimates)
    yield Step(
        "ultimate",
        ULTIMATE,
        round_half_up(ultimate, 2),
        Text("Σ latest figure × the factors still ahead"),
        source=_LADDER,
    )
    numbers = Formula("{ultimate} − {latest}", ultimate=round_half_up(ultimate, 2), latest=total(triangle.latest))
    yield Step(
        "reserve",
        RESERVE,
        round_half_up(triangle.reserve, 2),
        Text("ultimate cost − latest figures"),
        numbers,
        source=_LADDER,
    )
    if triangle.standard_error is None:
        return
    for step, variance in enumerate(triangle.variances):
        formula = f"s = Σ C{step + 1} (C{step + 2} / C{step + 1} − f)² / {triangle.size - step - 2}"
        if step == triangle.steps[-1]:
            formula = "s = min(s1² / s0, s0, s1)"
        yield Step(f"variances.{step}", variance_label(step), for_reading(variance), formula, source=_MACK)
    yield Step(
        "standard_error",
        STANDARD_ERROR,
        round_half_up(triangle.standard_error, 2),
        "√(Σ s / f² × (Σ U² / Ĉ + (Σ U)² / Σ C))",
        Formula("√{squared}", squared=for_reading(total(triangle.squared_errors), 2)),
        source=_MACK,
        note=Text(
            "Over the steps. U and Ĉ are the ultimate and the projected figure of each row yet to take the step."
        ),
    )


def _results(triangle: Triangle, periods: Sequence[str]) -> Table:
    def row_of(name: Shown, factor: Shown, *money: Fraction | None) -> Row:
        return Row((name, factor, *("—" if each is None else round_half_up(each, 2) for each in money)))

    amounts = (triangle.latest, triangle.ultimates, triangle.reserves)
    rows = [
        row_of(
            period, for_reading(triangle.to_ultimate[row]), *(each[row] for each in amounts), triangle.row_error(row)
        )
        for row, period in enumerate(periods)
    ]
    rows.append(replace(row_of(Text("Total"), "", *map(total, amounts), triangle.standard_error), total=True))
    headings = (Text("Factor to ultimate"), LATEST, ULTIMATE, RESERVE, STANDARD_ERROR)
    return Table(Text("By period of the losses"), (Column(ORIGIN, False), *map(Column, headings)), rows)


def _triangle_tables(triangle: Triangle, periods: Sequence[str]) -> Iterator[Table]:
    for first in range(0, triangle.size, _COLUMNS_PER_TABLE):
        shown = range(first, min(first + _COLUMNS_PER_TABLE, triangle.size))
        rows = [
            Row((period, *(row[column] if column < len(row) else "" for column in shown)))
            for period, row in zip(periods, triangle.rows, strict=True)
            if len(row) > first
        ]
        title = Text("Triangle, columns {first}–{last}", first=first + 1, last=shown[-1] + 1)
        yield Table(title, (Column(ORIGIN, False), *(Column(f"C{column + 1}") for column in shown)), rows)


def _chart(triangle: Triangle, periods: Sequence[str]) -> Bars:
    bars = []
    rows = list(zip(periods, triangle.latest, triangle.ultimates, strict=True))
    for period, latest, ultimate in rows[-_MOST_CHARTED:]:
        bars.append(Bar(period, latest, Tone.PALE, round_half_up(latest, 0)))
        if ultimate != latest:
            bars.append(Bar("", ultimate, Tone.MAIN, round_half_up(ultimate - latest, 0), start=latest))
    return Bars(
        Text("The latest periods, carried to their ultimate cost"), bars, [(Tone.PALE, LATEST), (Tone.MAIN, RESERVE)]
    )
