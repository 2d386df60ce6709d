from datetime import date
from decimal import Decimal

import pytest
from django import forms
from django.utils import translation
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.rules.parsing import Unreadable, parse_date, parse_number
from calculations.rules.request import Reader
from calculations.text.form_fields import DayField, NumberField
from calculations.text.language import number
from calculations.web.request_forms import RequestForm, TypedDate, TypedNumber


@pytest.mark.parametrize("typed", ["1 234,56", "1234.56", "1\u00a0234,56", " 1\u202f234.56 ", "1,234.56", "1.234,56"])
def test_spellings_of_a_number(typed):
    assert parse_number(typed, amount=True) == Decimal("1234.56")


@pytest.mark.parametrize("typed", ["", "NaN", "inf", "1e999", "1,35E+08", "12 34", "1_000", "150,000", True, 0.1])
def test_what_is_not_plainly_an_amount_is_refused(typed):
    with pytest.raises(Unreadable):
        parse_number(typed, amount=True)


@settings(derandomize=True, database=None, deadline=None)
@given(st.decimals(-(10**14), 10**14, places=6), st.sampled_from(["ru", "en"]))
def test_what_we_print_we_read_back(value, language):
    with translation.override(language):
        assert parse_number(number(value), amount=True) == value


@pytest.mark.parametrize("typed", ["31.12.2026", "2026-12-31"])
def test_spellings_of_a_date(typed):
    assert parse_date(typed) == date(2026, 12, 31)


@pytest.mark.parametrize("typed", ["29.02.2026", "01/02/2026", "1.2.26", "9999-12-31"])
def test_doubtful_dates_are_refused(typed):
    with pytest.raises(Unreadable):
        parse_date(typed)


@pytest.mark.parametrize(
    ("parse", "last_good", "first_bad"),
    [
        (parse_date, "1900-01-01", "1899-12-31"),
        (parse_date, "2199-12-31", "2200-01-01"),
        (parse_number, "0." + "1" * 30, "0." + "1" * 31),
    ],
)
def test_the_documented_limits_are_themselves_allowed(parse, last_good, first_bad):
    assert str(parse(last_good)) == last_good
    with pytest.raises(Unreadable):
        parse(first_bad)


def test_text_keeps_single_spaces_between_its_words():
    assert Reader({"reason": " по  акту\nосмотра "}).text("reason") == "по акту осмотра"


class Payout(forms.Form):
    amount = NumberField(amount=True)
    factor = NumberField()
    day = DayField()


class Calculator(RequestForm):
    amount = TypedNumber("")
    day = TypedDate("")


@pytest.mark.parametrize("typed", ["500.000", "150,000"])
def test_forms_refuse_doubtful_thousands_with_either_mark(typed):
    assert list(Payout({"amount": typed, "factor": typed, "day": "31.12.2027"}).errors) == ["amount"]
    reader = Reader(Calculator({"amount": typed}).request())
    reader.number("amount", amount=True)
    assert not reader.ok("amount")


def test_json_keeps_its_decimal_point():
    assert Reader({"amount": "500.000"}).number("amount", amount=True) == 500


def test_a_stored_amount_of_three_places_is_taken_back():
    shown = str(Payout(initial={"amount": Decimal("1.349")})["amount"].value())
    assert "amount" not in Payout({"amount": shown}).errors


@pytest.mark.parametrize(
    ("typed", "day"),
    [("31.12.27", date(2027, 12, 31)), ("31122027", date(2027, 12, 31)), ("5.3.58", date(1958, 3, 5))],
)
def test_forms_take_hasty_dates_and_show_them_in_full(typed, day):
    form = Payout({"day": typed})
    assert f'value="{day:%d.%m.%Y}"' in str(form["day"])
    assert form.cleaned_data["day"] == Reader(Calculator({"day": typed}).request()).day("day") == day
