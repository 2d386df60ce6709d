"""Either side of each comparison, on figures chosen so that the answer is plain."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

import pytest

from calculations.rules.charts import Tone
from calculations.text.language import say
from discounts.rules.advice import comparison_chart
from discounts.rules.assessment import STATE_FIGURES, Facts, YearRules, assess, effect_of, employees, obstacles
from discounts.rules.decision import Industry, Verdict
from discounts.rules.editions import Editions
from discounts.rules.industry import pool, values_of
from tests.discounts.support import EDITION, FACTS


def rules(a=10, b=200, c=5000):
    return YearRules(date(2026, 8, 15), Editions([EDITION]), {8: 900, 9: 1000}, (), {"41.20": Industry(a, b, c)})


@pytest.mark.parametrize("equal", ["", *"abc"])
def test_one_indicator_equal_to_the_industrys_means_neither(equal):
    same = {name: value for name, value in (("a", 10), ("b", 200), ("c", 5000)) if name == equal}
    lower, higher = {"a": 5, "b": 100, "c": 2500} | same, {"a": 20, "b": 400, "c": 10_000} | same
    results = [assess(FACTS, rules(**industry))[:2] for industry in (lower, higher)]
    assert results == ([("none", 0)] * 2 if equal else [("surcharge", 25), ("discount", 13)])


def test_the_effect_is_rounded_half_up_to_the_kopeck():
    assert (effect_of(Verdict.SURCHARGE, 25, 334), effect_of(Verdict.DISCOUNT, 25, 334)) == (84, -84)
    assert effect_of(Verdict.SURCHARGE, 40, 10**9) == 4 * 10**8


def test_a_young_employer_keeps_its_class_rate_with_no_effect():
    assert assess(FACTS._replace(registered_on=date(2023, 1, 2)), rules()) == ("none", 0, 900, *[None] * 5, 0)


def test_the_mean_headcount_is_exact():
    assert employees(100_000, replace(EDITION, mean_headcount=True)) == Fraction(1000, 3)


@pytest.mark.parametrize("name", STATE_FIGURES)
def test_any_missing_figure_of_the_current_year_is_named(name):
    (found,) = obstacles(FACTS._replace(**{name: None}), rules())
    assert "missing for 2026" in say(found)


@pytest.mark.parametrize("excess", [{"workplaces_harmful": 11}, {"workplaces_assessed": 11}, {"exams_passed": 11}])
def test_any_part_over_its_whole_is_an_obstacle(excess):
    assert len(obstacles(FACTS._replace(**excess), rules())) == 1


def test_the_smallest_totals_above_zero_are_no_obstacle():
    assert obstacles(FACTS._replace(contributions=1, headcount=1), rules()) == []


def test_pinned_facts_and_rules_come_back_whole():
    narrowed = YearRules.unpin(rules().narrowed_to(FACTS).pin())
    assert (Facts.unpin(FACTS.pin()), narrowed.edition, narrowed.class_rates) == (FACTS, EDITION, {8: 900})


def test_the_pool_needs_a_report_for_every_year_since_registration():
    late = FACTS._replace(reported_years=0b110)
    totals = pool([late._replace(registered_on=date(year, 6, 1)) for year in (2023, 2024)], 2027)["41.20"]
    assert (totals["pooled"], totals["left_out"]) == (1, 1)
    assert values_of(totals, EDITION) == (10, 200, 5000)
    assert values_of(totals | {"headcount": 0}, EDITION) is values_of(totals | {"contributions": 0}, EDITION) is None


def test_the_chart_scales_each_pair_by_its_larger_value():
    bars = comparison_chart((5, 200, 8000), Industry(10, 200, 2000)).bars
    assert [bar.value for bar in bars] == [Fraction(1, 2), 1, 1, 1, 1, Fraction(1, 4)]
    assert [bar.tone for bar in bars[::2]] == [Tone.FALL, Tone.MAIN, Tone.RISE]
