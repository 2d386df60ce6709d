"""From employers' totals in the register to outcomes: a register's in columns for the annual run, or one employer's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property, partial, reduce
from operator import or_
from typing import Any, NamedTuple

from calculations.rules.exact import Exact
from calculations.rules.text import Text
from discounts.rules.columns import (
    Column,
    filled,
    first_of,
    is_after,
    is_missing,
    look_up,
    no,
    only_where,
    quotient,
    where,
)
from discounts.rules.decision import Figures, Industry, Verdict, apply_order, exceeding, final_rate, signed
from discounts.rules.editions import Edition, Editions
from discounts.rules.pinned import PinnedFacts, PinnedRules
from discounts.rules.request import excess_message

WINDOW_YEARS = 3
ALL_REPORTED = 0b111
#: What the report of the current year says of its 1 January.
STATE_FIGURES = ("workplaces_assessed", "workplaces_total", "workplaces_harmful", "exams_passed", "exams_due")
NO_CLASS_RATE = Text("The employer has no risk class with a known rate.")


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

    def class_rate_of(self, facts: Facts) -> tuple[Column, Column]:
        """Whether there is one, and the rate."""
        return look_up(self.class_rates, facts.risk_class, 0)

    def industry_of(self, facts: Facts) -> tuple[Column, Industry]:
        """Whether there are values, and the values."""
        has_values, values = look_up(self.industries, facts.okved, (0, 0, 0))
        return has_values, Industry(*values)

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


def _per_person(edition: Edition) -> int:
    """What the sum of the window's headcounts, in hundredths, is divided by to give N."""
    return 100 * WINDOW_YEARS if edition.mean_headcount else 100


def employees(hundredths: int, edition: Edition) -> Exact:
    """N, from the sum of the window's headcounts."""
    per_person = _per_person(edition)
    return Fraction(hundredths, per_person) if hundredths % per_person else hundredths // per_person


def _figures(facts: Facts, headcount: Column) -> Figures:
    return Figures(
        benefits=facts.benefits,
        contributions=facts.contributions,
        cases=facts.cases,
        headcount=headcount,
        incapacity_days=facts.incapacity_days,
        nonfatal_accidents=facts.nonfatal_accidents,
        workplaces_assessed=facts.workplaces_assessed,
        workplaces_total=facts.workplaces_total,
        workplaces_harmful=facts.workplaces_harmful,
        exams_passed=facts.exams_passed,
        exams_due=facts.exams_due,
        fatal_last_year=facts.deaths > 0,
        group_deaths=facts.group_deaths,
    )


def figures_of(facts: Facts, edition: Edition) -> Figures:
    return _figures(facts, employees(facts.headcount, edition))


def is_young(facts: Facts, rules: YearRules) -> Column:
    """Under three full years of activity (decree 524)."""
    return is_after(facts.registered_on, rules.window_start)


def lacks_state(facts: Facts) -> Column:
    return reduce(or_, (is_missing(getattr(facts, name)) for name in STATE_FIGURES))


def unreported_years(facts: Facts, year: int) -> list[int]:
    return [each for bit, each in enumerate(window(year)) if not facts.reported_years >> bit & 1]


def _checks(facts: Facts, rules: YearRules) -> Iterator[tuple[Column, Callable[[], Text]]]:
    """Each obstacle: who has it, and how to word it for one employer. A young employer needs no figures."""
    known, young = Facts._make(map(filled, facts)), is_young(facts, rules)
    (has_rate, _rate), (has_industry, _industry) = rules.class_rate_of(facts), rules.industry_of(facts)
    old_enough, reported = no(young), known.reported_years == ALL_REPORTED
    incomplete = lacks_state(facts)

    yield no(has_rate), lambda: NO_CLASS_RATE
    yield (
        young & (known.group_deaths > 0),
        lambda: Text("The employer has under three years of activity, but had a death in a group accident."),
    )
    yield is_missing(facts.registered_on), lambda: Text("The date of registration is missing.")
    yield (
        old_enough & no(reported),
        lambda: Text(
            "The report with contributions and headcount is missing for {years}.",
            years=", ".join(map(str, unreported_years(facts, rules.year))),
        ),
    )
    yield (
        old_enough & reported & (known.contributions <= 0),
        lambda: Text("The contributions V of the three years are zero."),
    )
    yield old_enough & reported & (known.headcount <= 0), lambda: Text("The headcount N of the three years is zero.")
    yield (
        old_enough & incomplete,
        lambda: Text("The report with workplaces and examinations is missing for {year}.", year=str(rules.year - 1)),
    )
    for part, whole, exceeds in exceeding(known):
        yield old_enough & no(incomplete) & exceeds, partial(_contradiction, facts, part, whole)
    yield old_enough & (known.okved == ""), lambda: Text("The OKVED code is missing.")
    yield (
        old_enough & (known.okved != "") & no(has_industry),
        lambda: Text(
            "There are no industry values for OKVED {code} in {year}.", code=facts.okved, year=str(rules.year)
        ),
    )


def _contradiction(reported: Any, part: str, whole: str) -> Text:
    return Text("The report contradicts itself: {fault}.", fault=excess_message(reported, part, whole))


def obstacles(facts: Facts, rules: YearRules) -> list[Text]:
    """Everything that stands between one employer's records and a result."""
    return [worded() for stands, worded in _checks(facts, rules) if stands]


def effect_of(verdict: Column, percent: Column, contributions: Column) -> Column:
    return quotient(contributions * signed(verdict, percent), 100)


def assess(facts: Facts, rules: YearRules) -> Assessment:
    """Of one employer. Columns of 64 bits must come through `batch.assess_all`, which minds their limits."""
    blocked = reduce(or_, (stands for stands, _worded in _checks(facts, rules)))
    known, young = Facts._make(map(filled, facts)), is_young(facts, rules)
    (_has_rate, class_rate), (_has_industry, industry) = rules.class_rate_of(facts), rules.industry_of(facts)
    found = apply_order(_figures(known, known.headcount), industry, rules.edition, _per_person(rules.edition))

    outcome = first_of((blocked, Verdict.REVIEW), (young, Verdict.NONE), otherwise=found.verdict)
    percent = where(young, 0, found.percent)
    calculated, decided = no(blocked | young), outcome != Verdict.REVIEW
    return Assessment(
        outcome=outcome,
        percent=only_where(decided, percent),
        rate=only_where(decided, final_rate(class_rate, outcome, percent)),
        a=only_where(calculated, found.a),
        b=only_where(calculated, found.b),
        c=only_where(calculated, found.c),
        q1=only_where(calculated, found.q1),
        q2=only_where(calculated, found.q2),
        effect=only_where(decided, effect_of(outcome, percent, known.last_contributions)),
    )
