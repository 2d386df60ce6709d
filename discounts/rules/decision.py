"""The arithmetic of order 39н, with no text: cheap enough to run over a whole register.

Indicators are whole numbers of their last place (a, b, c in hundredths; q1, q2 in tenths), so every comparison and
every tie is exact.
"""

from collections.abc import Iterator
from enum import StrEnum
from itertools import compress
from operator import attrgetter, gt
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


_PARTS, _WHOLES = (attrgetter(*names) for names in zip(*PARTS_OF_WHOLES, strict=True))


def excesses(figures: Figures) -> Iterator[tuple[str, str]]:
    return compress(PARTS_OF_WHOLES, map(gt, _PARTS(figures), _WHOLES(figures)))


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
        divide_half_up(benefits * 100, contributions),
        divide_half_up(cases * 100_000, headcount),
        divide_half_up(days * 100, nonfatal_accidents) if nonfatal_accidents else 0,
    )


def decide(figures: Figures, industry: Industry, edition: Edition) -> Decision:
    a, b, c = loss_indicators(*figures[:6])
    assessed, workplaces, harmful, passed, due, fatal, group_deaths = figures[6:]
    q1 = divide_half_up((assessed - harmful) * 10, workplaces) if workplaces else 0
    q2 = divide_half_up(passed * 10, due) if due else 10 * edition.full_q2_when_nobody_due

    all_above = a > industry.a and b > industry.b and c > industry.c
    if all_above or (group_deaths and edition.group_death_points is not None):
        m, per = mean_ratio(a, b, c, industry)
        if not per:
            return Decision(a, b, c, q1, q2, Verdict.REVIEW, Ground.ZERO_INDUSTRY, None)
        verdict, ground = Verdict.SURCHARGE, Ground.ALL_ABOVE if all_above else Ground.GROUP_DEATH
        # Two factors in tenths make hundredths, which cancels the formula's × 100.
        size = max(m - per, 0) * shortfall(q1) * shortfall(q2) + (edition.group_death_points or 0) * group_deaths * per
    elif not (a < industry.a and b < industry.b and c < industry.c):
        return Decision(a, b, c, q1, q2, Verdict.NONE, Ground.MIXED, 0)
    elif fatal or group_deaths:
        return Decision(a, b, c, q1, q2, Verdict.NONE, Ground.DEATH, 0)
    else:
        m, per = mean_ratio(a, b, c, industry)
        verdict, ground = Verdict.DISCOUNT, Ground.ALL_BELOW
        size = (per - m) * q1 * q2

    percent = min(divide_half_up(size, per), edition.cap)
    return Decision(a, b, c, q1, q2, verdict if percent else Verdict.NONE, ground, percent, (size, per))


def final_rate(base_rate: Exact, verdict: Verdict, percent: int) -> int:
    """The class rate after the discount or surcharge. Both rates are in thousandths of a percent."""
    return divide_half_up(base_rate * (100 - percent if verdict is Verdict.DISCOUNT else 100 + percent), 100)
