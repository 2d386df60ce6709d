"""Payment registers, and all that can happen while one is open."""

import csv
import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse

from annuities.models import Entry, Payment, Register, RegisterLine, Stage
from annuities.selectors.payments import payable
from annuities.selectors.registers import select, unpaid_by
from annuities.services import agreements, amending, paying, rates, registers, stops
from calculations.models import Organisation
from calculations.operations import audit
from calculations.rules.request import Refusal
from calculations.services import approval, drafts, records
from calculations.services.common import Conflict
from calculations.text.language import say
from tests.annuities import book
from tests.annuities.book import IBAN, OTHER_IBAN, TODAY, born, fix, ledger, pay, person, unsettled
from tests.support import approve, race

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def annuity(annuity, child, name_payee, undrawn):
    born(child, date(2000, 1, 1))
    name_payee(annuity)
    return annuity


@pytest.fixture
def prepare(underwriter):
    def submit(agreement, *numbers, on=TODAY):
        return registers.prepare(
            underwriter, dict(agreement.payments.filter(number__in=numbers).values_list("pk", "amount")), on
        )

    return submit


@pytest.fixture
def signed(prepare, approver):
    def sign(*arguments, **options):
        return Register.objects.get(sheet=approve(approver, prepare(*arguments, **options).sheet))

    return sign


def due():
    return list(payable().values_list("number", "amount"))


def test_a_register_is_numbered_and_paid_in_one_step_and_once(annuity, signed, prepare, underwriter, approver):
    with pytest.raises(Conflict, match="Awaiting approval"):
        registers.mark_paid(underwriter, prepare(annuity, 1), TODAY)
    waiting = Register.objects.get().sheet
    drafts.recall(underwriter, waiting, waiting.revision)
    register = signed(annuity, 1, 2)
    assert (str(register), register.sheet.result) == ("AL-2023-000001", {"count": 2, "totals": {"BYN": "2310.00"}})
    for day in (date(2023, 5, 31), date(2023, 6, 2)):
        with pytest.raises(Refusal):
            registers.mark_paid(underwriter, register, day)
    assert registers.mark_paid(underwriter, register, TODAY) == 2
    made = Entry.objects.order_by("id").values_list("amount", "iban", "reference")
    assert list(made) == [(1100, IBAN, "AL-2023-000001"), (1210, IBAN, "AL-2023-000001")]
    with pytest.raises(Conflict, match="Paid by the bank"):
        registers.mark_paid(underwriter, register, TODAY)
    with pytest.raises(Conflict, match="Money was paid"):
        approval.withdraw(approver, register.sheet, "Too late")
    assert "Do not pay it again" in say(register.sheet.overtaken)
    assert list(audit.findings()) == []


def test_a_payment_is_in_one_open_register_and_no_other_way_pays_it(annuity, signed, prepare, underwriter, approver):
    recalled = prepare(annuity, 1)
    with pytest.raises(Conflict, match="awaits approval"):
        prepare(annuity, 1)
    draft = drafts.recall(underwriter, recalled.sheet, recalled.sheet.revision)
    remainder = agreements.request_remainder(underwriter, annuity, TODAY)
    register = signed(annuity, 1)
    for way in (
        lambda: prepare(annuity, 1),
        lambda: drafts.submit(underwriter, draft, draft.revision),
        lambda: pay(underwriter, annuity, 1),
        lambda: approve(approver, remainder),
        lambda: agreements.request_remainder(underwriter, annuity, TODAY),
    ):
        with pytest.raises(Conflict, match="AL-2023-000001"):
            way()
    assert len(paying.barred(underwriter, payable())) == 3
    for change in (lambda: recalled.lines.update(state="open"), lambda: register.lines.update(position=5)):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()
    approval.withdraw(approver, register.sheet, "Not sent")
    with pytest.raises(Conflict, match="Withdrawn"):
        registers.mark_paid(underwriter, register, TODAY)
    assert str(signed(annuity, 1)) == "AL-2023-000002"


def test_a_sheet_whose_payment_is_in_an_open_register_cannot_be_withdrawn(annuity, signed, underwriter, approver):
    remainder = approve(approver, agreements.request_remainder(underwriter, annuity, TODAY))
    signed(annuity, 0)
    with pytest.raises(Conflict, match="must be paid or withdrawn first"):
        approval.withdraw(approver, remainder, "A mistake")


def test_what_cannot_go_into_a_register_says_why(annuity, series, prepare):
    with pytest.raises(Conflict, match="payment 1 must go first"):
        prepare(annuity, 2)
    for born_on in (None, date(2000, 1, 1)):
        book.draft(person("Лицо", born_on), **book.agreed(series, years=1))
    fix()
    selection = select(unpaid_by(TODAY), TODAY)
    assert [payment.number for payment, _payee in selection.ready] == [1, 2, 3]
    reasons = [say(reason) for _payment, reason in selection.left_out]
    assert reasons == ["the recipient's date of birth is not known", "no bank account is approved"]


@pytest.fixture(params=["rate", "account", "hold", "death", "age"])
def mishap(request, annuity, child, series, actuary, underwriter, name_payee, set_today):
    """Makes it happen, and returns the day and a part of what must be said of it."""
    if request.param == "age":
        born(child, date(2005, 6, 2))
        name_payee(annuity, guardian=person("Мать"))
    happenings = {
        "rate": (lambda: rates.correct(actuary, series, date(2019, 1, 1), Decimal(30), "Typo"), "is now 1.150"),
        "account": (lambda: name_payee(annuity, iban=OTHER_IBAN), "account has changed"),
        "hold": (lambda: stops.hold(underwriter, annuity, "Court"), "on hold"),
        "death": (lambda: stops.record_death(underwriter, child, TODAY, "Certificate"), "died on"),
        "age": (lambda: None, "is of age"),
    }

    def happen():
        set_today(date(2023, 6, 2))
        happenings[request.param][0]()
        return date(2023, 6, 2), happenings[request.param][1]

    return happen


def test_a_register_that_is_no_longer_true_is_not_signed(annuity, mishap, prepare, approver):
    register = prepare(annuity, 1)
    _day, cause = mishap()
    with pytest.raises(Conflict, match=cause):
        approve(approver, register.sheet)


def test_an_open_register_that_is_no_longer_true_is_paid_only_on_an_approver_s_word(
    annuity, child, mishap, signed, underwriter, approver, client
):
    register = signed(annuity, 1)
    day, cause = mishap()
    for user, despite in ((underwriter, "Already sent"), (approver, " ")):
        with pytest.raises(Conflict, match=cause):
            registers.mark_paid(user, register, day, despite=despite)
    fix()
    client.force_login(underwriter)
    assert register.sheet.overtaken and "must no longer be made" in client.get("/").text
    assert client.get(register.get_absolute_url(), {"export": "csv"}).status_code == 302
    registers.mark_paid(approver, register, day, despite="Already sent")
    assert list(Entry.objects.values_list("amount", "iban", "payee", "reason")) == [
        (1100, IBAN, child.pk, "Already sent")
    ]
    assert unsettled(annuity) == (50 if "1.150" in cause else 0)


def test_a_payment_left_out_is_due_again_and_the_rest_are_paid(annuity, signed, underwriter, approver, series):
    register = signed(annuity, 1, 2, 3)
    with pytest.raises(Conflict, match="Every payment is left out"):
        registers.mark_paid(underwriter, register, TODAY, left_out=[1, 2, 3])
    registers.mark_paid(underwriter, register, TODAY, left_out=[2])
    assert due() == [(2, 1210)]
    rates.correct(approver, series, date(2019, 1, 1), Decimal(30), "Typo")
    fix()
    # At 15% a year: 1,150, 1,322.50 and 1,520.875.
    assert (due(), unsettled(annuity)) == ([(2, Decimal("1322.50"))], Decimal("239.88"))
    registers.mark_paid(underwriter, signed(annuity, 2), TODAY)
    annuity.refresh_from_db()
    assert (due(), annuity.paid) == ([], 3)


def test_the_entry_names_the_payee_as_the_register_did(annuity, child, signed, prepare, underwriter, approver):
    register, waiting = signed(annuity, 1), prepare(annuity, 2)
    child.name = "Соснин Пётр"
    records.save(underwriter, child)
    assert "name, number or address" in approval.objections(approver, waiting.sheet)[0]
    registers.mark_paid(underwriter, register, TODAY)
    assert Entry.objects.get().payee_name == "Ёлкин Пётр"


def test_any_payment_that_comes_back_is_due_again_even_after_the_last(annuity, series, signed, underwriter, set_today):
    set_today(day := date(2024, 1, 1))
    rates.extend(None, series, {}, day)
    fix()
    registers.mark_paid(underwriter, register := signed(annuity, 1, 2, 3, 4, on=day), day)
    second = Entry.objects.get(payment__number=2)
    amending.send_back(underwriter, second, "Account closed")
    with pytest.raises(Conflict, match="stands as paid"):
        amending.send_back(underwriter, second, "Again")
    annuity.refresh_from_db()
    assert (annuity.stage, due(), unsettled(annuity)) == (Stage.ACTIVE, [(2, 1210)], 0)
    assert "came back" in say(register.sheet.overtaken)
    pay(underwriter, annuity, 2, on=day)
    assert (annuity.stage, sum(entry.amount for entry in Entry.objects.all())) == (Stage.COMPLETED, Decimal("5105.10"))


def test_a_payment_that_comes_back_is_no_part_of_the_remainder(annuity, underwriter, approver):
    pay(underwriter, annuity, 1, 2)
    amending.send_back(underwriter, Entry.objects.get(payment__number=1), "Account closed")
    sheet = approve(approver, agreements.request_remainder(underwriter, annuity, TODAY))
    pay(underwriter, annuity, 0)
    amending.send_back(underwriter, Entry.objects.get(payment__number=2), "Account closed")
    assert (sheet.result["remainder"], due(), unsettled(annuity)) == ("2420.00", [(1, 1100), (2, 1210)], 0)
    amending.send_back(underwriter, Entry.objects.get(payment__number=0), "Account closed")
    approval.withdraw(approver, sheet, "Request taken back")
    annuity.refresh_from_db()
    assert (annuity.paid, due()) == (0, [(1, 1100), (2, 1210), (3, 1331)])


def test_known_amounts_are_listed_ahead_and_still_follow_a_correction(
    annuity, child, name_payee, signed, underwriter, approver, set_today
):
    deposit = book.flat_series("deposit", basis="deposit")
    early = book.draft(child, **book.agreed(deposit, start=date(2022, 7, 1)))
    unknown = book.draft(child, **book.agreed(annuity.series, start=date(2022, 7, 1)))
    name_payee(early)
    registers.fix_ahead(underwriter, day := date(2023, 7, 1))
    assert (ledger(early), ledger(unknown), len(due())) == ([(1, "fixed", 1100)], [], 3)
    register = signed(early, 1, on=day)
    with pytest.raises(Conflict, match=r"fall due only by 01\.07\.2023"):
        registers.mark_paid(underwriter, register, TODAY)
    for percent, amount in ((30, 1150), (20, 1100)):
        rates.correct(approver, deposit, date(2019, 1, 1), Decimal(percent), "Typo")
        fix()
        assert ledger(early) == [(1, "fixed", amount)]
    set_today(day)
    registers.mark_paid(underwriter, register, day)
    assert ledger(early) == [(1, "paid", 1100)]


def test_nobody_marks_paid_what_rests_on_their_own_rate(annuity, series, signed, underwriter, approver):
    Organisation.objects.update(two_people_for_money=True)
    rates.correct(underwriter, series, date(2019, 1, 1), Decimal(30), "Typo")
    fix()
    register = signed(annuity, 1)
    with pytest.raises(Conflict, match="another person must record it"):
        registers.mark_paid(underwriter, register, TODAY)
    assert registers.mark_paid(approver, register, TODAY) == 1


def test_the_files_hold_text_as_text_and_a_total_for_each_currency(
    annuity, series, name_payee, underwriter, approver, client
):
    odd = book.draft(person("=1+1"), **book.agreed(series, years=1), policy_number="+7", currency="EUR")
    name_payee(odd, iban=OTHER_IBAN, bank="@банк", currency="EUR")
    client.force_login(underwriter)
    new = reverse("annuity-bank-register-new")
    ready = client.post(new, {"pay_on": "01.06.2023"}, follow=True).context["ready"]
    ticks = [payment.tick for payment, _line in ready]
    assert "Choose from 1" in client.post(new, {"pay_on": "01.06.2023", "prepare": ""}).text
    assert "must be from" in client.post(new, {"pay_on": "31.05.2023", "prepare": "", "ticked": ticks}).text
    address = client.post(new, {"pay_on": "01.06.2023", "prepare": "", "ticked": ticks}).url
    assert client.get(address, {"export": "xlsx"}).status_code == 302
    approve(approver, Register.objects.get().sheet)

    rows = list(openpyxl.load_workbook(io.BytesIO(client.get(address, {"export": "xlsx"}).getvalue())).active.rows)
    assert [cell for row in rows for cell in row if cell.data_type == "f"] == []
    assert [rows[4][column].value for column in (3, 5, 6, 8, 12)] == ["=1+1", OTHER_IBAN, "@банк", 4400, "+7"]
    assert [(row[8].value, row[9].value) for row in rows[5:]] == [(3641, "BYN"), (4400, "EUR")]
    lines = list(csv.reader(io.StringIO(client.get(address, {"export": "csv"}).getvalue().decode("utf-8-sig"))))
    assert [lines[4][column] for column in (3, 6, 8, 12)] == ["'=1+1", "'@банк", "4400.00", "'+7"]
    assert lines[1][10] == f"Страховая выплата по полису {annuity.policy_number}. Выплата 1, срок 01.01.2021."
    client.post(address, {"paid_on": "01.06.2023", "left_out": [4]})
    assert due() == [(1, 4400)]
    assert (
        str(Register.objects.get()) in client.get(reverse("annuity-bank-registers"), {"q": "+7", "state": "paid"}).text
    )


@pytest.mark.postgresql
def test_a_register_s_approval_and_a_single_payment_do_not_both_win(committed, annuity, prepare, underwriter, approver):
    register, payment = prepare(annuity, 1), Payment.objects.get(number=1)
    results = race(
        lambda: approve(approver, register.sheet),
        lambda: paying.record(underwriter, {payment.pk: payment.amount}, TODAY),
    )
    assert sum(isinstance(result, Conflict) for result in results) == 1
    assert Entry.objects.count() + RegisterLine.objects.filter(state="open").count() == 1


@pytest.mark.postgresql
def test_a_register_is_paid_once_or_withdrawn_but_not_both(committed, annuity, signed, underwriter, approver):
    register = signed(annuity, 1)
    results = race(
        *[lambda: registers.mark_paid(underwriter, register, TODAY)] * 2,
        lambda: approval.withdraw(approver, register.sheet, "Not sent"),
    )
    assert sum(isinstance(result, Conflict) for result in results) == 2
    assert Entry.objects.count() + Register.objects.get().sheet.is_withdrawn == 1
