from decimal import Decimal
from functools import partial

import pytest

from discounts.models import Report
from tests.calculations.imports.support import zipped
from tests.register import SAMPLES
from tests.support import load_table

XML = (SAMPLES / "efs1.xml").read_text(encoding="utf-8")
FIGURES = (
    "contributions",
    "headcount",
    "workplaces_assessed",
    "workplaces_total",
    "workplaces_harmful",
    "exams_passed",
    "exams_due",
)
# As the sample's own comment states them.
STATED = (Decimal("1134000.00"), 210, 180, 200, 26, 57, 60)
CORRECTED = XML.replace(">000<", ">001<").replace(">210<", ">211<")
QUARTER = XML.replace("<Код>12<", "<Код>03<")


@pytest.fixture
def load(take):
    load_table("policyholders", SAMPLES / "policyholders.csv")
    return partial(take, "reports")


def stored():
    return Report.objects.values_list(*FIGURES).get(year=2025, employer__reg_number="7700000001")


@pytest.mark.parametrize(
    "content",
    [
        XML,
        XML.replace("ЭДСФР", "ЭДПФР").replace("2026-01-01", "2024-01-01"),
        XML.replace("utf-8", "windows-1251").encode("cp1251"),
        XML.replace("utf-8", "utf-16").encode("utf-16"),
        zipped({"отчёт.xml": XML}),
    ],
    ids=range(5),
)
def test_every_format_gives_the_stated_figures(load, content):
    load(content)
    assert stored() == STATED


def test_a_quarter_has_no_yearly_figures_and_erases_none(load):
    load(QUARTER)
    assert stored() == (None, None, *STATED[2:])
    load(XML), load(QUARTER)
    assert stored() == STATED


def test_a_higher_correction_wins_in_any_order(load):
    load(zipped({"a.xml": CORRECTED, "b.xml": XML}))
    assert load(XML)["changed"] == 0
    assert stored()[1] == 211


def test_a_bad_file_in_an_archive_is_named_and_stops_the_import(load):
    (fault,) = load(zipped({"good.xml": XML, "cut.xml": XML[:500]}))["faults"]
    assert ("cut.xml" in fault["column"], "malformed" in fault["message"]) == (True, True)
    assert not Report.objects.exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><a>&d;</a>', "entities"),
        ("<html></html>", "not an ЕФС-1"),
        (XML.replace("ОСС>", "СЗВ>"), "no accident-insurance section"),
    ],
    ids=range(3),
)
def test_other_xml_is_refused_with_its_cause(load, content, cause):
    assert cause in load(content)["problem"]
