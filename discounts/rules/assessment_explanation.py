"""The worksheet of an employer's assessment, made from its pinned facts and rules alone."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

from calculations.rules.exact import from_units, plain
from calculations.rules.request import Fault, Reader, Refusal
from calculations.rules.text import Joined, Shown, Text
from calculations.rules.worksheet import Column, Given, Headline, Outcome, Row, Step, Table, Worksheet
from discounts.rules.assessment import (
    NO_CLASS_RATE,
    Facts,
    YearRules,
    effect_of,
    figures_of,
    is_young,
    obstacles,
    window,
)
from discounts.rules.decision import Verdict, decide
from discounts.rules.explanation import (
    NOT_FOR_A_PERSON,
    RATE_PLACES,
    UNDECIDED,
    calculate_discount,
    headline_for,
    not_checked,
    rate_after,
    rate_step,
    ruled_reason,
    ruling_step,
)
from discounts.rules.pinned import DecisionInputs, LeftOutCase, RulingInputs
from discounts.rules.reasons import VERDICT_LABELS, reason_for
from discounts.rules.request import DiscountRequest, Ruling, read_ruling

KIND = "decision"


def inputs_for(facts: Facts, rules: YearRules, ruling: RulingInputs | None = None, **origin: Any) -> DecisionInputs:
    inputs = DecisionInputs(kind=KIND, facts=facts.pin(), rules=rules.narrowed_to(facts).pin(), ruling=ruling)
    return cast(DecisionInputs, {**inputs, **origin})


def reason_of(facts: Facts, rules: YearRules) -> Shown:
    if found := obstacles(facts, rules):
        return Joined(" ", tuple(found))
    if is_young(facts, rules):
        return Text(
            "Under three years of activity: registered on {day}, after {start}.",
            day=facts.registered_on or "",
            start=rules.window_start,
        )
    figures, industry = figures_of(facts, rules.edition), rules.industries[facts.okved]
    return reason_for(decide(figures, industry, rules.edition), figures, industry)


def explain(inputs: DecisionInputs) -> Outcome:
    facts, rules = Facts.unpin(inputs["facts"]), YearRules.unpin(inputs["rules"])
    ruling = None
    if ruled := inputs.get("ruling"):
        reader = Reader(ruled)
        ruling = read_ruling(reader, rules.edition.cap)
        reader.finish()
    if obstacles(facts, rules) or is_young(facts, rules):
        outcome = _without_formula(facts, rules, ruling, inputs)
    else:
        outcome = calculate_discount(request_of(facts, rules, ruling), rules.editions, inputs)
        outcome.worksheet.readings += _readings(facts)
    worksheet = outcome.worksheet
    worksheet.givens[1:1] = _employer(facts)
    worksheet.internal_notes += _unchecked(facts, rules)
    if facts.left_out:
        worksheet.caveats.append(
            Text("Cases and payments left out as due to hostile acts: {count}.", count=facts.left_out)
        )
    if excluded := inputs.get("excluded"):
        worksheet.tables.append(_left_out(excluded))
    if inputs.get("run"):
        worksheet.givens.append(Given(Text("Annual run, by its summary sheet"), inputs["run"]))
    if (percent := outcome.figures.get("percent")) and facts.last_contributions:
        effect = effect_of(Verdict(outcome.figures["outcome"]), percent, facts.last_contributions)
        outcome.advice.append(
            Text(
                "On the contributions of {year}, {contributions} RUB, the effect would be {effect} RUB.",
                year=str(window(rules.year)[-1]),
                contributions=from_units(facts.last_contributions, 2),
                effect=from_units(effect, 2),
            )
        )
    return outcome


def request_of(facts: Facts, rules: YearRules, ruling: Ruling | None = None) -> DiscountRequest:
    figures = figures_of(facts, rules.edition)
    in_roubles = figures._replace(
        benefits=Fraction(facts.benefits, 100), contributions=Fraction(facts.contributions, 100)
    )
    industry = rules.industries[facts.okved]
    return DiscountRequest(rules.as_of, rules.edition, in_roubles, industry, _class_rate(facts, rules), ruling)


def _class_rate(facts: Facts, rules: YearRules) -> Decimal:
    return from_units(rules.class_rates[facts.risk_class or 0], RATE_PLACES)


def _without_formula(facts: Facts, rules: YearRules, ruling: Ruling | None, inputs: DecisionInputs) -> Outcome:
    reason, blocked = reason_of(facts, rules), bool(obstacles(facts, rules))
    verdict, percent = (Verdict.REVIEW, None) if blocked else (Verdict.NONE, 0)
    steps = [
        Step("outcome", Text("Check of the register"), VERDICT_LABELS[verdict], note=reason, source=Text("decree 524"))
    ]
    if ruling:
        if not blocked:
            raise Refusal([Fault("surcharge_percent", NOT_FOR_A_PERSON)])
        if facts.risk_class not in rules.class_rates:
            raise Refusal([Fault("", NO_CLASS_RATE)])
        verdict, percent = ruling.verdict, ruling.percent
        reason = ruled_reason(reason, ruling)
        steps.append(ruling_step(ruling))
    worksheet = Worksheet(
        subject=Text("Tariff for {year}", year=str(rules.year)),
        rules=rules.edition.citation,
        headline=Headline(VERDICT_LABELS[verdict], remark=reason),
        givens=[Given(Text("Date of the calculation"), rules.as_of)],
        steps=steps,
    )
    figures = {"edition": rules.edition.code, "outcome": verdict.value, "reason": reason}
    outcome = Outcome(dict(inputs), figures, worksheet, {"edition": rules.edition.pin()})
    if percent is None:
        return replace(outcome, unfinished=(UNDECIDED,))
    class_rate = _class_rate(facts, rules)
    rate = rate_after(class_rate, verdict, percent)
    steps.append(rate_step(class_rate, verdict, percent))
    worksheet.headline = headline_for(verdict, percent, rate, reason)
    return replace(outcome, figures=figures | {"percent": percent, "rate": plain(rate)})


def _employer(facts: Facts) -> list[Given]:
    return [
        Given(Text("OKVED code"), facts.okved or "—"),
        Given(Text("Risk class"), facts.risk_class or "—"),
        Given(Text("Date of registration"), facts.registered_on or "—"),
    ]


def _left_out(cases: list[LeftOutCase]) -> Table:
    headings = (Text("Insured case"), Text("Date"), Text("Ground for leaving out"), Text("Approved by sheet"))
    rows = [
        Row((each["case_number"], date.fromisoformat(each["occurred_on"]), each["ground"], each["sheet"]))
        for each in cases
    ]
    return Table(Text("Cases left out"), tuple(Column(heading, numeric=False) for heading in headings), rows)


def _readings(facts: Facts) -> list[Shown]:
    readings: list[Shown] = []
    if facts.cases:
        readings.append(Text("A case, with all its days, belongs to the year in which it occurred."))
    if facts.group_deaths:
        readings.append(Text("A group accident is two or more of one employer's accidents that share an event."))
    return readings


def _unchecked(facts: Facts, rules: YearRules) -> list[Shown]:
    notes: list[Shown] = []
    if facts.risk_class in rules.unchecked_classes:
        notes.append(Text("The rate of class {number} is not checked against law 179-ФЗ.", number=facts.risk_class))
    origin = rules.editions.unconfirmed_origin(rules.edition, lambda each: each.excludes_hostile_acts)
    if facts.left_out and origin:
        notes.append(not_checked(Text("leaving out shelling and terrorist acts"), origin.code))
    return notes
