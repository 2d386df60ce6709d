"""The rule over columns, and for one employer, against the specification worked out here in fractions."""

import random
from dataclasses import replace
from datetime import date
from fractions import Fraction
from math import floor

import numpy as np
import pytest

from discounts.rules import batch
from discounts.rules.assessment import Facts, YearRules, assess
from discounts.rules.batch import MOST_FIGURE, MOST_INDICATOR, MOST_POINTS, assess_all
from discounts.rules.decision import Industry
from discounts.rules.editions import Editions
from discounts.rules.run_summary import tally_columns
from tests.discounts.support import EDITION, FACTS, half_up

LARGEST = 2**63 - 1
RATES = {1: 200, 8: 905, 32: 100_000}
EDITIONS = {
    "2014": replace(EDITION, group_death_points=None, full_q2_when_nobody_due=False),
    "2025": EDITION,
    "mean": replace(EDITION, mean_headcount=True, group_death_points=1, cap=99),
    "no points": replace(EDITION, group_death_points=0),
}


def by_the_specification(e, rules):
    edition, rate, industry = rules.edition, RATES.get(e.risk_class), rules.industries.get(e.okved)
    q11, q12, q13 = e.workplaces_assessed, e.workplaces_total, e.workplaces_harmful
    q21, q22, review = e.exams_passed, e.exams_due, ("review", *[None] * 8)
    if rate is None or e.registered_on is None:
        return review
    if e.registered_on > date(2023, 1, 1):
        return review if e.group_deaths else ("none", 0, rate, *[None] * 5, 0)
    if e.reported_years != 7 or not (e.contributions and e.headcount and industry) or None in (q11, q12, q13, q21, q22):
        return review
    if q11 > q12 or q13 > q11 or q21 > q22 or e.nonfatal_accidents > e.cases:
        return review
    people = Fraction(e.headcount, 100) / (3 if edition.mean_headcount else 1)
    a, b = half_up(Fraction(e.benefits, e.contributions), 2), half_up(e.cases / people * 1000, 2)
    c = half_up(Fraction(e.incapacity_days, e.nonfatal_accidents), 2) if e.nonfatal_accidents else 0
    q1 = half_up(Fraction(q11 - q13, q12), 1) if q12 else 0
    q2 = half_up(Fraction(q21, q22), 1) if q22 else int(edition.full_q2_when_nobody_due)
    indicators = (a * 100, b * 100, c * 100, q1 * 10, q2 * 10)
    pairs = list(zip((a, b, c), (Fraction(each, 100) for each in industry), strict=True))
    if all(own > theirs for own, theirs in pairs) or (e.group_deaths and edition.group_death_points is not None):
        if 0 in industry:
            return ("review", None, None, *indicators, None)
        excess = max(sum(own / theirs for own, theirs in pairs) / 3 - 1, 0)
        size = excess * (1 - q1 or Fraction(1, 10)) * (1 - q2 or Fraction(1, 10)) * 100
        outcome, sign, size = "surcharge", 1, size + (edition.group_death_points or 0) * e.group_deaths
    elif all(own < theirs for own, theirs in pairs) and not e.deaths and not e.group_deaths:
        outcome, sign, size = "discount", -1, (1 - sum(own / theirs for own, theirs in pairs) / 3) * q1 * q2 * 100
    else:
        outcome, sign, size = "none", 1, 0
    percent = min(half_up(size), edition.cap)
    final, effect = half_up(rate * Fraction(100 + sign * percent, 100)), e.last_contributions * Fraction(percent, 100)
    return (outcome if percent else "none", percent, final, *indicators, sign * half_up(effect))


def register(edition, size=1500):
    """Indicators lie at ties of rounding, at the industry's values and at the limits, or one unit either side."""
    chance = random.Random(39)
    pick = chance.choice

    def near(*values):
        return min(max(pick(values) + pick((-1, 0, 0, 1)), 0), LARGEST)

    levels = [(0, 8, 110, 6000), (MOST_INDICATOR - 1,), (MOST_INDICATOR, 10**6, 10**7), (1, 10**11)]
    industries = {str(code): Industry(*(near(*levels[code % 4]) for _ in "abc")) for code in range(60)}

    def employer(pk):
        code, scale = pick(list(industries)), pick((0, 1, 1, 2, 3, 4))
        divisors = pick([(200, 6000, 200_000), (2 * 10**7, MOST_FIGURE), (200, MOST_FIGURE, 2**53, LARGEST)])
        a, b, c = (Fraction(2 * near(each * scale // 2) + pick((0, 1)), 2) for each in industries[code])
        paid_in, staff = max(near(*divisors), 1), max(near(*divisors), 1)
        cases = min(near(floor(b * staff / 10**7), floor(b * staff / (3 * 10**7))), staff * 10**10)
        nonfatal, total, due = min(cases, near(0, 8, 200)), near(0, 20, *divisors), near(0, 20, *divisors)
        assessed = pick((total, total * 19 // 20, total // 4))
        facts = Facts(
            *(pk, str(pk), code, pick(list(RATES)), date(2023, 1, 1), 7, paid_in, staff, pick((paid_in, 50))),
            *(assessed, total, pick((0, assessed // 2, assessed)), pick((due, due * 17 // 20, 0)), due),
            *(near(floor(a * paid_in / 100)), cases, near(floor(c * nonfatal / 100)), nonfatal, pick((0, 0, 0, 1))),
            *(pick((0, 0, 0, 0, near(1, MOST_POINTS // 10, MOST_POINTS, 2**31))), 0),
        )
        faults = [
            *({name: None} for name in ("risk_class", "registered_on", "workplaces_total", "exams_passed")),
            *({name: 0} for name in ("contributions", "headcount", "workplaces_total", "exams_due", "cases")),
            *({"okved": each} for each in ("", "99.99")),
            {"registered_on": date(2023, 1, 2)},
            {"reported_years": 0, "contributions": None, "headcount": None, "last_contributions": None},
        ]
        return facts._replace(**pick(faults)) if chance.random() < 0.15 else facts

    rules = YearRules(date(2026, 8, 15), Editions([edition]), RATES, (), industries)
    return [employer(pk) for pk in range(size)], rules


def as_columns(employers):
    def column(name, values):
        if name in ("reg_number", "okved"):
            return np.array(values, object)
        kind = "datetime64[D]" if name == "registered_on" else np.int64
        return np.ma.MaskedArray(np.array([each or 0 for each in values], kind), [each is None for each in values])

    return Facts(*map(column, Facts._fields, zip(*employers, strict=True)))


def in_columns(employers, rules):
    return list(zip(*(column.tolist() for column in assess_all(as_columns(employers), rules)), strict=True))


@pytest.mark.parametrize("edition", EDITIONS)
def test_columns_and_single_rows_give_what_the_specification_does(edition):
    employers, rules = register(EDITIONS[edition])
    expected = [by_the_specification(each, rules) for each in employers]
    assert {row[0] for row in expected} == {"discount", "surcharge", "none", "review"}
    assert in_columns(employers, rules) == expected
    assert [assess(each, rules) for each in employers] == expected


@pytest.mark.parametrize("limit", ["MOST_FIGURE", "MOST_INDICATOR", "MOST_POINTS"])
def test_without_any_one_limit_the_same_register_overflows(limit, monkeypatch):
    employers, rules = register(EDITION)
    monkeypatch.setattr(batch, limit, LARGEST)
    assert in_columns(employers, rules) != [by_the_specification(each, rules) for each in employers]


def test_the_largest_figures_within_the_limits_fit_in_64_bits(monkeypatch):
    top = MOST_INDICATOR - 1
    rules = YearRules(date(2026, 8, 15), Editions([EDITIONS["mean"]]), RATES, (), {"41.20": Industry(top, top, top)})
    most = FACTS._replace(workplaces_harmful=10, exams_passed=0, group_deaths=MOST_POINTS, deaths=MOST_POINTS)
    at_the_top = {"benefits": 1000 * 1000, "headcount": 600, "incapacity_days": 2000}
    employers = [
        most._replace(**at_the_top, last_contributions=MOST_FIGURE),
        most._replace(benefits=MOST_FIGURE, contributions=MOST_FIGURE, cases=MOST_FIGURE // 300, headcount=MOST_FIGURE),
    ]
    monkeypatch.delattr(batch, "facts_at")  # None may take the exact path.
    assert in_columns(employers, rules) == [by_the_specification(each, rules) for each in employers]


def test_totals_do_not_overflow():
    effects = np.ma.MaskedArray([LARGEST, LARGEST, 5], [False, False, True])
    totals = tally_columns(np.array(["1", "1", "2"], object), np.array(["surcharge", "surcharge", "review"]), effects)
    assert totals == {
        "1": {"surcharge": {"count": 2, "effect": 2 * LARGEST}},
        "2": {"review": {"count": 1, "effect": 0}},
    }
