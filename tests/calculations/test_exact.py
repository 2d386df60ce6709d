from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.rules.dates import days_covered
from calculations.rules.exact import plain, round_half_up, round_significant, square_root


@given(st.decimals(-1000, 1000, places=4), st.integers(0, 3))
def test_rounding_agrees_with_decimals_own(value, places):
    assert round_half_up(value, places) == value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


@pytest.mark.parametrize(
    "typed", ["0.01", "0.0105", "0.010449", "0.00104", "0.0099", "0.00995", "0.0995", "0.000012345"]
)
def test_two_significant_digits_are_printed_as_two(typed):
    expected = Context(prec=2, rounding=ROUND_HALF_UP).plus(Decimal(f"{typed}0"))
    assert str(round_significant(Fraction(typed), 2)) == str(expected)


def test_a_root_is_exact_where_it_can_be_and_good_to_60_places_elsewhere():
    assert square_root(Fraction(9, 49)) == Fraction(3, 7)
    assert square_root(Fraction(2)) == Fraction(
        Decimal(2).sqrt(Context(prec=80)).quantize(Decimal("1E-60"), "ROUND_DOWN", Context(prec=80))
    )


def test_a_fraction_is_printed_no_longer_than_it_is():
    assert [plain(Fraction(1, each)) for each in (1, 8, 3)] == ["1", "0.125", "0.33333333333333333333"]


def test_both_ends_of_a_period_count():
    assert days_covered(date(2024, 2, 1), date(2024, 3, 1)) == 30
