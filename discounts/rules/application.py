"""An application for a discount under decree 524, and the sheet that answers it."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from calculations.rules.dates import ONE_DAY, add_months
from calculations.rules.text import Joined, Shown, Text
from calculations.rules.worksheet import Given, Headline, Outcome, Step
from discounts.rules import notice
from discounts.rules.assessment import Facts
from discounts.rules.assessment_explanation import KIND, explain
from discounts.rules.decision import Verdict
from discounts.rules.pinned import DecisionInputs

WORKING_DAYS_TO_ANSWER = 15
REFUSAL = "refusal"


class Condition(NamedTuple):
    label: Text
    facts: Shown
    #: None where the register cannot tell.
    holds: bool | None


def answer_due(filed_on: date, is_working_day: Callable[[date], bool]) -> date:
    day, left = filed_on, WORKING_DAYS_TO_ANSWER
    while left:
        day += ONE_DAY
        left -= is_working_day(day)
    return day


def conditions(inputs: DecisionInputs) -> list[Condition]:
    return [Condition(label, facts, holds) for label, facts, holds, _lack in _checked(inputs)]


def _checked(inputs: DecisionInputs) -> list[tuple[Text, Shown, bool | None, Text]]:
    """Each condition, and then what a refusal says if it does not hold."""
    application, registered_on = inputs["application"], Facts.unpin(inputs["facts"]).registered_on
    filed_on, deadline = map(date.fromisoformat, (application["filed_on"], application["deadline"]))
    return [
        (
            Text("Filed in time"),
            Text("filed on {day}; the last day is {deadline}", day=filed_on, deadline=deadline),
            filed_on <= deadline,
            Text(
                "The application was filed on {day}, after the deadline: the last day was {deadline}.",
                day=filed_on,
                deadline=deadline,
            ),
        ),
        (
            Text("Three full years of activity"),
            Text("registered on {day}", day=registered_on or "—"),
            add_months(registered_on, 36) <= filed_on if registered_on else None,
            Text(
                "On the day of filing you had under three full years of activity: you were registered on {day}.",
                day=registered_on or "—",
            ),
        ),
        (
            Text("No arrears on the day of filing"),
            "",
            not application["has_arrears"],
            Text("On the day of filing you had arrears of contributions."),
        ),
        (
            Text("No unpaid interest on the day of filing"),
            "",
            not application["has_interest"],
            Text("On the day of filing you had unpaid interest."),
        ),
        (
            Text("No unpaid fines on the day of filing"),
            "",
            not application["has_fines"],
            Text("On the day of filing you had unpaid fines."),
        ),
    ]


def answer_kind(inputs: DecisionInputs) -> str | None:
    """The document that answers it, or None while the register leaves the outcome open."""
    outcome = explain(inputs).figures["outcome"]
    if any(condition.holds is False for condition in conditions(inputs)) or outcome in (
        Verdict.NONE,
        Verdict.SURCHARGE,
    ):
        return REFUSAL
    return KIND if outcome == Verdict.DISCOUNT else None


def explain_decision(inputs: DecisionInputs) -> Outcome:
    outcome = _with_conditions(inputs)
    if "wording" in inputs and not outcome.unfinished:
        outcome.worksheet.letter = notice.decision_letter(inputs, outcome)
    return outcome


def _with_conditions(inputs: DecisionInputs) -> Outcome:
    outcome = explain(inputs)
    if application := inputs.get("application"):
        worksheet, section = outcome.worksheet, Text("Conditions of the application")
        worksheet.givens.insert(0, Given(Text("Application"), str(application["id"])))
        worksheet.steps[:0] = [
            Step(
                f"conditions.{index}", label, _verdict(holds), numbers=facts, source=Text("decree 524"), section=section
            )
            for index, (label, facts, holds) in enumerate(conditions(inputs))
        ]
        if inputs.get("deadline_moved"):
            worksheet.readings.append(
                Text("A last day that falls on a day off moves to the next working day (Civil Code, article 193).")
            )
    return outcome


def explain_refusal(inputs: DecisionInputs) -> Outcome:
    outcome = _with_conditions(inputs)
    unmet = [(label, lack) for label, _facts, holds, lack in _checked(inputs) if holds is False]
    reasons: list[Shown] = [Text("Condition not met: “{condition}”.", condition=label) for label, _lack in unmet]
    if outcome.figures["outcome"] in (Verdict.NONE, Verdict.SURCHARGE):
        reasons += [Text("The order gives no discount."), outcome.figures["reason"]]
    worksheet = outcome.worksheet
    if "wording" in inputs:
        worksheet.letter = notice.refusal_letter(inputs, outcome, [lack for _label, lack in unmet])
    worksheet.headline = Headline(Text("The discount is refused"), remark=Joined(" ", tuple(reasons)))
    # A refusal sets no tariff, so it must not print one.
    dropped = {"mean_ratio", "size", "percent", "rate", *(["outcome"] if unmet else [])}
    worksheet.steps = [step for step in worksheet.steps if step.key not in dropped]
    figures = {"outcome": "refused", "assessed": outcome.figures["outcome"], "unmet": len(unmet)}
    return replace(outcome, figures=figures, unfinished=(), advice=[])


def _verdict(holds: bool | None) -> Text:
    return Text("unknown") if holds is None else Text("met") if holds else Text("not met")
