"""Instalments, receipts and attached files. The `bound` contract owes 183 on 1 January and on 1 July 2024."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains

from calculations.models import Organisation
from calculations.rules.request import Refusal
from calculations.services import approval
from calculations.services.common import Conflict
from tariffs.models import Attachment, Receipt
from tariffs.selectors.premiums import instalments_of, overdue_premium, premium_account
from tariffs.services import premiums
from tests.support import approve
from tests.tariffs.support import another, contract, endorsement, fresh, line, load, pay, termination

pytestmark = pytest.mark.both_databases

JANUARY, JULY = date(2024, 1, 1), date(2024, 7, 1)


def test_money_covers_the_earliest_instalment_and_the_rest_is_overdue_from_the_next_day(client, underwriter, bound):
    pay(underwriter, bound, "200")
    assert [overdue_premium(bound, date(2024, 7, day)) for day in (1, 2)] == [0, 166]
    client.force_login(underwriter)
    assertContains(client.get("/"), "166.00")
    last = pay(underwriter, bound, "166", "2")
    assertNotContains(client.get("/"), "Overdue instalments")
    premiums.reverse_payment(underwriter, last, "Another client's")
    assert (fresh(bound).unpaid_from, premium_account(bound).received, Receipt.objects.count()) == (JULY, 200, 3)
    for entry in (last, Receipt.objects.last()):
        with pytest.raises(Conflict, match="already reversed"):
            premiums.reverse_payment(underwriter, entry, "Again")
    with pytest.raises(IntegrityError), transaction.atomic():
        Receipt.objects.update(amount=1)


def test_without_a_plan_nothing_is_known_to_be_overdue(shipped, company):
    assert overdue_premium(contract(shipped, company, "I-1"), date.max) is None


def test_a_charge_is_due_when_agreed_and_a_return_comes_off_the_last_instalments(underwriter, approver, bound):
    raised = approve(approver, endorsement(underwriter, bound, "2024-12-22", line("732000")))
    assert instalments_of(fresh(bound)) == [(JANUARY, 183), (JULY, 183), (timezone.localdate(), 10)]
    ended = approve(approver, termination(underwriter, bound, "2024-04-10"))
    assert instalments_of(fresh(bound)) == [(JANUARY, 100)]
    pay(underwriter, bound, "100")
    assert fresh(bound).unpaid_from is None
    for sheet in (ended, raised):
        approval.withdraw(approver, sheet, "Mistake")
    assert (instalments_of(fresh(bound)), fresh(bound).unpaid_from) == ([(JANUARY, 183), (JULY, 183)], JANUARY)


@pytest.mark.parametrize(
    ("payment", "field"),
    [
        ({"amount": "1", "number": "taken"}, "number"),
        ({"amount": "0"}, "amount"),
        ({"amount": "1", "paid_on": date(2199, 1, 1)}, "paid_on"),
        ({"amount": "4.01", "kind": "refund"}, "amount"),
        ({"amount": "4", "kind": "refund", "paid_on": date(2023, 12, 31)}, "paid_on"),
    ],
)
def test_a_payment_that_does_not_fit_is_refused(underwriter, bound, payment, field):
    pay(underwriter, bound, "370", "taken")
    with pytest.raises(Refusal) as refusal:
        pay(underwriter, bound, **payment)
    assert [fault.field for fault in refusal.value.faults] == [field]


def test_nobody_refunds_their_own_receipt_without_a_signed_paper(underwriter, approver, bound):
    Organisation.objects.update(two_people_for_money=True)
    receipt = pay(underwriter, bound, "400")
    with pytest.raises(Refusal):
        pay(underwriter, bound, "34", kind="refund")
    pay(another("underwriter", "colleague"), bound, "34", kind="refund")
    with pytest.raises(Conflict, match="than was received"):
        premiums.reverse_payment(underwriter, receipt, "Mistake")
    sheet = approve(approver, termination(underwriter, bound, "2024-04-10"))
    pay(underwriter, bound, sheet.result["refund"], "2", "refund")
    assert premium_account(fresh(bound)).paid == 100


def test_the_plan_page_holds_the_rows_to_the_premium(client, underwriter, bound):
    client.force_login(underwriter)
    url = reverse("tariff-contract-plan", args=[bound.pk])
    assertContains(client.get(url, {"parts": "4"}), 'value="91.50"', count=4)
    rows = {"form-TOTAL_FORMS": 3, "form-INITIAL_FORMS": 2, "form-0-due_on": "05.01.2024", "form-0-amount": "300"}
    assertContains(client.post(url, rows), "come to 300.00, and the premium is 366.00")
    client.post(url, rows | {"form-2-due_on": "01.03.2024", "form-2-amount": "66"})
    assert instalments_of(bound) == [(date(2024, 1, 5), 300), (date(2024, 3, 1), 66)]
    assert fresh(bound).unpaid_from == date(2024, 1, 5)


def test_an_imported_receipt_is_replaced_by_reversing_it(client, tmp_path, underwriter, bound):
    def imported(*rows):
        report = load(tmp_path, "receipts", "contract_number;receipt_number;paid_on;amount;currency", *rows)
        return report["added"], report["changed"], report["unchanged"], report["bad"]

    assert imported("B-1;17;02.01.2024;183;RUB") == (1, 0, 0, 0)
    assert (imported("B-1;17;02.01.2024;183;RUB"), fresh(bound).unpaid_from) == ((0, 0, 1, 0), JULY)
    assert imported("B-1;17;02.01.2024;180;RUB") == (0, 1, 0, 0)
    assert [each.amount for each in bound.receipts.all()] == [183, -183, 180]
    assert imported("B-2;1;02.01.2024;1;RUB", "B-1;2;02.01.2199;1;RUB", "B-1;3;02.01.2024;1;USD")[3] == 3
    assert (premium_account(bound).paid, fresh(bound).unpaid_from) == (Decimal(180), JANUARY)
    client.force_login(underwriter)
    assertContains(client.get(reverse("tariff-receipts"), {"q": "ромашка"}), "180.00")


def test_a_file_is_served_only_as_a_download_and_to_those_with_a_role(
    client, django_user_model, django_capture_on_commit_callbacks, underwriter, bound
):
    client.force_login(underwriter)
    client.post(
        reverse("tariff-attachment-new", args=[bound.pk]), {"file": SimpleUploadedFile("акт.html", b"<b>1</b>")}
    )
    attachment = Attachment.objects.get()
    url, stored = attachment.get_absolute_url(), attachment.file.name
    assertContains(client.get(bound.get_absolute_url()), "акт.html")
    served = client.get(url)
    assert (b"".join(served.streaming_content), served["Content-Type"]) == (b"<b>1</b>", "application/octet-stream")
    assert served["Content-Disposition"].startswith("attachment")
    client.force_login(django_user_model.objects.create_user("nobody"))
    assert client.get(url).status_code == 403
    client.force_login(underwriter)
    with django_capture_on_commit_callbacks(execute=True):
        client.post(reverse("tariff-attachment-remove", args=[attachment.pk]))
    assert (client.get(url).status_code, default_storage.exists(stored)) == (404, False)
