from datetime import date
from decimal import Decimal

import pytest

from annuities.rules.schedule import Basis, Terms, Timing


def yearly_in_advance(years):
    return Terms(Decimal(100), "BYN", date(2020, 1, 1), years, 1, Decimal(1), Timing.ADVANCE, Basis.REFINANCING)


@pytest.mark.parametrize(("years", "needed_from"), [(1, None), (2, date(2020, 1, 1))])
def test_rates_are_needed_only_once_a_payment_is_indexed(years, needed_from):
    assert yearly_in_advance(years).rates_from == needed_from


def test_a_payment_is_due_on_its_day_and_none_follows_the_last():
    days = (date(2019, 12, 31), date(2020, 1, 1), date(2020, 12, 31), date(2030, 1, 1))
    assert [yearly_in_advance(2).count_due(day) for day in days] == [0, 1, 1, 2]
