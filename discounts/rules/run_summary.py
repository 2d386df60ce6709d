"""A run's totals, its charts and its summary sheet."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import from_units, plain
from calculations.rules.text import Formula, Plural, Shown, Text
from calculations.rules.worksheet import Column, Given, Headline, Outcome, Row, Table, Worksheet
from discounts.rules.assessment import effect_of, window
from discounts.rules.columns import filled, look_up
from discounts.rules.decision import Verdict
from discounts.rules.editions import Edition
from discounts.rules.pinned import Cell, SummaryInputs
from discounts.rules.reasons import VERDICT_LABELS

KIND = "run_summary"
CHARTED_INDUSTRIES = 12
TONES = {Verdict.DISCOUNT: Tone.FALL, Verdict.SURCHARGE: Tone.RISE, Verdict.NONE: Tone.PALE, Verdict.REVIEW: Tone.WARN}

#: By OKVED code and then by outcome, a `count` and an `effect` in kopecks.
Totals = dict[str, dict[str, Cell]]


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
    listed = [(okved, str(outcome), sign * (effect or 0)) for okved, outcome, effect in rows]
    okveds, outcomes, effects = np.array(listed, object).reshape(-1, 3).T
    return tally_columns(okveds, outcomes, effects, sign)


def tally_columns(okveds: Any, outcomes: Any, effects: Any, each: int = 1) -> Totals:
    """A row counts as `each`. Effects are added as Python's integers, which cannot overflow."""
    codes = list(dict.fromkeys(okveds.tolist()))
    _found, places = look_up({code: place for place, code in enumerate(codes)}, okveds, 0)
    totals: Totals = {code: {} for code in codes}
    for verdict in Verdict:
        rows, sums = outcomes == verdict, np.zeros(len(codes), object)
        np.add.at(sums, places[rows], filled(effects)[rows].astype(object))
        counts = np.bincount(places[rows], minlength=len(codes))
        for code, count, effect in zip(codes, counts.tolist(), sums.tolist(), strict=True):
            if count:
                totals[code][verdict.value] = {"count": each * count, "effect": effect}
    return totals


def ruled_row(okved: str, percent: int, contributions: int | None) -> tuple[str, str, int | None]:
    """What a row counts as, for `tally`, once a person has decided it."""
    verdict = Verdict.SURCHARGE if percent else Verdict.NONE
    return okved, verdict, None if contributions is None else effect_of(verdict, percent, contributions)


def by_outcome(totals: Totals) -> dict[str, Cell]:
    sums = {verdict.value: Cell(count=0, effect=0) for verdict in Verdict}
    for outcomes in totals.values():
        for outcome, cell in outcomes.items():
            sums[outcome]["count"] += cell["count"]
            sums[outcome]["effect"] += cell["effect"]
    return sums


def by_industry(totals: Totals) -> list[Line]:
    lines = []
    for okved, outcomes in sorted(totals.items()):
        counts = {verdict.value: outcomes[verdict]["count"] if verdict in outcomes else 0 for verdict in Verdict}
        effect = from_units(sum(cell["effect"] for cell in outcomes.values()), 2)
        lines.append(Line(okved, sum(counts.values()), **counts, effect=effect))
    return [line for line in lines if line.employers]


def outcome_chart(outcomes: dict[str, Cell]) -> Bars:
    bars = [Bar(label, outcomes[verdict]["count"], TONES[verdict]) for verdict, label in VERDICT_LABELS.items()]
    return Bars(Text("Employers by outcome"), bars)


def industry_chart(lines: list[Line]) -> Bars:
    largest = sorted(lines, key=lambda line: -abs(line.effect))[:CHARTED_INDUSTRIES]
    bars = [Bar(line.okved or "—", line.effect, Tone.RISE if line.effect > 0 else Tone.FALL) for line in largest]
    return Bars(Text("Industries with the largest effect, RUB"), bars)


def _earlier_decisions(inputs: SummaryInputs) -> list[Given]:
    counts = (
        (Text("Surcharges left out, as the employer already had a decision"), inputs["already_decided"]),
        (Text("Earlier decisions superseded"), inputs.get("superseded")),
        (Text("Earlier decisions withdrawn, as a discount is now due"), inputs.get("withdrawn")),
    )
    return [Given(label, count) for label, count in counts if count is not None]


def _unchecked(edition: Edition) -> Text:
    return Text(
        "The {edition} edition has not been checked against its official text. "
        "Where a decision depends on that, its page says so, and its notice does not.",
        edition=edition.code,
    )


def _warnings(inputs: SummaryInputs) -> list[Shown]:
    warnings: list[Shown] = []
    if count := inputs.get("undecided", inputs["outcomes"][Verdict.REVIEW]["count"] - inputs["rulings"]):
        warnings.append(
            Plural(
                "{count} row still needs a person's decision.", "{count} rows still need a person's decision.", count
            )
        )
    if count := inputs.get("left_stale", 0):
        warnings.append(
            Plural(
                "{count} stale decision stays in force until a person replaces it.",
                "{count} stale decisions stay in force until a person replaces them.",
                count,
            )
        )
    if count := inputs.get("without_effect", 0):
        warnings.append(
            Plural(
                "{count} surcharge is missing from the effect, as the contributions are not reported.",
                "{count} surcharges are missing from the effect, as the contributions are not reported.",
                count,
            )
        )
    return warnings


def explain_summary(inputs: SummaryInputs) -> Outcome:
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
    sha256, last_year = inputs["sha256"], str(window(as_of.year + 1)[-1])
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
            *_earlier_decisions(inputs),
            *_disputes(inputs),
            Given(Text("Register of results"), Formula("{hash}", hash=sha256), symbol="SHA-256"),
        ],
        charts=[outcome_chart(outcomes)],
        tables=[
            Table(
                Text("Totals"),
                (Column(Text("Outcome"), numeric=False), Column(Text("Employers")), Column(Text("Effect, RUB"))),
                [*rows, Row((Text("Total"), employers, effect), total=True)],
            )
        ],
        warnings=_warnings(inputs),
        caveats=[
            Text("The effect applies each size to the contributions of {year}. It is an estimate.", year=last_year),
            Text("A discount takes effect only on the employer's application."),
        ],
        internal_notes=[] if edition.confirmed else [_unchecked(edition)],
    )
    figures = {"employers": employers, "effect": plain(effect), "sha256": sha256}
    return Outcome(dict(inputs), figures, worksheet, {"edition": inputs["edition"]})


def _disputes(inputs: SummaryInputs) -> list[Given]:
    counts = (
        (Text("Cases left out"), sum(map(len, inputs.get("excluded", {}).values()))),
        (Text("Surcharges left to a person, after a court annulled the decision"), inputs.get("annulled", 0)),
    )
    return [Given(label, count) for label, count in counts if count]
