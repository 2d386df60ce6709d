"""What differs between two readings of the register or of the rules, and whether a decision could tell."""

from collections.abc import Iterator
from typing import NamedTuple

from calculations.rules.exact import from_units
from calculations.rules.text import Shown, Text
from discounts.rules.assessment import ALL_REPORTED, Facts, YearRules, assess, employees
from discounts.rules.decision import Industry
from discounts.rules.reasons import three_values
from discounts.rules.request import LABELS, SYMBOLS

FIGURE_LABELS = {
    **{name: LABELS[name] for name in SYMBOLS},
    "deaths": Text("Deaths in the previous year"),
    "group_deaths": LABELS["group_deaths"],
}


def shown_figures(facts: Facts, rules: YearRules) -> dict[str, tuple[Text, Shown | None]]:
    values: dict[str, Shown | None] = {name: getattr(facts, name) for name in FIGURE_LABELS}
    complete = facts.reported_years == ALL_REPORTED
    values["benefits"] = from_units(facts.benefits, 2)
    values["contributions"] = from_units(facts.contributions, 2) if complete else None
    values["headcount"] = employees(facts.headcount, rules.edition) if complete else None
    industry = rules.industries.get(facts.okved)
    return {name: (label, values[name]) for name, label in FIGURE_LABELS.items()} | {
        "industry": (Text("Industry values"), _three(industry)),
        "okved": (Text("OKVED code"), facts.okved or None),
        "risk_class": (Text("Risk class"), facts.risk_class),
        "registered_on": (Text("Date of registration"), facts.registered_on),
    }


def _three(industry: Industry | None) -> Shown | None:
    return three_values(industry) if industry else None


class Change(NamedTuple):
    label: Shown
    old: Shown | None
    new: Shown | None


def figure_changes(then: tuple[Facts, YearRules], now: tuple[Facts, YearRules]) -> list[Change]:
    """Of one employer: its figures, and the rules that apply to it."""
    pairs = zip(shown_figures(*then).values(), shown_figures(*now).values(), strict=True)
    found = [Change(label, old, new) for (label, old), (_label, new) in pairs if old != new]
    return [*found, *_edition_changes(then[1], now[1]), *_rate_changes(then[1].narrowed_to(then[0]), now[1])]


def rule_changes(then: YearRules, now: YearRules) -> list[Change]:
    found = [*_edition_changes(then, now), *_rate_changes(then, now)]
    for code in sorted(then.industries | now.industries):
        if (old := then.industries.get(code)) != (new := now.industries.get(code)):
            found.append(Change(Text("Industry values of {code}", code=code), _three(old), _three(new)))
    return found


def _edition_changes(then: YearRules, now: YearRules) -> Iterator[Change]:
    old, new = then.edition, now.edition
    if old != new:
        yield Change(Text("Edition of the order"), old.code, Text("amended") if old.code == new.code else new.code)


def _rate_changes(then: YearRules, now: YearRules) -> Iterator[Change]:
    for number, old in then.class_rates.items():
        if old != (new := now.class_rates.get(number)):
            label = Text("Rate of class {number}, %", number=number)
            yield Change(label, from_units(old, 3), None if new is None else from_units(new, 3))


def decide_alike(facts: Facts, then: YearRules, now: YearRules) -> bool:
    """Whether a decision on these facts has the same inputs and the same result under both."""
    if then.class_rates.get(facts.risk_class or 0) != now.class_rates.get(facts.risk_class or 0):
        return False
    if then.industries.get(facts.okved) != now.industries.get(facts.okved):
        return False
    return then.edition == now.edition or _provisions(facts, then) == _provisions(facts, now)


def _provisions(facts: Facts, rules: YearRules) -> tuple[object, ...]:
    """The result, and what its sheet prints of the edition."""
    edition = rules.edition
    return (
        assess(facts, rules),
        edition.citation,
        edition.special_assessment,
        edition.mean_headcount,
        edition.group_death_points if facts.group_deaths else None,
        edition.cap,
    )
