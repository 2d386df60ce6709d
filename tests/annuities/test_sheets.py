import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import translation

from annuities.models import Entry, RateSeries
from annuities.rules.documents import payment
from annuities.rules.formulas import payment_formulas
from annuities.selectors import gathering
from annuities.selectors.sheets import sheets_of, statements
from annuities.services import amending, rates, sheets
from calculations.models import Calculation
from calculations.services.common import Conflict
from calculations.text.language import say
from tests.annuities import book
from tests.annuities.book import fix, pay
from tests.support import is_wholly_signed, pages_of

pytestmark = pytest.mark.usefixtures("organisation")


def test_a_worksheet_goes_down_to_the_days_at_each_rate(child, set_today):
    series = RateSeries.objects.get(code="refinancing")
    agreement = book.draft(child, **book.agreed(series, payments_per_year=12, start=date(2016, 12, 1)))
    fix()
    stored = agreement.payments.get(number=2)
    built = payment.build(gathering.for_payment(agreement, 2, stored))
    assert [row.cells for row in built.worksheet.tables[0].rows] == [
        (date(2017, 1, 1), date(2017, 1, 17), 18, 17),
        (date(2017, 1, 18), date(2017, 1, 31), 17, 14),
    ]
    assert Decimal(built.figures["amount"]) == stored.amount


def test_a_workbook_does_not_call_an_interest_rate_a_tariff(annuity, series):
    _payments, history = payment_formulas(annuity.terms(), series.for_rules(), 1, Decimal(1), book.PAYMENTS[0]).grids
    with translation.override("ru"):
        assert say(history.columns[1].heading) == "Ставка, % годовых"


def test_a_paid_payment_has_one_sheet_which_outlasts_a_correction_but_not_a_reversal(annuity, series, underwriter):
    with pytest.raises(Conflict, match="Only a payment that was made"):
        sheets.issue_payment_sheet(underwriter, annuity, 1)
    pay(underwriter, annuity, 1, 2)
    rates.correct(underwriter, series, date(2021, 1, 1), Decimal(30), "Missed")
    fix()
    sheet = sheets.issue_payment_sheet(underwriter, annuity, 2)
    (page,) = pages_of(sheet.sheet.file.path)
    assert "1 210,00 BYN" in page
    assert sheets.issue_payment_sheet(underwriter, annuity, 2) == sheet
    amending.reverse(underwriter, Entry.objects.latest("id"), "Wrong account")
    assert Calculation.objects.get(pk=sheet.pk).is_withdrawn


def test_a_statement_counts_the_year_of_payment_net_of_reversals(annuity, underwriter):
    pay(underwriter, annuity, 1, on=date(2021, 12, 31))
    pay(underwriter, annuity, 2, on=date(2022, 1, 1))
    first, _is_new = sheets.issue_statement(underwriter, annuity, 2022)
    assert first.result == {"paid": "1210.00", "paid_in_all": "2310.00"}
    assert is_wholly_signed(first.sheet.file.path)
    amending.reverse(underwriter, Entry.objects.latest("id"), "Wrong day")
    assert not statements().exists()
    second, _is_new = sheets.issue_statement(underwriter, annuity, 2022)
    assert second.result == {"paid": "0.00", "paid_in_all": "1100.00"}
    pay(underwriter, annuity, 2, on=date(2022, 1, 10))
    third, _is_new = sheets.issue_statement(underwriter, annuity, 2022)
    assert (third.result["paid"], third.corrects, list(statements())) == ("1210.00", second, [third])


def test_the_annual_run_signs_each_statement_once(annuity, child, series, underwriter, capsys, client):
    pay(underwriter, annuity, 1, 2)
    book.draft(child, **book.agreed(series))
    book.draft(child, **book.agreed(series, start=date(2022, 3, 1)))
    fix()
    for expected in ("signed: 2. Unchanged: 0.", "signed: 0. Unchanged: 2."):
        call_command("issue_statements", year=2022)
        assert expected in capsys.readouterr().out
    with pytest.raises(CommandError, match="to 2023"):
        call_command("issue_statements", year=2024)
    client.force_login(underwriter)
    response = client.get(reverse("annuity-statements"), {"year": 2022, "q": annuity.policy_number, "zip": 1})
    archive, statement = zipfile.ZipFile(io.BytesIO(response.getvalue())), sheets_of(annuity).get()
    assert [archive.read(name) for name in archive.namelist()] == [statement.sheet.intact_bytes()]
