from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from calculations.rules.charts import Tone
from calculations.rules.request import Refusal
from calculations.text.language import say
from tariffs.rules.books.book import Corridor
from tariffs.rules.quotes.pricing import price
from tariffs.rules.quotes.request import currency_corridor_text, quote_on
from tariffs.rules.quotes.review import unusual
from tariffs.rules.quotes.term import Term, currency_corridor
from tariffs.rules.studies.base_rate import Margins, Statistics, derive
from tariffs.rules.studies.experience import Experience, exposure_within
from tariffs.rules.studies.impact import Impact
from tariffs.rules.studies.promise import Promise
from tariffs.selectors import book_in_force
from tests.reference import ask, refused_fields

WORKS = {
    "product": "construction",
    "start": "2026-01-01",
    "end": "2026-12-31",
    "lines": [{"risk": "works", "sum_insured": "1000"}],
}


def warnings(**fields):
    return ask("quote", **WORKS | fields)["warnings"]


@pytest.mark.parametrize(
    ("end", "least", "most"),
    [(date(2024, 12, 31), "0.8", "1.5"), (date(2024, 3, 13), "0.96", "1.1"), (date(2025, 12, 30), "0.6", "2")],
    ids=["a leap year", "73 days", "730 days"],
)
def test_a_currency_corridor_scales_with_the_days(end, least, most):
    yearly = Corridor(Decimal("0.8"), Decimal("1.5"))
    assert currency_corridor(yearly, Term(date(2024, 1, 1), end)) == (Fraction(least), Fraction(most))


def test_a_gross_rate_of_exactly_a_tenth_is_not_small():
    derivation = derive(Statistics(Decimal(1), Decimal(1), Decimal(10), 1, None), Margins(None, Decimal(0), Decimal(0)))
    assert (str(derivation.base_rate), derivation.is_small) == ("0.10", False)


@pytest.mark.django_db
def test_one_contract_is_enough_for_a_base_rate():
    assert [refused_fields(ask("tariff", contracts=count)) for count in (0, 1)] == [{"contracts"}, set()]


@pytest.mark.django_db
def test_warnings_start_just_past_their_limits():
    def deductible(key):
        return warnings(factors=[{"code": "deductible_unconditional", "key": key, "value": "0.5"}])

    assert [len(deductible(key)) for key in ("50", "50.01")] == [0, 1]
    assert warnings(factors=[{"code": "clause_de4"}, {"code": "clause_001"}, {"code": "clause_007"}]) == []
    assert warnings(currency="USD", currency_factor="0.72") == []


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("factor", "allowed"), [("0.0000049", False), ("0.000005", True), ("1000", True), ("1000.00001", False)]
)
def test_a_rate_must_be_above_0_and_at_most_100(factor, allowed):
    """The base rate is 0.10."""
    quote = replace(
        quote_on(book_in_force("construction", date(2026, 1, 1)), WORKS | {"kind": "quote"}),
        currency_factor=Decimal(factor),
    )
    with nullcontext() if allowed else pytest.raises(Refusal):
        assert price(quote).lines[0].rate in (Decimal("0.000001"), 100)


def test_exposure_is_the_days_within_the_period():
    period = Term(date(2025, 1, 1), date(2025, 12, 31))
    assert exposure_within(Term(date(2024, 12, 1), date(2025, 3, 14)), period) == Fraction(1, 5)
    assert exposure_within(Term(date(2024, 1, 1), date(2024, 6, 1)), period) == 0


def experience_with(*payouts):
    experience = Experience()
    for paid in (*payouts, 0):
        experience.add(Decimal(100), Decimal(paid), Fraction(1))
    return experience


def test_the_deviation_is_the_samples():
    assert experience_with(10, 20, 30).observed()["payout_deviation"] == 10


@pytest.mark.parametrize(("payouts", "warned"), [(0, 0), (1, 2), (2, 1), (29, 1), (30, 0)])
def test_few_payouts_are_warned_of(payouts, warned):
    assert len(experience_with(*[1] * payouts).warnings()) == warned


@pytest.mark.parametrize(
    ("end", "shown"),
    # 1 − 0.5 × 100 / 365 = 0.8630136… and 1 + 0.5 × 100 / 365 = 1.1369863…; over 730 days the floor is zero.
    [(date(2025, 4, 10), "0.863014–1.136986"), (date(2026, 12, 31), "over 0, up to 2")],
)
def test_a_currency_corridor_is_shown_with_its_ends_cut_inwards(end, shown):
    assert say(currency_corridor_text(Corridor(Decimal("0.5"), Decimal("1.5")), Term(date(2025, 1, 1), end))) == shown


@pytest.mark.django_db
def test_a_sum_of_five_times_the_mean_is_unusual_and_the_books_own_load_is_not():
    """The works' mean sum insured is 135,200,000, and the book's load is 75."""

    def remarks(amount, load):
        request = WORKS | {"lines": [{"risk": "works", "sum_insured": amount}]}
        quote = replace(quote_on(book_in_force("construction", date(2026, 1, 1)), request), load_percent=Decimal(load))
        return len(list(unusual(quote, date(2026, 1, 1))))

    assert [remarks("675999999", "75"), remarks("676000000", "75"), remarks("1", "74.9")] == [0, 1, 1]


def test_a_promise_is_kept_at_exactly_its_confidence():
    assert [Promise(Fraction(part, 100), Fraction(95, 100), Fraction(0)).is_kept for part in (94, 95)] == [False, True]


def test_an_impact_chart_tells_a_fall_no_change_and_a_rise_apart():
    parts = {
        str(band): {"count": 1, "before": 10_000, "after": 10_000 + 300 * band, "off_book": 0} for band in (-1, 0, 1)
    }
    bars = [bar for bar in Impact("RUB", parts).chart.bars if bar.value]
    assert [(bar.tone, bar.shown and say(bar.shown)) for bar in bars] == [
        (Tone.BAD, "1 · −3"),
        (Tone.PALE, None),
        (Tone.GOOD, "1 · +3"),
    ]
