"""An employer's calculation as pages show it: from the register, on an application, or in a run."""

from collections.abc import Mapping
from typing import Any, TypedDict

from django.urls import reverse

from calculations.models import Calculation
from calculations.rules.charts import Bars
from calculations.rules.text import Shown, Text
from calculations.text.presentation import present
from discounts.rules.advice import comparison_chart
from discounts.rules.assessment import Facts, YearRules, assess
from discounts.rules.assessment_explanation import explain, inputs_for
from discounts.rules.changes import FIGURE_LABELS, Change, figure_changes, shown_figures
from discounts.rules.pinned import DecisionInputs
from discounts.rules.request import SYMBOLS
from discounts.selectors import disputes, gathering


class LinkedFigure(TypedDict):
    label: Text
    symbol: str
    value: Shown | None
    url: str


class Disputed(TypedDict):
    """The context of `discounts/disputes.html`."""

    blocked: disputes.Blocked | None
    court_rulings: list[Calculation]


class Explained(Disputed):
    """The context of `discounts/assessed.html`."""

    outcome: str
    worksheet: Mapping[str, object]
    advice: list[Shown]
    comparison: Bars | None
    figures: list[LinkedFigure]


def linked_figures(facts: Facts, rules: YearRules) -> list[LinkedFigure]:
    def address(name: str) -> str:
        if name == "industry":
            return f"{reverse('industry-values')}?year={rules.year}&okved={facts.okved}"
        if name not in FIGURE_LABELS:
            return reverse("policyholder", args=[facts.employer_id])
        return reverse("figure-rows", args=[facts.employer_id, rules.as_of.isoformat(), name])

    figures = shown_figures(facts, rules).items()
    return [
        {"label": label, "symbol": SYMBOLS.get(name, ""), "value": value, "url": address(name)}
        for name, (label, value) in figures
    ]


def chart_of(facts: Facts, rules: YearRules) -> Bars | None:
    result: Any = assess(facts, rules)
    return None if result.a is None else comparison_chart((result.a, result.b, result.c), rules.industries[facts.okved])


def disputed(facts: Facts, rules: YearRules) -> Disputed:
    return {
        "blocked": disputes.blocked_by_third_parties(facts, rules),
        "court_rulings": list(disputes.rulings_about(facts.employer_id, rules.year)),
    }


def explained(facts: Facts, rules: YearRules, inputs: DecisionInputs | None = None) -> Explained:
    outcome = explain(inputs or inputs_for(facts, rules, excluded=disputes.left_out_of(facts, rules)))
    return {
        **disputed(facts, rules),
        "outcome": outcome.figures["outcome"],
        "worksheet": present(outcome.worksheet),
        "advice": outcome.advice,
        "comparison": chart_of(facts, rules),
        "figures": linked_figures(facts, rules),
    }


def changes_since(facts: Facts, rules: YearRules) -> list[Change]:
    """What the register and the rules now give differently."""
    now = gathering.reread(facts, rules)
    return figure_changes((facts, rules), now) if now else []
