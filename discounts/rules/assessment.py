"""From an employer's totals in the register to an outcome. The annual run and the employer's page both use this."""

from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from calculations.rules.exact import Exact, divide_half_up
from calculations.rules.text import Text
from discounts.rules.decision import DISCOUNT, Figures, Industry, Verdict, decide, excesses, final_rate, new_tuple
from discounts.rules.editions import Edition, Editions
from discounts.rules.pinned import PinnedFacts, PinnedRules
from discounts.rules.request import excess_message

WINDOW_YEARS = 3
ALL_REPORTED = 0b111


def window(year: int) -> range:
    """The years whose figures set the tariff of `year`."""
    return range(year - WINDOW_YEARS - 1, year - 1)


class Facts(NamedTuple):
    """Money is in kopecks and the headcount in hundredths. What no report gave is None."""

    employer_id: int
    reg_number: str
    okved: str
    risk_class: int | None
    registered_on: date | None
    #: A bit for each year of the window, oldest lowest, that has both its contributions and its headcount.
    reported_years: int
    contributions: Any
    headcount: Any
    last_contributions: Any
    workplaces_assessed: Any
    workplaces_total: Any
    workplaces_harmful: Any
    exams_passed: Any
    exams_due: Any
    benefits: int
    cases: int
    incapacity_days: int
    nonfatal_accidents: int
    deaths: int
    group_deaths: int
    #: Cases and payments that would have counted but for a hostile act.
    left_out: int

    def pin(self) -> PinnedFacts:
        return self._asdict() | {"registered_on": self.registered_on.isoformat() if self.registered_on else None}

    @classmethod
    def unpin(cls, pinned: PinnedFacts) -> "Facts":
        day = pinned["registered_on"]
        fields: Any = {**pinned, "registered_on": day and date.fromisoformat(str(day))}
        return cls(**fields)


class Assessment(NamedTuple):
    """In the units of `Decision`; the rate is in thousandths of a percent. What was not calculated is None."""

    outcome: Verdict
    percent: int | None = None
    rate: int | None = None
    a: int | None = None
    b: int | None = None
    c: int | None = None
    q1: int | None = None
    q2: int | None = None
    #: In kopecks, on the previous year's contributions; a discount's is negative.
    effect: int | None = None


@dataclass(frozen=True)
class YearRules:
    """All that an assessment reads besides the employer's own facts."""

    as_of: date
    editions: Editions
    #: In thousandths of a percent.
    class_rates: dict[int, int]
    unchecked_classes: tuple[int, ...]
    industries: dict[str, Industry]

    @property
    def year(self) -> int:
        return self.as_of.year + 1

    @cached_property
    def edition(self) -> Edition:
        edition = self.editions.in_force(self.as_of)
        assert edition is not None
        return edition

    @cached_property
    def window_start(self) -> date:
        return date(window(self.year)[0], 1, 1)

    def narrowed_to(self, facts: Facts) -> "YearRules":
        return replace(
            self,
            class_rates={number: rate for number, rate in self.class_rates.items() if number == facts.risk_class},
            industries={facts.okved: self.industries[facts.okved]} if facts.okved in self.industries else {},
        )

    def pin(self) -> PinnedRules:
        return {
            "as_of": self.as_of.isoformat(),
            "editions": [edition.pin() for edition in self.editions.all if edition.starts_on <= self.as_of],
            "class_rates": {str(number): rate for number, rate in self.class_rates.items()},
            "unchecked_classes": list(self.unchecked_classes),
            "industries": {code: list(map(int, values)) for code, values in self.industries.items()},
        }

    @classmethod
    def unpin(cls, pinned: PinnedRules) -> "YearRules":
        return cls(
            date.fromisoformat(pinned["as_of"]),
            Editions([Edition.unpin(edition) for edition in pinned["editions"]]),
            {int(number): rate for number, rate in pinned["class_rates"].items()},
            tuple(pinned["unchecked_classes"]),
            {code: Industry(*values) for code, values in pinned["industries"].items()},
        )


def employees(hundredths: int, edition: Edition) -> Exact:
    """N, from the sum of the window's headcounts."""
    per_person = 100 * WINDOW_YEARS if edition.mean_headcount else 100
    return Fraction(hundredths, per_person) if hundredths % per_person else hundredths // per_person


def figures_of(facts: Facts, edition: Edition) -> Figures:
    figures = (
        facts.benefits,
        facts.contributions,
        facts.cases,
        employees(facts.headcount, edition),
        facts.incapacity_days,
        facts.nonfatal_accidents,
        facts.workplaces_assessed,
        facts.workplaces_total,
        facts.workplaces_harmful,
        facts.exams_passed,
        facts.exams_due,
        facts.deaths > 0,
        facts.group_deaths,
    )
    return new_tuple(Figures, figures)


def is_young(facts: Facts, rules: YearRules) -> bool:
    return facts.registered_on is not None and facts.registered_on > rules.window_start


def unreported_years(facts: Facts, year: int) -> list[int]:
    return [each for bit, each in enumerate(window(year)) if not facts.reported_years >> bit & 1]


def obstacles(facts: Facts, rules: YearRules) -> list[Text]:
    """Everything that stands between the register and a result."""
    found = []
    if facts.risk_class not in rules.class_rates:
        found.append(Text("The employer has no risk class with a known rate."))
    if is_young(facts, rules):
        if facts.group_deaths:
            found.append(Text("The employer has under three years of activity, but had a death in a group accident."))
        return found
    if facts.registered_on is None:
        found.append(Text("The date of registration is missing."))
    if facts.reported_years != ALL_REPORTED:
        years = ", ".join(map(str, unreported_years(facts, rules.year)))
        found.append(Text("The report with contributions and headcount is missing for {years}.", years=years))
    else:
        if facts.contributions <= 0:
            found.append(Text("The contributions V of the three years are zero."))
        if facts.headcount <= 0:
            found.append(Text("The headcount N of the three years is zero."))
    if None in facts[9:14]:
        message = Text("The report with workplaces and examinations is missing for {year}.", year=str(rules.year - 1))
        found.append(message)
    elif not (
        facts.workplaces_harmful <= facts.workplaces_assessed <= facts.workplaces_total
        and facts.exams_passed <= facts.exams_due
    ):
        # Asking `excesses` of every employer would cost a tenth of the run.
        reported: Any = facts
        for part, whole in excesses(reported):
            found.append(Text("The report contradicts itself: {fault}.", fault=excess_message(reported, part, whole)))
    if not facts.okved:
        found.append(Text("The OKVED code is missing."))
    elif facts.okved not in rules.industries:
        found.append(
            Text("There are no industry values for OKVED {code} in {year}.", code=facts.okved, year=str(rules.year))
        )
    return found


def effect_of(verdict: Verdict, percent: int, contributions: int) -> int:
    return divide_half_up(contributions * (-percent if verdict is DISCOUNT else percent), 100)


_FOR_REVIEW = Assessment(Verdict.REVIEW)


def assess(facts: Facts, rules: YearRules) -> Assessment:
    if obstacles(facts, rules):
        return _FOR_REVIEW
    class_rate = rules.class_rates[facts.risk_class or 0]
    if is_young(facts, rules):
        return Assessment(Verdict.NONE, 0, class_rate, effect=0)
    edition = rules.edition
    a, b, c, q1, q2, verdict, _, percent, _ = decide(figures_of(facts, edition), rules.industries[facts.okved], edition)
    if percent is None:
        return Assessment(verdict, None, None, a, b, c, q1, q2)
    effect = effect_of(verdict, percent, facts.last_contributions)
    return new_tuple(Assessment, (verdict, percent, final_rate(class_rate, verdict, percent), a, b, c, q1, q2, effect))
