"""Entries and sheets as releases up to 0.2.0 stored them."""

from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps

from annuities.models import Entry
from annuities.rules.settlements import Settlement, balance
from annuities.services import agreements, amending, rates
from calculations.db import guards
from calculations.services import approval, drafts, records
from tests.annuities.book import TODAY, pay


def test_entries_take_their_payees_of_the_day_from_the_log(annuity, child, underwriter):
    for number, name in enumerate(("Второй", "Третий"), start=1):
        pay(underwriter, annuity, number)
        child.name = name
        records.save(underwriter, child)
    amending.reverse(underwriter, Entry.objects.latest("id"), "Returned")
    pay(underwriter, annuity, 2)
    guards.remove()
    Entry.objects.update(payee_name="")
    import_module("annuities.migrations.0005_earlier_payees_and_authors").name_payees(apps, None)
    assert [entry.payee_name for entry in Entry.objects.order_by("id")] == ["Ёлкин Пётр", "Второй", "Второй", "Третий"]


@pytest.mark.parametrize(
    ("differences", "settlements", "owed"),
    [
        ({1: -50, 2: -55}, [(-105, True)], 0),
        ({1: -50}, [(-105, True)], 0),
        ({1: 10, 2: -4}, [(6, True)], 0),
        ({1: -50, 9: -7}, [(-105, True)], -7),
        ({}, [(55, False)], -55),
        ({}, [(55, False), (-55, True)], 0),
        ({}, [(-55, True), (55, False)], -55),
    ],
)
def test_a_settlement_without_shares_covers_the_entries_before_it(differences, settlements, owed):
    recorded = [Settlement(pk, Decimal(amount), off, None) for pk, (amount, off) in enumerate(settlements, start=5)]
    assert balance({pk: Decimal(amount) for pk, amount in differences.items()}, recorded).unsettled == owed


def test_a_waiting_remainder_that_multiplied_a_wrong_payment_is_refused(annuity, series, underwriter, approver):
    pay(underwriter, annuity, 1, 2)
    rates.correct(underwriter, series, date(2021, 1, 1), Decimal(30), "Missed")
    sheet = agreements.request_remainder(underwriter, annuity, TODAY)
    assert approval.objections(approver, sheet) == []
    earlier = dict(sheet.inputs)
    earlier["last_amount"] = earlier.pop("really_paid")
    drafts.fill(sheet, sheet.definition.build(earlier))
    (objection,) = approval.objections(approver, sheet)
    assert "1 210.00 → 1 265.00" in " ".join(objection.split())
