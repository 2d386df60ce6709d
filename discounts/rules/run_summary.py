"""A run's totals, its charts and its summary sheet."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import from_units, plain
from calculations.rules.text import Formula, Plural, Text
from calculations.rules.worksheet import Column, Given, Headline, Outcome, Row, Table, Worksheet
from discounts.rules.assessment import window
from discounts.rules.decision import Verdict
from discounts.rules.editions import Edition
from discounts.rules.reasons import VERDICT_LABELS

KIND = "run_summary"
CHARTED_INDUSTRIES = 12
TONES = {Verdict.DISCOUNT: Tone.GOOD, Verdict.SURCHARGE: Tone.BAD, Verdict.NONE: Tone.PALE, Verdict.REVIEW: Tone.WARN}

#: By OKVED code and then by outcome, a `count` and an `effect` in kopecks.
Totals = dict[str, dict[str, dict[str, int]]]


class Line(NamedTuple):
    okved: str
    employers: int
    discount: int
    surcharge: int
    none: int
    review: int
    effect: Decimal


def tally(rows: Iterable[tuple[str, str, int | None]], sign: int = 1) -> Totals:
    """Of rows of OKVED code, outcome and effect."""
    sums: dict[tuple[str, str], list[int]] = {}
    for okved, outcome, effect in rows:
        cell = sums.get((okved, outcome)) or sums.setdefault((okved, outcome), [0, 0])
        cell[0] += 1
        cell[1] += effect or 0
    totals: Totals = {}
    for (okved, outcome), (count, effect) in sums.items():
        totals.setdefault(okved, {})[str(outcome)] = {"count": sign * count, "effect": sign * effect}
    return totals


def by_outcome(totals: Totals) -> dict[str, dict[str, int]]:
    sums: dict[str, Counter[str]] = {verdict.value: Counter(count=0, effect=0) for verdict in Verdict}
    for outcomes in totals.values():
        for outcome, cell in outcomes.items():
            sums[outcome].update(cell)
    return {outcome: dict(cell) for outcome, cell in sums.items()}


def by_industry(totals: Totals) -> list[Line]:
    lines = []
    for okved, outcomes in sorted(totals.items()):
        counts = {verdict.value: outcomes.get(verdict, {}).get("count", 0) for verdict in Verdict}
        effect = from_units(sum(cell["effect"] for cell in outcomes.values()), 2)
        lines.append(Line(okved, sum(counts.values()), **counts, effect=effect))
    return [line for line in lines if line.employers]


def outcome_chart(outcomes: dict[str, dict[str, int]]) -> Bars:
    bars = [Bar(label, outcomes[verdict]["count"], TONES[verdict]) for verdict, label in VERDICT_LABELS.items()]
    return Bars(Text("Employers by outcome"), bars)


def industry_chart(lines: list[Line]) -> Bars:
    largest = sorted(lines, key=lambda line: -abs(line.effect))[:CHARTED_INDUSTRIES]
    bars = [Bar(line.okved or "—", line.effect, Tone.BAD if line.effect > 0 else Tone.GOOD) for line in largest]
    return Bars(Text("Industries with the largest effect, RUB"), bars)


def explain_summary(inputs: dict[str, Any]) -> Outcome:
    as_of, edition, outcomes = date.fromisoformat(inputs["as_of"]), Edition.unpin(inputs["edition"]), inputs["outcomes"]
    employers = sum(cell["count"] for cell in outcomes.values())
    effect = from_units(sum(cell["effect"] for cell in outcomes.values()), 2)
    rows = [
        Row(
            (
                label,
                outcomes[verdict]["count"],
                "—" if verdict is Verdict.REVIEW else from_units(outcomes[verdict]["effect"], 2),
            )
        )
        for verdict, label in VERDICT_LABELS.items()
    ]
    undecided, sha256 = outcomes[Verdict.REVIEW]["count"] - inputs["rulings"], inputs["sha256"]
    last_year = str(window(as_of.year + 1)[-1])
    left = Plural(
        "{count} row still needs a person's decision.", "{count} rows still need a person's decision.", undecided
    )
    worksheet = Worksheet(
        subject=Text("Tariff for {year}", year=str(as_of.year + 1)),
        rules=edition.citation,
        headline=Headline(
            Text("Employers assessed"),
            Decimal(employers),
            remark=Plural(
                "This approval made {count} surcharge decision.",
                "This approval made {count} surcharge decisions.",
                inputs["decisions"],
            ),
        ),
        givens=[
            Given(Text("Annual run"), str(inputs["run"])),
            Given(Text("Date of the calculation"), as_of),
            Given(Text("Rows decided by a person"), inputs["rulings"]),
            Given(Text("Surcharges left out, as the employer already had a decision"), inputs["already_decided"]),
            Given(Text("Register of results"), Formula("{hash}", hash=sha256), symbol="SHA-256"),
        ],
        charts=[outcome_chart(outcomes)],
        tables=[
            Table(
                Text("Totals"),
                (Column(Text("Outcome"), numeric=False), Column(Text("Employers")), Column(Text("Effect, RUB"))),
                [*rows, Row((Text("Total"), employers, effect))],
            )
        ],
        warnings=[left] if undecided else [],
        caveats=[
            Text("The effect applies each size to the contributions of {year}. It is an estimate.", year=last_year),
            Text("A discount takes effect only on the employer's application."),
        ],
    )
    figures = {"employers": employers, "effect": plain(effect), "sha256": sha256}
    return Outcome(inputs, figures, worksheet, {"edition": inputs["edition"]})
