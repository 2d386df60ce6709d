"""The arithmetic of order 39н, written once over columns: for a whole register, or for one employer's exact values.

Indicators are whole numbers of their last place (a, b, c in hundredths; q1, q2 in tenths), so every comparison and
every tie is exact. A new product of figures needs a look at the limits in `batch`.
"""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from calculations.rules.exact import Exact
from discounts.rules.columns import Column, at_least, at_most, first_of, no, quotient, where
from discounts.rules.editions import Edition


class Verdict(StrEnum):
    DISCOUNT = "discount"
    SURCHARGE = "surcharge"
    NONE = "none"
    REVIEW = "review"


class Ground(StrEnum):
    """The condition that decided."""

    ALL_ABOVE = "all_above"
    GROUP_DEATH = "group_death"
    ALL_BELOW = "all_below"
    DEATH = "death"
    MIXED = "mixed"
    ZERO_INDUSTRY = "zero_industry"


class Figures(NamedTuple):
    """An employer's totals. Benefits and contributions may be in any unit, as long as it is the same."""

    benefits: Exact
    contributions: Exact
    cases: int
    headcount: Exact
    incapacity_days: int
    nonfatal_accidents: int
    workplaces_assessed: int
    workplaces_total: int
    workplaces_harmful: int
    exams_passed: int
    exams_due: int
    fatal_last_year: bool
    group_deaths: int


class Industry(NamedTuple):
    """A, B and C in hundredths."""

    a: Exact
    b: Exact
    c: Exact


class Decision(NamedTuple):
    a: int
    b: int
    c: int
    q1: int
    q2: int
    verdict: Verdict
    ground: Ground
    #: None for a review.
    percent: int | None
    #: The size before rounding and the cap, as a numerator and a denominator; None where no formula applied.
    size: tuple[Exact, Exact] | None = None


class Findings(NamedTuple):
    """A `Decision` in columns, where every row has a figure whether or not it means anything."""

    a: Column
    b: Column
    c: Column
    q1: Column
    q2: Column
    verdict: Column
    ground: Column
    percent: Column
    size: tuple[Column, Column]
    #: Whether a formula gave the size.
    by_formula: Column


#: Each figure that may not exceed another.
PARTS_OF_WHOLES = (
    ("nonfatal_accidents", "cases"),
    ("workplaces_assessed", "workplaces_total"),
    ("workplaces_harmful", "workplaces_assessed"),
    ("exams_passed", "exams_due"),
)


def exceeding(figures: Column) -> Iterator[tuple[str, str, Column]]:
    """Each part, its whole, and whether it is the larger."""
    return ((part, whole, getattr(figures, part) > getattr(figures, whole)) for part, whole in PARTS_OF_WHOLES)


def excesses(figures: Figures) -> Iterator[tuple[str, str]]:
    return ((part, whole) for part, whole, exceeds in exceeding(figures) if exceeds)


def loss_indicators(
    benefits: Column,
    contributions: Column,
    cases: Column,
    headcount: Column,
    days: Column,
    nonfatal_accidents: Column,
    per_person: int = 1,
) -> tuple[Column, Column, Column]:
    """a, b and c in hundredths (§3), of employers or of a pooled industry. N is `headcount / per_person`."""
    a = quotient(100 * benefits, contributions)  # §2.1: O / V
    b = quotient(100 * 1000 * per_person * cases, headcount)  # §2.2: K / N × 1000
    c = quotient(100 * days, nonfatal_accidents)  # §2.3: T / S
    return a, b, c


def _prevention_indicators(figures: Figures, edition: Edition) -> tuple[Column, Column]:
    """q1 and q2 in tenths."""
    safe_workplaces = figures.workplaces_assessed - figures.workplaces_harmful
    nobody_due = 10 if edition.full_q2_when_nobody_due else 0
    q1 = quotient(10 * safe_workplaces, figures.workplaces_total)  # §2.4: (q11 − q13) / q12
    q2 = quotient(10 * figures.exams_passed, figures.exams_due, if_no_divisor=nobody_due)  # §2.5: q21 / q22
    return q1, q2


def mean_ratio(a: Column, b: Column, c: Column, industry: Industry) -> tuple[Column, Column]:
    """M = (a/A + b/B + c/C) / 3 as a numerator and a denominator (§6, §8)."""
    big_a, big_b, big_c = industry
    return a * big_b * big_c + b * big_a * big_c + c * big_a * big_b, 3 * big_a * big_b * big_c


def shortfall(q: Column) -> Column:
    """1 − q in tenths, where zero counts as 0.1 (§6)."""
    return where(q == 10, 1, 10 - q)


def apply_order(figures: Figures, industry: Industry, edition: Edition, per_person: int = 1) -> Findings:
    """Each of the figures and of the industry's values is a column. N is `figures.headcount / per_person`."""
    # §2, §3: the indicators.
    a, b, c = loss_indicators(
        figures.benefits,
        figures.contributions,
        figures.cases,
        figures.headcount,
        figures.incapacity_days,
        figures.nonfatal_accidents,
        per_person,
    )
    q1, q2 = _prevention_indicators(figures, edition)

    # §4: a surcharge is due if all three are above the industry's or, in some editions, after a group death.
    all_above = (a > industry.a) & (b > industry.b) & (c > industry.c)
    group_death = figures.group_deaths > 0
    surcharge_due = all_above | (group_death & (edition.group_death_points is not None))

    # §4, §10: a discount is due if all three are below the industry's, and the previous year had no death.
    all_below = (a < industry.a) & (b < industry.b) & (c < industry.c)
    discount_due = all_below & no(figures.fatal_last_year | group_death)

    # M is `m / one`, and both sizes are over `one` too. Their two factors in tenths are the formulas' × 100.
    m, one = mean_ratio(a, b, c, industry)
    undefined = surcharge_due & (one == 0)

    # §6: (M − 1) × (1 − q1) × (1 − q2) × 100, and points for each group death. M − 1 counts as no less than zero.
    points = (edition.group_death_points or 0) * figures.group_deaths
    surcharge = at_least(m - one, 0) * shortfall(q1) * shortfall(q2) + points * one

    # §8: (1 − M) × q1 × q2 × 100.
    discount = (one - m) * q1 * q2

    # §5: a whole percent. §7, §9: no more than the cap.
    size = first_of((surcharge_due, surcharge), (discount_due, discount), otherwise=0)
    percent = at_most(quotient(size, one), edition.cap)

    verdict = first_of(
        (undefined, Verdict.REVIEW),
        (percent == 0, Verdict.NONE),
        (surcharge_due, Verdict.SURCHARGE),
        otherwise=Verdict.DISCOUNT,
    )
    ground = first_of(
        (undefined, Ground.ZERO_INDUSTRY),
        (all_above, Ground.ALL_ABOVE),
        (surcharge_due, Ground.GROUP_DEATH),
        (discount_due, Ground.ALL_BELOW),
        (all_below, Ground.DEATH),
        otherwise=Ground.MIXED,
    )
    by_formula = (surcharge_due | discount_due) & no(undefined)
    return Findings(a, b, c, q1, q2, verdict, ground, percent, (size, one), by_formula)


def decide(figures: Figures, industry: Industry, edition: Edition) -> Decision:
    """For one employer."""
    a, b, c, q1, q2, verdict, ground, percent, size, by_formula = apply_order(figures, industry, edition)
    return Decision(
        a, b, c, q1, q2, verdict, ground, None if verdict is Verdict.REVIEW else percent, size if by_formula else None
    )


def signed(verdict: Column, percent: Column) -> Column:
    return where(verdict == Verdict.DISCOUNT, -percent, percent)


def final_rate(base_rate: Column, verdict: Column, percent: Column) -> Column:
    """The class rate (law 179-ФЗ, art. 1) after the discount or surcharge. Both are in thousandths of a percent."""
    return quotient(base_rate * (100 + signed(verdict, percent)), 100)
