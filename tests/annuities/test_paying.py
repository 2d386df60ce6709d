from datetime import date
from decimal import Decimal
from threading import Barrier

import pytest
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, transaction

from annuities.models import Agreement, Entry, Stage
from annuities.selectors import agreements
from annuities.selectors.agreements import with_differences
from annuities.selectors.payments import payable, totals
from annuities.services import amending, fixing, paying, rates
from calculations.models import Entry as LogEntry
from calculations.services.common import Conflict
from tests.annuities import book
from tests.annuities.book import PAYMENTS, TODAY, fix, ledger, pay, unsettled
from tests.support import race

pytestmark = pytest.mark.both_databases


def test_a_payment_is_recorded_once_and_logged(annuity, underwriter):
    pay(underwriter, annuity, 1, on=date(2021, 1, 5))
    with pytest.raises(Conflict, match="already recorded"):
        pay(underwriter, annuity, 1)
    assert list(Entry.objects.values_list("day", "amount", "currency")) == [(date(2021, 1, 5), PAYMENTS[0], "BYN")]
    assert LogEntry.objects.get(action="annuity.paid").after == {f"{annuity.pk}/1": ["1100.00", "BYN", "2021-01-05"]}


@pytest.mark.parametrize(
    ("numbers", "day", "reason"),
    [
        ((3,), None, "payment 2 must be recorded first"),
        ((2,), date(2021, 12, 31), "due only on 01.01.2022"),
        ((2,), date(2022, 1, 31), "made later, on 01.02.2022"),
        ((2,), date(2023, 6, 2), "has not come"),
        ((2, 3), date(2022, 6, 1), "due only on 01.01.2023"),
        ((), None, "Choose the payments"),
    ],
)
def test_a_payment_out_of_order_or_out_of_time_records_nothing(annuity, underwriter, numbers, day, reason):
    pay(underwriter, annuity, 1, on=date(2022, 2, 1))
    with pytest.raises(Conflict, match=reason):
        pay(underwriter, annuity, *numbers, on=day)
    assert Entry.objects.count() == 1


def test_only_those_who_pay_may_record_reverse_or_settle(annuity, underwriter, actuary):
    pay(underwriter, annuity, 1)
    for act in (
        lambda: pay(actuary, annuity, 2),
        lambda: amending.reverse(actuary, Entry.objects.get(), "why"),
        lambda: amending.settle(actuary, annuity, Decimal(1), TODAY, "why"),
    ):
        with pytest.raises(PermissionDenied):
            act()


def test_a_list_is_recorded_across_batches_only_as_it_was_seen(child, series, underwriter, monkeypatch):
    monkeypatch.setattr(paying, "AGREEMENTS_AT_ONCE", 2)
    first, *_others = (book.draft(child, **book.agreed(series)) for _each in range(5))
    fix()
    seen = paying.fingerprint(payable())
    pay(underwriter, first, 1)
    with pytest.raises(Conflict, match="list has changed"):
        paying.record_list(underwriter, payable(), seen, None)
    assert paying.record_list(underwriter, payable(), paying.fingerprint(payable()), None) == 14
    assert totals(Entry.objects.all(), "currency") == [{"currency": "BYN", "count": 15, "total": 5 * 3641}]


def test_the_last_payment_completes_the_agreement_and_its_reversal_reopens_it(annuity, series, underwriter, set_today):
    set_today(date(2024, 1, 1))
    rates.extend(underwriter, series, {}, date(2024, 1, 1))
    fix()
    pay(underwriter, annuity, 1, 2, 3, 4)
    assert annuity.stage == Stage.COMPLETED
    amending.reverse(underwriter, Entry.objects.get(payment__number=4), "Wrong account")
    annuity.refresh_from_db()
    assert (annuity.stage, annuity.paid, ledger(annuity)[3]) == (Stage.ACTIVE, 3, (4, "fixed", PAYMENTS[3]))


def test_a_reversal_is_a_new_entry_with_a_reason_and_only_of_the_latest_payment(annuity, underwriter):
    pay(underwriter, annuity, 1, 2)
    first, second = Entry.objects.order_by("id")
    for entry, reason, message in ((first, "why", "start with no. 2"), (second, " ", "Give the reason")):
        with pytest.raises(Conflict, match=message):
            amending.reverse(underwriter, entry, reason)
    reversal = amending.reverse(underwriter, second, "Wrong account")
    for entry, message in ((second, "already reversed"), (reversal, "cannot be reversed")):
        with pytest.raises(Conflict, match=message):
            amending.reverse(underwriter, entry, "again")
    pay(underwriter, annuity, 2)
    assert [entry.amount for entry in Entry.objects.order_by("id")] == [1100, 1210, -1210, 1210]


@pytest.mark.parametrize(
    "tamper",
    [
        lambda annuity: annuity.entries.update(amount=1),
        lambda annuity: annuity.entries.all()._raw_delete("default"),
        lambda annuity: annuity.payments.filter(number=1).update(amount=1),
        lambda annuity: Agreement.objects.update(share=1),
    ],
)
def test_the_database_refuses_to_alter_what_was_agreed_or_paid(annuity, underwriter, tamper):
    pay(underwriter, annuity, 1)
    with pytest.raises(DatabaseError, match="final"), transaction.atomic():
        tamper(annuity)


@pytest.mark.parametrize(
    ("percent", "difference", "third", "kind"),
    # The second year yields 15% or 5% and not 10%: 1,100 × 1.15 = 1,265, and 1,100 × 1.05 = 1,155.
    [(30, Decimal(55), Decimal("1454.75"), "top_up"), (10, Decimal(-55), Decimal("1212.75"), "recovery")],
)
def test_a_corrected_rate_leaves_paid_amounts_and_lists_the_difference(
    annuity, series, underwriter, committing, percent, difference, third, kind
):
    pay(underwriter, annuity, 1, 2)
    with committing():
        rates.correct(underwriter, series, date(2021, 1, 1), Decimal(percent), "Missed")
    assert ledger(annuity) == [(1, "paid", PAYMENTS[0]), (2, "paid", PAYMENTS[1]), (3, "fixed", third)]
    assert annuity.payments.get(number=3).former_amount == PAYMENTS[2]
    assert [agreements.unsettled(each) for each in with_differences()] == [difference]

    with pytest.raises(Conflict, match="has changed"):
        amending.settle(underwriter, annuity, -difference, TODAY, "Order 5")
    entry = amending.settle(underwriter, annuity, difference, TODAY, "Order 5")
    assert (entry.kind, entry.amount, unsettled(annuity)) == (kind, difference, 0)
    with pytest.raises(Conflict, match="no difference"):
        amending.settle(underwriter, annuity, difference, TODAY, "Order 5")

    with committing():
        rates.correct(underwriter, series, date(2021, 1, 1), None, "It was right after all")
    assert unsettled(annuity) == -difference
    amending.reverse(underwriter, entry, "Never sent")
    assert not with_differences().exists()


def test_only_an_approver_writes_a_difference_off_and_no_money_moves(annuity, series, underwriter, approver):
    pay(underwriter, annuity, 1, 2)
    rates.correct(underwriter, series, date(2021, 1, 1), Decimal(10), "Missed")
    with pytest.raises(PermissionDenied):
        amending.settle(underwriter, annuity, Decimal(-55), TODAY, "Small", write_off=True)
    entry = amending.settle(approver, annuity, Decimal(-55), TODAY, "Small", write_off=True)
    assert (entry.amount, unsettled(annuity)) == (0, 0)


def test_an_amount_that_a_correction_has_overtaken_is_not_paid_even_before_the_job_runs(annuity, series, underwriter):
    series.rates.update(percent=30)
    with pytest.raises(Conflict, match=r"now 1\s150.00"):
        pay(underwriter, annuity, 1)


def at_once(*actions):
    results = race(*actions)
    assert [each for each in results if isinstance(each, Exception) and not isinstance(each, Conflict)] == []
    return sorted("refused" if isinstance(each, Conflict) else "done" for each in results)


@pytest.mark.postgresql
def test_two_people_and_the_job_at_once_record_a_payment_once(committed, annuity, underwriter, approver):
    def record(user):
        return lambda: pay(user, Agreement.objects.get(), 1, 2)

    assert at_once(record(underwriter), record(approver), record(approver), fix) == ["done"] * 2 + ["refused"] * 2
    assert [entry.amount for entry in Entry.objects.order_by("id")] == PAYMENTS[:2]


@pytest.mark.postgresql
def test_without_the_lock_the_same_race_would_pay_twice(committed, annuity, underwriter, monkeypatch):
    both_have_read, obstacle = Barrier(2, timeout=10), paying._obstacle

    def check_together(*args):
        both_have_read.wait()
        return obstacle(*args)

    monkeypatch.setattr(fixing, "lock_all", list)
    monkeypatch.setattr(paying, "_obstacle", check_together)
    assert at_once(*[lambda: pay(underwriter, Agreement.objects.get(), 1)] * 2) == ["done", "done"]
    assert Entry.objects.count() == 2


@pytest.mark.postgresql
def test_two_people_at_once_reverse_or_settle_once(committed, annuity, series, underwriter):
    pay(underwriter, annuity, 1, 2, 3)
    entry = Entry.objects.select_related("agreement").get(payment__number=3)
    assert at_once(*[lambda: amending.reverse(underwriter, entry, "why")] * 2) == ["done", "refused"]
    rates.correct(underwriter, series, date(2021, 1, 1), Decimal(30), "Missed")
    settle = [lambda: amending.settle(underwriter, annuity, Decimal(55), TODAY, "why")] * 2
    assert at_once(*settle) == ["done", "refused"]
