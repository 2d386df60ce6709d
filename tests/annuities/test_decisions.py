from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from annuities.models import Agreement, Entry, Stage
from annuities.selectors.payments import payable
from annuities.services import agreements, amending, rates
from calculations.models import Status
from calculations.rules.request import Refusal
from calculations.services import answers, approval, drafts
from calculations.services.common import Conflict
from policyholders.models import Policyholder
from tests.annuities import book
from tests.annuities.book import PAYMENTS, START, TERMS, TODAY, fix, ledger, pay
from tests.support import approve, is_wholly_signed, pages_of

pytestmark = pytest.mark.usefixtures("organisation")


@pytest.fixture
def choose(underwriter, series):
    return lambda agreement, start=START, **terms: agreements.choose(
        underwriter, agreement, "annuity", start, TERMS | {"series": series} | terms
    )


def stage(agreement):
    agreement.refresh_from_db()
    return agreement.stage


def test_an_approved_choice_is_signed_starts_the_payments_and_replays_without_the_rates(
    child, choose, approver, series
):
    agreement = book.draft(child)
    proposed = choose(agreement)
    assert (stage(agreement), ledger(agreement)) == (Stage.DRAFT, [])
    sheet = approve(approver, proposed)
    assert stage(agreement) == Stage.ACTIVE
    assert [amount for _number, _state, amount in ledger(agreement)] == PAYMENTS[:3]
    assert is_wholly_signed(sheet.sheet.file.path)
    assert "5 105,10 BYN" in pages_of(sheet.sheet.file.path)[0]
    series.rates.all().delete()
    assert answers.recalculate(sheet.inputs).figures == sheet.result
    with pytest.raises(Conflict, match="already agreed"):
        choose(agreement)


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"start": date(2019, 11, 30)}, "start"),
        ({"years": 51}, "years"),
        ({"years": None}, "years"),
        ({"share": Decimal("1.1")}, "share"),
        ({"series": None}, "series"),
    ],
)
def test_bad_terms_are_refused_by_name(child, choose, terms, field):
    with pytest.raises(Refusal) as refusal:
        choose(book.draft(child), **terms)
    assert [fault.field for fault in refusal.value.faults] == [field]


def test_a_payout_is_not_agreed_before_its_event_or_by_an_auditor(child, choose, auditor):
    agreement = book.draft(child, event_on=date(2023, 6, 2))
    with pytest.raises(Conflict, match="has not happened"):
        choose(agreement, date(2023, 7, 1))
    with pytest.raises(PermissionDenied):
        agreements.choose(auditor, agreement, "lump_sum", TODAY, {})


def test_a_sheet_overtaken_by_an_edit_or_a_correction_cannot_be_approved(child, choose, approver, series):
    agreement = book.draft(child)
    proposed = choose(agreement)
    rates.extend(approver, series, {}, TODAY)
    assert approval.objections(approver, proposed) == []
    rates.correct(approver, series, date(2021, 1, 1), Decimal(30), "Missed")
    with pytest.raises(Conflict, match="rate was corrected"):
        approve(approver, proposed)
    Agreement.objects.update(sum=Decimal(5000))
    with pytest.raises(Conflict, match="was edited"):
        approve(approver, proposed)


def test_a_new_choice_waits_for_the_first_to_come_back_and_then_replaces_it(child, choose, approver, underwriter):
    agreement = book.draft(child)
    first = choose(agreement)
    with pytest.raises(Conflict, match="awaiting approval"):
        choose(agreement, years=2)
    first = approval.send_back(approver, first, first.revision, "Two years")
    agreements.choose(approver, agreement, "lump_sum", TODAY, {})
    with pytest.raises(Conflict, match="later sheet"):
        approve(approver, drafts.submit(underwriter, first, first.revision))


def test_a_withdrawn_choice_can_be_made_again_unless_money_was_paid(child, choose, approver, underwriter):
    agreement = book.draft(child)
    sheet = approve(approver, choose(agreement))
    pay(underwriter, agreement, 1)
    with pytest.raises(Conflict, match="Money was paid"):
        approval.withdraw(approver, sheet, "Wrong term")
    amending.reverse(underwriter, Entry.objects.get(), "Never sent")
    approval.withdraw(approver, sheet, "Wrong term")
    assert (stage(agreement), payable().count()) == (Stage.DRAFT, 0)
    approve(approver, choose(agreement, years=2))
    assert list(payable().values_list("number", "amount", "former_amount")) == [
        (1, 2200, None),
        (2, 2420, None),
    ]


def test_a_lump_sum_is_one_payment_of_the_limit_on_its_day(child, underwriter, approver, set_today):
    agreement = book.draft(child)
    approve(approver, agreements.choose(underwriter, agreement, "lump_sum", date(2023, 6, 5), TERMS))
    with pytest.raises(Conflict, match="due only on"):
        pay(underwriter, agreement, 1)
    set_today(date(2023, 6, 5))
    pay(underwriter, agreement, 1)
    assert (agreement.stage, Entry.objects.get().amount) == (Stage.COMPLETED, 4000)
    with pytest.raises(Conflict, match="has a remainder"):
        agreements.request_remainder(underwriter, agreement, TODAY)


def test_the_remainder_goes_to_the_successor_and_closes_the_agreement(annuity, underwriter, approver, set_today):
    pay(underwriter, annuity, 1, 2)
    heir = Policyholder.objects.create(kind="person", name="Ёлкина Анна")
    with pytest.raises(Refusal):
        agreements.request_remainder(underwriter, annuity, TODAY, heir)
    sheet = approve(approver, agreements.request_remainder(underwriter, annuity, TODAY, heir, "Certificate 7"))
    assert sheet.result == {"remainder": "2420.00", "forgone": "2795.10"}
    first_page = pages_of(sheet.sheet.file.path)[0]
    assert "2 795,10 BYN" in first_page and "Проверить лист" in first_page
    assert sheet.worksheet["warnings"][0].startswith("1 payment that was due")
    set_today(date(2025, 1, 1))
    fix()
    assert stage(annuity) == Stage.CLOSED
    assert list(payable().values_list("kind", "amount", "payee")) == [("remainder", 2420, heir.pk)]
    with pytest.raises(Conflict, match="no longer to be paid"):
        pay(underwriter, annuity, 3)
    with pytest.raises(Conflict, match="is closed"):
        amending.reverse(underwriter, Entry.objects.get(payment__number=2), "why")
    pay(underwriter, annuity, 0)
    assert (annuity.stage, annuity.paid, Entry.objects.latest("id").payee) == (Stage.CLOSED, 2, heir)


def test_before_any_payment_the_remainder_is_the_limit_and_a_payment_outdates_it(annuity, underwriter, approver):
    proposed = agreements.request_remainder(underwriter, annuity, TODAY)
    assert proposed.result["remainder"] == "4000.00"
    pay(underwriter, annuity, 1)
    with pytest.raises(Conflict, match="Payments have changed"):
        approve(approver, proposed)
    proposed.refresh_from_db()
    assert (proposed.status, stage(annuity)) == (Status.SUBMITTED, Stage.ACTIVE)


def test_withdrawing_an_unpaid_remainder_resumes_the_payments(annuity, underwriter, approver):
    pay(underwriter, annuity, 1)
    sheet = approve(approver, agreements.request_remainder(underwriter, annuity, TODAY))
    pay(underwriter, annuity, 0)
    with pytest.raises(Conflict, match="Money was paid"):
        approval.withdraw(approver, sheet, "Request taken back")
    amending.reverse(underwriter, Entry.objects.latest("id"), "Never sent")
    approval.withdraw(approver, sheet, "Request taken back")
    assert stage(annuity) == Stage.ACTIVE
    assert [payment.amount for payment in payable()] == PAYMENTS[1:3]
