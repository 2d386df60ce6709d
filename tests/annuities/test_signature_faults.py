"""Sequences that once ended in a wrong signature or a wrong debt. The book pays 1,100, 1,210, 1,331 and 1,464.10."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from annuities.models import Entry
from annuities.services import agreements, amending, rates, sheets
from calculations.models import Calculation
from calculations.services import answers, approval, records
from calculations.services.common import Conflict
from policyholders.models import Policyholder
from tests.annuities import book
from tests.annuities.book import START, TERMS, TODAY, fix, pay, unsettled
from tests.support import ANNUITY, approve, pages_of, submitted

pytestmark = pytest.mark.usefixtures("organisation")
SECOND_YEAR = date(2021, 1, 1)
CORRECTED = "has since been corrected"


@pytest.fixture
def correct(actuary, series):
    def set_rate(percent, day=SECOND_YEAR):
        rates.correct(actuary, series, day, percent and Decimal(percent), "Checked")
        fix()

    return set_rate


@pytest.fixture
def rename(underwriter):
    def change(party, **details):
        party = Policyholder.objects.get(pk=party.pk)
        vars(party).update({"name": "Сидоров Иван"} | details)
        records.save(underwriter, party)

    return change


@pytest.fixture
def verified(client):
    return lambda sheet: client.get(reverse("verify", args=[sheet.token]), headers={"accept-language": "en"}).text


@pytest.mark.parametrize("role", ["policyholder", "insured", "beneficiary"])
@pytest.mark.parametrize("decision", ["choice", "remainder"])
def test_a_party_renamed_after_review_stops_the_approval(child, series, underwriter, approver, rename, role, decision):
    party = Policyholder.objects.create(kind="person", name="Петров Олег")
    if decision == "choice":
        agreement = book.draft(child, **{role: party})
        sheet = agreements.choose(underwriter, agreement, "annuity", START, TERMS | {"series": series})
    else:
        sheet = agreements.request_remainder(
            underwriter, book.draft(child, **book.agreed(series), **{role: party}), TODAY
        )
    rename(party)
    sheet = Calculation.objects.get(pk=sheet.pk)
    assert "Петров Олег → Сидоров Иван" in " ".join(approval.objections(approver, sheet))
    with pytest.raises(Conflict):
        approve(approver, sheet)


@pytest.fixture
def paid_and_renamed(child, series, underwriter, rename):
    payee = Policyholder.objects.create(kind="person", name="Петров Олег", inn="500100732259")
    agreement = book.draft(child, **book.agreed(series), beneficiary=payee)
    fix()
    pay(underwriter, agreement, 1)
    rename(payee, inn="")
    return agreement


@pytest.mark.parametrize("place", ["register", "export", "payment"])
def test_pages_keep_the_payee_of_the_day(client, paid_and_renamed, underwriter, place):
    client.force_login(underwriter)
    url = (
        reverse("annuity-payment", args=[paid_and_renamed.pk, 1]) if place == "payment" else reverse("annuity-register")
    )
    text = client.get(url, {"export": "csv"} if place == "export" else {}).getvalue().decode()
    assert ("Петров Олег" in text, "Сидоров" in text) == (True, False)
    assert place == "register" or "500100732259" in text


def test_new_sheets_and_a_reversal_keep_the_payee_of_the_day(paid_and_renamed, underwriter):
    text = pages_of(sheets.issue_payment_sheet(underwriter, paid_and_renamed, 1).sheet.file.path)[0]
    assert ("Петров Олег" in text, "500100732259" in text, "Сидоров" in text) == (True, True, False)
    amending.reverse(underwriter, Entry.objects.get(), "Returned by the bank")
    pay(underwriter, paid_and_renamed, 1)
    statement, _is_new = sheets.issue_statement(underwriter, paid_and_renamed, 2021)
    assert [row["payee"] for row in statement.inputs["entries"]] == ["Петров Олег", "Петров Олег", "Сидоров Иван"]


@pytest.fixture
def written_off(annuity, underwriter, approver, correct):
    """At 10% in place of 20%, the second payment is 1,155 and not 1,210."""
    pay(underwriter, annuity, 1, 2)
    correct(10)
    return amending.settle(approver, annuity, Decimal(-55), TODAY, "Small", write_off=True)


def test_a_write_off_is_no_debt_once_its_payment_is_reversed(annuity, written_off, underwriter, correct):
    amending.reverse(underwriter, Entry.objects.get(payment__number=2), "Never sent")
    assert unsettled(annuity) == 0
    pay(underwriter, annuity, 2)
    correct(8)
    assert unsettled(annuity) == 1144 - 1155  # The old write-off does not swallow the new payment's difference.


@pytest.mark.parametrize(("percent", "owed"), [(20, 0), (16, 0), (8, 1144 - 1155), (30, 1265 - 1210)])
def test_a_write_off_is_no_debt_after_a_second_correction(annuity, written_off, correct, percent, owed):
    correct(percent)
    assert unsettled(annuity) == owed
    correct(10)
    assert unsettled(annuity) == 0


def test_only_an_approver_reverses_a_write_off(client, annuity, written_off, underwriter, approver):
    with pytest.raises(PermissionDenied):
        amending.reverse(underwriter, written_off, "I disagree")
    client.force_login(underwriter)
    url = reverse("annuity-reverse", args=[written_off.pk])
    assert url not in client.get(annuity.get_absolute_url()).text
    assert client.get(url).status_code == 403
    amending.reverse(approver, written_off, "To be recovered")
    assert unsettled(annuity) == -55


def test_a_remainder_is_not_approved_on_rates_since_corrected(annuity, underwriter, approver, correct):
    pay(underwriter, annuity, 1, 2)
    sheet = agreements.request_remainder(underwriter, annuity, TODAY)
    correct(10)
    with pytest.raises(Conflict, match="rate was corrected"):
        approve(approver, sheet)


def test_a_remainder_multiplies_the_last_payment_as_corrected(annuity, underwriter, approver, correct):
    pay(underwriter, annuity, 1, 2)
    correct(30)
    sheet = approve(approver, agreements.request_remainder(underwriter, annuity, TODAY))
    assert sheet.result["remainder"] == "2530.00"
    assert any("as the corrected rates give it" in reading for reading in sheet.worksheets["en"]["readings"])
    assert sheet.overtaken is None
    pay(underwriter, annuity, 0)
    assert unsettled(annuity) == 55
    correct(10)
    assert unsettled(annuity) == -55 + 2 * (1155 - 1265)
    earlier = {name: value for name, value in sheet.inputs.items() if name != "really_paid"} | {
        "last_amount": "1210.00"
    }
    assert answers.recalculate(earlier).figures["remainder"] == "2420.00"


def test_a_remainder_overtaken_before_it_is_paid_is_made_again(annuity, underwriter, approver, correct, verified):
    pay(underwriter, annuity, 1, 2)
    sheet = approve(approver, agreements.request_remainder(underwriter, annuity, TODAY))
    correct(10)
    with pytest.raises(Conflict, match="withdraw its sheet"):
        pay(underwriter, annuity, 0)
    assert CORRECTED in verified(sheet)
    approval.withdraw(approver, sheet, "A rate was corrected")
    approve(approver, agreements.request_remainder(underwriter, annuity, TODAY))
    pay(underwriter, annuity, 0)
    assert Entry.objects.latest("id").amount == 2 * 1155


def test_verification_tells_of_a_corrected_rate_on_every_sheet_that_rests_on_it(
    child, series, underwriter, approver, correct, verified
):
    agreement = book.draft(child)
    choice = approve(approver, agreements.choose(underwriter, agreement, "annuity", START, TERMS | {"series": series}))
    typed = approve(approver, submitted(underwriter, child, ANNUITY | {"start": "2020-01-01", "series": "flat"}))
    pay(underwriter, agreement, 1, 2, 3)
    signed = [choice, typed, *(sheets.issue_payment_sheet(underwriter, agreement, number) for number in (1, 2, 3))]
    rates.extend(approver, series, {date(2023, 7, 1): Decimal(21)}, TODAY)
    assert [CORRECTED in verified(sheet) for sheet in signed] == [False] * 5
    correct(30)
    correct(20, date(2022, 1, 1))  # The third payment's own rate is as it was, but its index is not.
    assert [CORRECTED in verified(sheet) for sheet in signed] == [True, True, False, True, True]


def test_a_payments_sheet_made_after_a_correction_says_so_itself(annuity, underwriter, correct):
    pay(underwriter, annuity, 1, 2)
    correct(30)
    warnings = sheets.issue_payment_sheet(underwriter, annuity, 2).worksheets["en"]["warnings"]
    assert "would now be 1 265.00" in " ".join(" ".join(warnings).split())


def test_verification_tells_that_a_statement_lacks_a_later_entry(annuity, underwriter, verified):
    statement, _is_new = sheets.issue_statement(underwriter, annuity, 2021)
    assert "since been added to" not in verified(statement)
    pay(underwriter, annuity, 1)
    assert "since been added to" in verified(statement)


def test_a_typed_sheet_is_not_approved_on_a_corrected_rate_even_if_its_figures_stand(
    child, series, underwriter, approver, correct
):
    correct(30, date(2020, 7, 1))
    request = ANNUITY | {"start": "2020-01-01", "payments_per_year": 1, "series": "flat"}
    sheet = submitted(underwriter, child, request)
    # 182 days at 20% and 184 at 30% have the same mean as 182 at 21.84% and 184 at 28.18%.
    correct("21.84", date(2019, 1, 1))
    correct("28.18", date(2020, 7, 1))
    correct(30)
    with pytest.raises(Conflict, match="rate was corrected"):
        approve(approver, sheet)
