"""What looks wrong in an agreement, though it stops nothing."""

from datetime import date

import pytest

from annuities.rules.payees import survival_doubt
from annuities.selectors.cautions import look_alikes
from calculations.services import answers
from calculations.text.language import say
from tests.annuities import book
from tests.annuities.book import START, TODAY
from tests.support import ANNUITY


@pytest.mark.parametrize(("currency", "count"), [("BYN", 0), ("USD", 1)])
def test_a_foreign_currency_on_the_refinancing_rate_is_warned_of(currency, count, child, series, underwriter, client):
    warnings = answers.calculate(ANNUITY | {"currency": currency, "series": "flat"}).worksheet.warnings
    assert sum("follows the refinancing rate" in say(each) for each in warnings) == count
    client.force_login(underwriter)
    page = client.get(book.draft(child, **book.agreed(series), currency=currency).get_absolute_url()).text
    assert page.count("follows the refinancing rate") == count


def test_a_policy_number_that_differs_only_in_spacing_or_dashes_is_warned_of(child, underwriter, client):
    numbers = ("ДС-0101", "ДС 01\u00a001", "дс–0101", "ДС0101", "ДС-0102", "ДС/0101")
    first, *others = (book.draft(child, policy_number=number) for number in numbers)
    book.draft(child, policy_number="ДС-0101", event_on=START)
    assert set(look_alikes(first)) == set(others[:3])
    client.force_login(underwriter)
    assert ["only in spacing" in client.get(each.get_absolute_url()).text for each in others[2:4]] == [True, False]


@pytest.mark.parametrize(
    ("event", "born_on", "is_doubted"),
    [
        ("дожитие до 18 лет", date(2005, 6, 2), True),
        ("Survival to 18", date(2005, 6, 1), False),
        ("дожитие до 25.06.2023", date(2013, 1, 1), False),
        ("дожитие до 18 лет", None, False),
    ],
)
def test_survival_to_an_age_not_reached_is_doubted(event, born_on, is_doubted):
    assert bool(survival_doubt(event, TODAY, born_on)) == is_doubted
