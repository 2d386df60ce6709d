"""The arithmetic of order 39н, with no text: cheap enough to run over a whole register.

Indicators are whole numbers of their last place (a, b, c in hundredths; q1, q2 in tenths), so every comparison and
every tie is exact.
"""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from calculations.rules.exact import Exact, divide_half_up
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


# Looking a member up in its enum is slow enough to show over a million employers.
DISCOUNT, SURCHARGE, NONE, REVIEW = Verdict
ALL_ABOVE, GROUP_DEATH, ALL_BELOW, DEATH, MIXED, ZERO_INDUSTRY = Ground
#: Makes a named tuple in a third of the time that calling its class takes.
new_tuple = tuple.__new__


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


#: Each figure that may not exceed another.
PARTS_OF_WHOLES = (
    ("nonfatal_accidents", "cases"),
    ("workplaces_assessed", "workplaces_total"),
    ("workplaces_harmful", "workplaces_assessed"),
    ("exams_passed", "exams_due"),
)


def excesses(figures: Figures) -> Iterator[tuple[str, str]]:
    return ((part, whole) for part, whole in PARTS_OF_WHOLES if getattr(figures, part) > getattr(figures, whole))


def mean_ratio(a: int, b: int, c: int, industry: Industry) -> tuple[Exact, Exact]:
    """M = (a/A + b/B + c/C) / 3 as a numerator and a denominator."""
    big_a, big_b, big_c = industry
    return a * big_b * big_c + b * big_a * big_c + c * big_a * big_b, 3 * big_a * big_b * big_c


def shortfall(q: int) -> int:
    """1 − q in tenths, where zero counts as 0.1 (§6)."""
    return 10 - q or 1


def loss_indicators(
    benefits: Exact, contributions: Exact, cases: int, headcount: Exact, days: int, nonfatal_accidents: int
) -> tuple[int, int, int]:
    """a, b and c in hundredths, of one employer or of a pooled industry."""
    return (
        divide_half_up(benefits * 100, contributions) if benefits else 0,
        divide_half_up(cases * 100_000, headcount) if cases else 0,
        divide_half_up(days * 100, nonfatal_accidents) if nonfatal_accidents else 0,
    )


def decide(figures: Figures, industry: Industry, edition: Edition) -> Decision:
    (
        benefits,
        contributions,
        cases,
        headcount,
        days,
        nonfatal,
        assessed,
        workplaces,
        harmful,
        passed,
        due,
        fatal,
        group_deaths,
    ) = figures
    big_a, big_b, big_c = industry
    a, b, c = loss_indicators(benefits, contributions, cases, headcount, days, nonfatal)
    q1 = divide_half_up((assessed - harmful) * 10, workplaces) if workplaces else 0
    q2 = divide_half_up(passed * 10, due) if due else 10 * edition.full_q2_when_nobody_due

    all_above = a > big_a and b > big_b and c > big_c
    if all_above or (group_deaths and edition.group_death_points is not None):
        m, per = mean_ratio(a, b, c, industry)
        if not per:
            return Decision(a, b, c, q1, q2, REVIEW, ZERO_INDUSTRY, None)
        verdict, ground = SURCHARGE, ALL_ABOVE if all_above else GROUP_DEATH
        # Two factors in tenths make hundredths, which cancels the formula's × 100.
        size = max(m - per, 0) * shortfall(q1) * shortfall(q2) + (edition.group_death_points or 0) * group_deaths * per
    elif not (a < big_a and b < big_b and c < big_c):
        return new_tuple(Decision, (a, b, c, q1, q2, NONE, MIXED, 0, None))
    elif fatal or group_deaths:
        return Decision(a, b, c, q1, q2, NONE, DEATH, 0)
    else:
        m, per = mean_ratio(a, b, c, industry)
        verdict, ground = DISCOUNT, ALL_BELOW
        size = (per - m) * q1 * q2

    if (percent := divide_half_up(size, per)) > edition.cap:
        percent = edition.cap
    return new_tuple(Decision, (a, b, c, q1, q2, verdict if percent else NONE, ground, percent, (size, per)))


def final_rate(base_rate: Exact, verdict: Verdict, percent: int) -> int:
    """The class rate after the discount or surcharge. Both rates are in thousandths of a percent."""
    return divide_half_up(base_rate * (100 - percent if verdict is DISCOUNT else 100 + percent), 100)
