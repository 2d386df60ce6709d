from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from calculations.rules.request import Refusal
from tariffs.rules.base_rate import Margins, Statistics, derive
from tariffs.rules.book import Corridor
from tariffs.rules.experience import Experience, exposure_within
from tariffs.rules.pricing import price
from tariffs.rules.quote_request import quote_on
from tariffs.rules.term import Term, currency_corridor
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
