"""An import is no way round the limits, and loses nothing. A million of works costs 1,000, of machinery 11,000."""

from datetime import date

import pytest
from django.urls import reverse
from pytest_django.asserts import assertContains

from calculations.services.common import Conflict
from tariffs.imports.columns import Factors
from tariffs.models import Contract, FormerImport, Limit
from tariffs.selectors.confirmations import seen_now
from tariffs.services import confirmations, contract_register, schedules
from tests.support import approve
from tests.tariffs.support import another, endorsement, line, load, termination

pytestmark = pytest.mark.both_databases


@pytest.fixture
def imported(tmp_path, company):
    def run(*rows, more="", end="31.12.2024"):
        """Each row is a number, a risk, a sum and the columns named in `more`."""
        heading = "product;name;start;end;currency;contract_number;risk;sum_insured" + f";{more}" * bool(more)
        return load(
            tmp_path, "contracts", heading, *(f"construction;{company.name};01.01.2024;{end};RUB;{row}" for row in rows)
        )

    return run


def waiting():
    return sorted(Contract.objects.filter(awaits_confirmation=True).values_list("number", flat=True))


def test_a_contract_off_its_book_or_over_a_limit_waits(imported, approver):
    Limit.objects.create(approver=approver, sum_insured=5_000_000, cut_percent=30)
    rows = [
        "usual;works;1000000;;",
        "cheap;works;1000000;999;",
        "edge;works;5000000;;object=0,7",
        "odd;works;333333,33;;object=0,7",
    ]
    imported(
        *rows,
        "deep;works;1000000;;object=0,69",
        "large;works;4000000;;",
        "large;machinery;1000000,01;;",
        more="premium;factors",
    )
    assert waiting() == ["cheap", "deep", "large"]


def test_an_approver_confirms_what_they_saw_and_may_approve(client, imported, unsigned, underwriter, approver):
    Limit.objects.create(approver=approver, sum_insured=5_000_000)
    imported(
        "A;works;1000000;1", "B;works;1000000;1", "C;works;1000000;1", "huge;works;50000000000;1000", more="premium"
    )
    first, huge, seen = Contract.objects.get(number="A"), Contract.objects.get(number="huge"), seen_now()
    with pytest.raises(Conflict, match="must confirm"):
        schedules.issue_schedule(underwriter, first)
    with pytest.raises(Conflict, match="beyond your authority"):
        confirmations.confirm(approver, huge, seen)
    imported("A;works;2000000;1", "D;works;1000000;1", more="premium")
    with pytest.raises(Conflict, match="has changed"):
        confirmations.confirm(approver, first, seen)
    Contract.objects.filter(number="C").update(imported_by=approver)
    client.force_login(approver)
    assertContains(client.get("/"), "Imported contracts to confirm")
    assertContains(client.get(reverse("tariff-contracts"), {"status": "unconfirmed"}), "Confirm all in this list")
    client.post(reverse("tariff-contracts-confirm") + "?status=unconfirmed", seen._asdict())
    assert waiting() == ["A", "C", "D", "huge"]
    assertContains(client.get(first.get_absolute_url()), "Confirm the contract")
    client.post(reverse("tariff-contract-confirm", args=[first.pk]), seen_now()._asdict())
    confirmations.confirm(another("approver", "senior"), huge, seen)
    assert waiting() == ["C", "D"]

    imported("A;works;2000000;1;Склад", "B;works;1000001;1;", more="premium;object")
    assert waiting() == ["B", "C", "D"]


def test_a_contract_is_confirmed_as_it_was_imported_whatever_was_endorsed_since(
    imported, unsigned, underwriter, approver
):
    Limit.objects.create(approver=approver, sum_insured=5_000_000)
    imported("A;works;6000000")
    stored = Contract.objects.get()
    approve(another("approver", "senior"), endorsement(underwriter, stored, "2024-12-01", line("1000000")))
    with pytest.raises(Conflict, match="beyond your authority"):
        confirmations.confirm(approver, stored, seen_now())


def test_a_missing_column_leaves_the_stored_value_alone_and_an_empty_cell_clears_it(imported):
    full = "premium;factors;line_factors;count;object"
    imported("A;works;1000000;777;object=1,2;clause_004;2;Склад", "B;works;1000000;;object=1,2;;;", more=full)
    assert imported("A;works;1000000", "B;works;1000000")["unchanged"] == 2
    imported("A;works;2000000", "B;works;2000000")
    stated, by_book = Contract.objects.order_by("number")
    assert (stated.premium, stated.sum_insured, stated.insured_object, by_book.premium) == (
        777,
        4_000_000,
        "Склад",
        2400,
    )
    assert (stated.terms["factors"][0]["value"], stated.lines.get().factors) == ("1.2", [{"code": "clause_004"}])
    imported("A;works;2000000;;;;;", more=full)
    assert (Contract.objects.get(number="A").premium, waiting()) == (2000, [])


@pytest.mark.parametrize("at_once", [1, 2000])
def test_new_terms_reprice_every_line_and_what_it_was_is_kept(client, monkeypatch, imported, underwriter, at_once):
    monkeypatch.setattr(contract_register, "AT_ONCE", at_once)
    imported("A;works;1000000", "A;machinery;1000000")
    report = imported("A;works;1000000", end="31.12.2025")
    assert "11\xa0000.00 is 22\xa0000.00" in str(report["notes"]).replace("\\xa0", "\xa0")
    assert Contract.objects.get().premium == 24_000
    imported("A;works;1000000", "A;machinery;2000000")
    assert Contract.objects.get().premium == 23_000
    assert [(each.record["end"], each.record["premiums"]) for each in FormerImport.objects.all()] == [
        ("2024-12-31", ["1000.00", "11000.00"]),
        ("2025-12-31", ["2000.00", "22000.00"]),
    ]
    client.force_login(underwriter)
    assertContains(client.get(Contract.objects.get().get_absolute_url()), "Changed by an import", count=2)


def test_a_file_cannot_alter_an_endorsed_contract_but_may_repeat_it(imported, unsigned, underwriter, approver):
    imported("A;works;1000000")
    stored = Contract.objects.get()
    approve(approver, endorsement(underwriter, stored, "2024-07-02", line("2000000")))
    approve(approver, termination(underwriter, stored, "2024-12-01"))
    assert imported("A;works;1000000")["unchanged"] == 1
    assert "endorsed or terminated" in str(imported("A;works;3000000")["faults"])
    assert Contract.objects.get().end == date(2024, 11, 30)


def test_a_factors_terms_are_read_and_written():
    column, typed = (
        Factors("factors", "factors"),
        'deductible(type=conditional amount=5 000,5)=0,5 "why"; clause_004(period_months=12)',
    )
    factors = [
        {"code": "deductible", "type": "conditional", "amount": "5000.5", "value": "0.5", "reason": "why"},
        {"code": "clause_004", "period_months": 12},
    ]
    assert column.parse(typed) == column.parse(column.written(factors)) == factors
