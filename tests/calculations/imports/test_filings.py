"""Whose figures an ЕФС-1 holds, and what it may be packed in."""

import gzip

import pytest

from discounts.models import Report
from policyholders.models import Policyholder
from tests.calculations.imports.support import FILES, load_file, said, zipped

PACKED = (FILES / "efs1.xml.gz").read_bytes()
BY_PENSION_NUMBER = (FILES / "efs1-pfr-number.xml").read_text()


@pytest.fixture(autouse=True)
def employers(db):
    load_file("policyholders", "efs1-employers.csv")


def stored():
    return list(Report.objects.values_list("employer__reg_number", "year", "contributions"))


@pytest.mark.parametrize(
    ("name", "reports", "remark"),
    [
        ("efs1-on-behalf.xml", [("7707654321", 2025, 1234)], "filed for 7707654321"),
        ("efs1-wrong-inn.xml", [], "the filing's INN is 5608899574"),
        ("efs1-pfr-number.xml", [("7701234567", 2023, 900_000)], "the only one with the INN"),
        ("efs1-liquidated.xml", [("7707654321", 2024, 900_000)], "final report"),
        ("efs1.xml.gz", [("7701234567", 2024, 900_000)], ""),
    ],
)
def test_office_filings(name, reports, remark):
    assert remark in said(load_file("reports", name))
    assert stored() == reports


def test_branches_are_told_apart_by_their_pension_numbers_and_never_guessed(take):
    branch = Policyholder.objects.create(name="Филиал", inn="5460837781", reg_number="7701234568")
    assert "several employers" in said(take("reports", BY_PENSION_NUMBER))
    Policyholder.objects.filter(pk=branch.pk).update(pension_number="087101123456")
    corrected = BY_PENSION_NUMBER.replace("087-101-123456", "7701234568").replace(">000<", ">001<")
    take("reports", zipped({"b.xml": corrected.replace("900000.00", "5.00"), "a.xml": BY_PENSION_NUMBER}))
    assert stored() == [("7701234568", 2023, 5)]


def test_another_number_of_the_same_sort_is_another_branch(take):
    report = take("reports", BY_PENSION_NUMBER.replace("087-101-123456", "7701234568"))
    assert (stored(), len(report["offers"])) == ([], 1)


def test_no_two_employers_share_a_number(take):
    head, rest = (
        "reg_number,pension_number,inn,name,okved,risk_class,registered_on\n",
        "5460837781,А,94.99,1,2010-01-01",
    )
    assert take("policyholders", f"{head}7701234567,087-101-123456,{rest}")["changed"] == 1
    for numbers in ("7701234569,087101123456", "087101123456,"):
        assert "another employer" in said(take("policyholders", f"{head}{numbers},{rest}"))


def test_packed_members_are_read_and_signatures_passed_over(take):
    take("reports", zipped({"year.zip": zipped({"a.xml.gz": PACKED, "a.xml.sig": b"0\x82"})}))
    assert stored() == [("7701234567", 2024, 900_000)]


@pytest.mark.parametrize(
    "member", [PACKED[:100], b"%PDF-1.7", b"", gzip.compress(b"text"), b"PK\x03\x04"], ids=range(5)
)
def test_a_member_that_cannot_be_read_is_a_fault(take, member):
    (fault,) = take("reports", zipped({"good.xml.gz": PACKED, "other": member}))["faults"]
    assert (fault["column"].split()[0], stored()) == ("other", [])
