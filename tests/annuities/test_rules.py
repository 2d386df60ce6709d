from datetime import date
from decimal import Decimal

import pytest

from annuities.rules.schedule import Basis
from annuities.rules.series import mean_percent
from annuities.selectors.rates import stored_series
from calculations.rules.exact import round_half_up
from tests.reference import ask, refused_fields

pytestmark = pytest.mark.django_db

STORED = {"rates": None, "known_through": None}


@pytest.mark.parametrize(
    ("first", "last", "published"),
    [
        (date(2017, 1, 1), date(2017, 1, 31), "17.55"),
        (date(2017, 3, 1), date(2017, 3, 31), "15.45"),
        (date(2017, 6, 1), date(2017, 6, 30), "13.43"),
        (date(2017, 1, 1), date(2017, 12, 31), "13.41"),
        (date(2018, 1, 1), date(2018, 12, 31), "10.30"),
    ],
)
def test_the_banks_published_means(first, last, published):
    series = stored_series(Basis.REFINANCING)["refinancing"]
    assert round_half_up(mean_percent(series.stretches(first, last)), 2) == Decimal(published)


def test_an_exact_half_kopeck_after_twelve_monthly_roots_rounds_up():
    # 3000 / 12 × 1.0475 = 261.875
    rates = [{"from": "2018-01-01", "percent": "9.5"}]
    answer = ask("annuity", sum="3000", years=1, payments_per_year=12, rates=rates)
    assert answer["payments"][-1]["amount"] == "261.88"


def test_600_unindexed_payments_on_the_stored_series():
    answer = ask("annuity", years=50, payments_per_year=12, share="0", **STORED)
    assert [payment["amount"] for payment in answer["payments"]] == ["20.00"] * 600
    assert next(payment["date"] for payment in answer["payments"] if payment["forecast"]) == "2025-10-01"


def test_the_remainder_after_the_last_payment_is_zero_and_beyond_it_is_refused():
    assert ask("annuity", paid=5)["remainder"] == "0.00"
    assert refused_fields(ask("annuity", paid=6)) == {"paid"}


def test_a_deposit_basis_needs_a_series():
    assert refused_fields(ask("annuity", basis="deposit", **STORED)) == {"basis", "rates"}


def test_two_rates_for_one_date_are_refused():
    assert refused_fields(ask("annuity", rates=[{"from": "2018-01-01", "percent": 9}] * 2)) == {"rates.1.from"}
