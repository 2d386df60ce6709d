"""The quote form's table, pasted lines, “+1 year” and books. Base rates are the printed ones: 0.10 and 1.10."""

from dataclasses import replace

import pytest
from django.http import QueryDict
from django.urls import reverse
from django.utils.http import urlencode
from pytest_django.asserts import assertContains

from calculations.rules.parsing import Unreadable
from calculations.text.language import say
from tariffs import models
from tariffs.forms.quote import QuoteForm, book_for_form
from tariffs.imports.pasted_lines import read_lines
from tests.calculations.test_pages import QUOTE_FORM

TWO_LINES = QUOTE_FORM | {
    "lines": ["a", "c"],
    "lines-c-risk": "machinery",
    "lines-c-sum_insured": "200 000,50",
    "lines-c-count": "3",
}


@pytest.fixture
def client(client, underwriter):
    client.force_login(underwriter)
    return client


@pytest.fixture
def book(db):
    return book_for_form("construction", None)


def preview(client, typed):
    return client.post(reverse("calculation-preview", args=["quote"]), typed)


def figures(client, typed):
    shown = preview(client, typed).context["feedback"]["figures"]
    return {cell: text.replace("\xa0", " ") for cell, text in shown.items()}


def test_the_table_has_each_line_s_rate_and_premium_and_the_totals(client):
    # The factor is 2. One machine: 2.2% of 200,000.50 is 4,400.011, rounded before it is trebled.
    assert figures(client, TWO_LINES) == {
        "lines-a-rate": "0.200000",
        "lines-a-premium": "2 000.00",
        "lines-c-rate": "2.200000",
        "lines-c-premium": "13 200.03",
        "total-sum": "1 600 001.50",
        "total-premium": "15 200.03",
        "total-currency": "RUB",
    }


@pytest.mark.parametrize("fault", [{"lines-a-sum_insured": ""}, {"lines-a-risk": "Краны"}, {"lines-a-count": "0"}])
def test_a_faulty_line_has_no_figures_and_there_is_no_total(client, fault):
    assert figures(client, TWO_LINES | fault) == {"lines-c-rate": "2.200000", "lines-c-premium": "13 200.03"}


@pytest.mark.parametrize("fault", [{"end": ""}, {"factors-b-value": "5,01"}, {"start": "01.01.1901"}, {"lines": []}])
def test_a_fault_of_the_whole_contract_leaves_no_figure(client, fault):
    assert figures(client, TWO_LINES | fault) == {}


def test_an_unknown_risk_is_named(client):
    page = preview(client, QUOTE_FORM | {"lines-a-risk": "<Краны>"})
    assertContains(page, "“&lt;Краны&gt;” does not name one risk of this book")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("works\t1 000 000,50\r\n", ("works", "1 000 000,50")),
        ("  строительная  ТЕХНИКА \t1\xa0500 ₽", ("machinery", "1 500")),
        ("Contract works;7 руб.", ("works", "7")),
        ("\tworks\t5\n\n", ("works", "5")),
        ("works", ("works", "")),
        ("№\tСтраховая сумма, руб.\tРиск\n1\t5\tworks", ("works", "5")),
        ("Код\tНаименование\tСумма\nА-1\tСтроительная техника\t5", ("machinery", "5")),
        # These go on as they were written, and the rules refuse them.
        ("Строительная\t5", ("Строительная", "5")),
        ("Код\tРиск\tСумма\nworks\tСтроительная техника\t5", ("works / Строительная техника", "5")),
        ("works\t5 млн руб.", ("works", "5 млн руб.")),
        ("works\t$5", ("works", "$5")),
    ],
)
def test_a_pasted_row(book, text, line):
    assert [(each["risk"], each["sum_insured"]) for each in read_lines(text, book, "RUB").lines] == [line]


def test_a_name_that_two_risks_share_is_not_guessed(book):
    twin = replace(book.risks["works"], code="twin")
    pasted = read_lines("Contract works\t5\ntwin\t5", replace(book, risks={**book.risks, "twin": twin}), "RUB")
    assert [line["risk"] for line in pasted.lines] == ["Contract works", "twin"]


def test_what_is_left_out_is_named(book):
    pasted = read_lines("Риск\tКол-во\tСумма, $\tПремия\nworks\t3\t5\t1\nИтого:\t\t15\t1", book, "USD")
    assert pasted.lines == [{"risk": "works", "count": "3", "sum_insured": "5"}]
    assert list(map(say, pasted.left_out)) == [
        "Columns not used: Премия.",
        "The row “Итого:  15 1” is a total, and was left out.",
    ]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("works\t1000\t50", "copy two columns"),
        ("Риск\tСтраховая сумма, тыс. руб.\nworks\t5", "other units"),
        ("Риск\tСумма, USD\nworks\t5", "other units"),
        ("Риск\tСумма\tСтраховая сумма\nworks\t5\t6", "exactly one column"),
        ("Риск\tПремия\nworks\t5", "exactly one column"),
        ("Риск\tСумма\nworks\t5\t6", "no heading"),
        ("Заявка\nРиск\tСумма, млн руб.\nworks\t5", "first row"),
        ("Риск\tСумма", "no risks"),
        ("", "no risks"),
        ('"works\t5', "quotation mark"),
    ],
)
def test_columns_in_doubt_are_refused(book, text, reason):
    with pytest.raises(Unreadable) as refusal:
        read_lines(text, book, "RUB")
    assert reason in say(refusal.value.message)


def test_pasted_rows_hold_their_text_and_stop_at_the_limit(client):
    def paste(text):
        return client.post(reverse("quote-paste"), QUOTE_FORM | {"pasted": text}).json()

    rows = paste("works\t1500000,5\n<b>\t150.000")["rows"]
    for shown in ('value="1\xa0500\xa0000.5"', 'value="150.000"', 'value="&lt;b&gt;" selected'):
        assert shown in rows
    assert paste("works\t1\n" * 200) == {"faults": ["Nothing was pasted: a quote has at most 200 lines."]}


@pytest.mark.parametrize(
    ("product", "start", "end", "expected"),
    [
        ("construction", "010327", "", "29.02.2028"),
        ("construction", "29.02.2028", "", "28.02.2029"),
        ("construction", "01.01.2027", "30.06.2027", "31.12.2027"),
        ("construction", "01.01.2027", "15.12.2027", "31.12.2027"),
        ("construction", "01.01.2027", "31.12.2027", "31.12.2028"),
        ("cards", "01.01.2027", "31.12.2027", "31.12.2027"),
        ("construction", "31.02.2027", "", None),
    ],
)
def test_a_year_on(client, product, start, end, expected):
    answer = client.post(reverse("quote-year"), {"product": product, "start": start, "end": end}).json()
    assert answer.get("end") == expected


def test_of_many_books_three_are_tabs_and_the_chosen_one_is_among_them(db):
    form = QuoteForm(QueryDict(urlencode({"product": "cards"})))
    form.books = [models.Book(pk=pk, code=code) for pk, code in enumerate(["a", "b", "c", "cards", "d"], start=1)]
    assert [book.code for book in form.book_tabs] == ["a", "b", "cards"]
    assert [book.code for book in form.other_books] == ["c", "d"]
