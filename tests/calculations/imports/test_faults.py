"""Bad files are refused with their cause, and nothing is guessed."""

import csv
import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest_django.asserts import assertContains

from calculations.imports import columns, tables, workbooks
from calculations.models import Entry, Upload
from calculations.plugins.registry import registry
from calculations.rules.parsing import Unreadable
from discounts.models import IndustryValue
from policyholders.imports.parties import okved_column
from policyholders.models import Activity, Policyholder
from tariffs.imports.experience import read_experience

pytestmark = [pytest.mark.django_db, pytest.mark.both_databases]
HEADINGS = "year;okved;a;b;c\n"
MIXED = HEADINGS + "2027;41.20;0,07;1,42;71\n\n2027;4120;x;1;1\n2027;42.13;0,051;-1;\n"


@pytest.fixture
def load(take):
    return lambda content, kind="industry_values", **options: take(kind, content, **options)


def workbook(*sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd.mmm"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate([HEADINGS.strip().split(";"), *rows]):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def test_every_fault_is_reported_at_once_and_nothing_is_written(load):
    found = [(fault["row"], fault["column"], fault["value"]) for fault in load(MIXED)["faults"]]
    assert found == [
        (4, "okved (B)", "4120"),
        (4, "a (C)", "x"),
        (5, "a (C)", "0,051"),
        (5, "b (D)", "-1"),
        (5, "c (E)", ""),
    ]
    assert not IndustryValue.objects.exists()
    assert load(MIXED, good_rows_only=True)["added"] == IndustryValue.objects.count() == 1


def test_a_replaced_row_is_reported_and_the_same_file_changes_nothing(load):
    load(HEADINGS + "2027;41.20;0,07;1,42;71")
    changed = HEADINGS + "2027;41.20;0,08;1,42;71"
    assert load(changed)["changes"][0]["message"] == "a: 0.07 → 0.08"
    assert (load(changed)["unchanged"], IndustryValue.objects.get().a) == (1, Decimal("0.08"))
    assert [entry.after["changed"] for entry in Entry.objects.order_by("id")] == [0, 1, 0]


def test_neither_of_two_rows_with_one_key_is_taken(load):
    report = load(HEADINGS + "2027;41.20;1;1;1\n2027;41.20;2;2;2", good_rows_only=True)
    assert ([fault["row"] for fault in report["faults"]], IndustryValue.objects.count()) == ([2, 3], 0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEADINGS, "no rows"),
        ("year;okved;a;b\n2027;41.20;1;1", "not found: c"),
        ("year;okved;a;b;c;c\n2027;41.20;1;1;1;2", "several headings mean c"),
        (HEADINGS + '2027;"41.20;1;1;1\n', "row 2 has an unclosed"),
        (b"%PDF-1.7 text", "not a table"),
        (b"PK\x03\x04 cut short", "damaged"),
        ((HEADINGS + "Ромашка\n").encode() + "Лютик".encode("cp1251"), "mixes UTF-8"),
        (workbook([[2027, "41.20", 1, 1, 1]], [[2027, "42.13", 1, 1, 1]]), "several worksheets"),
    ],
    ids=range(9),
)
def test_an_unusable_file_is_refused_with_its_cause(load, content, cause):
    assert cause in load(content)["problem"]


def test_a_worksheet_can_be_chosen(load):
    load(workbook([[2027, "41.20", 1, 1, 1]], [[2027, "42.13", 1, 1, 1]]), sheet="Sheet2")
    assert IndustryValue.objects.get().okved == "42.13"


def test_a_decimal_comma_in_a_comma_separated_file_shifts_nothing(load):
    assert "more cells than headings" in load("year,okved,a,b,c\n2027,41.20,0,07,1,42,71")["faults"][0]["message"]


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8-r"])
def test_cyrillic_code_pages_are_told_apart(load, encoding):
    load("code;name\n41.20;Строительство жилых и нежилых зданий".encode(encoding), "okved")
    assert Activity.objects.get().name == "Строительство жилых и нежилых зданий"


def test_limits_are_checked_before_anything_is_unpacked(load, monkeypatch):
    monkeypatch.setattr(workbooks, "LARGEST_UNPACKED", 1000)
    assert "limit is" in load(workbook([]))["problem"]
    monkeypatch.setattr(tables, "LARGEST_FILE", 10)
    assert "limit is" in load(MIXED)["problem"]


def test_a_stray_far_cell_is_refused_before_it_takes_the_memory(load):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "year"), sheet.write("XFD1048576", 1)
    assert "far outside" in load(content.getvalue())["problem"]


def test_a_workbook_with_entities_is_refused(load):
    content = io.BytesIO(workbook([]))
    with zipfile.ZipFile(content, "a") as archive:
        archive.writestr("xl/extra.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    assert "entities" in load(content.getvalue())["problem"]


@pytest.mark.parametrize(
    ("cell", "classifier", "code"),
    [
        (1.11, [], "01.11"),
        (42.13, [], "42.13"),
        (16.1, [], None),
        (16.1, ["16.1", "16.10"], None),
        (64.2, ["64.20"], "64.20"),
        (date(2026, 11, 1), [], None),
        (date(2026, 11, 1), ["01.11", "16.10"], "01.11"),
    ],
)
def test_a_damaged_code_is_repaired_only_if_it_has_one_answer(load, cell, classifier, code):
    Activity.objects.bulk_create(Activity(code=each) for each in classifier)
    report = load(workbook([[2027, cell, 1, 1, 1]]))
    assert IndustryValue.objects.values_list("okved", flat=True).first() == code
    assert code or "could be any of" in report["faults"][0]["message"]


def test_one_damaged_code_in_a_csv_casts_doubt_on_the_short_ones(load):
    assert [fault["row"] for fault in load(HEADINGS + "2027;1.11;1;1;1\n2027;16.1;1;1;1")["faults"]] == [3]
    assert load(HEADINGS + "2027;01.11;1;1;1\n2027;16.1;1;1;1")["added"] == 2


def test_the_command_names_rows_fails_and_can_run_dry(saved, capsys):
    path = saved(MIXED)
    with pytest.raises(CommandError, match="Nothing was written"):
        call_command("import_data", "industry_values", path)
    assert "Row 4, okved (B), “4120”" in capsys.readouterr().err
    call_command("import_data", "industry_values", path, "--dry-run", "--good-rows-only")
    assert "New: 1" in capsys.readouterr().out
    assert not IndustryValue.objects.exists()


def test_in_the_browser_faults_download_and_good_rows_load_only_when_asked(client, actuary):
    client.force_login(actuary)
    file = SimpleUploadedFile("=1+1.csv", MIXED.replace(";x;", ";=A1;").encode())
    page = client.post(reverse("import-new", args=["industry_values"]), {"file": file}, follow=True)
    assertContains(page, "Load only the good rows")
    pk = Upload.objects.get().pk
    faults = openpyxl.load_workbook(io.BytesIO(b"".join(client.get(reverse("import-findings", args=[pk])))))["Faults"]
    assert (faults["A3"].value, faults["C3"].value, faults["C3"].data_type) == (4, "=A1", "s")
    client.post(reverse("import-confirm", args=[pk]))
    assert not IndustryValue.objects.exists()
    client.post(reverse("import-confirm", args=[pk]), {"good_rows_only": 1})
    assert (IndustryValue.objects.count(), Upload.objects.get().status) == (1, "loaded")
    assertContains(client.post(reverse("import-confirm", args=[pk]), follow=True), "already loaded")


@pytest.mark.parametrize("language", ["ru", "en"])
def test_every_template_is_recognised_by_its_importer(client, actuary, load, language):
    client.force_login(actuary)
    for code in registry.importers:
        template = b"".join(client.get(reverse("import-template", args=[code]), headers={"accept-language": language}))
        assert not any(
            cause in load(template, code)["problem"] for cause in ("not found", "не найдены", "several", "несколько")
        ), code


@given(st.decimals(0, 10**12, places=2), st.sampled_from(["", " ", "\u00a0", "\u202f"]), st.sampled_from(",."))
def test_money_is_read_exactly_however_it_is_spelled(amount, space, point):
    spelled = f"{amount:,}".replace(",", "_").replace(".", point).replace("_", space)
    assert columns.Money("amount", "").read(spelled) == amount
    assert columns.Money("amount", "").read(workbooks._exact(float(amount))) == amount


@given(st.decimals(0, 100, places=3))
def test_a_percent_cell_is_read_in_the_columns_own_unit(percent):
    cell = columns.Percent(workbooks._exact(float(percent) / 100))
    assert columns.Number("rate", "", percent=True).read(cell) == percent
    assert columns.Number("share", "").read(cell) == percent / 100


@given(st.dates(date(1955, 1, 1), date(2100, 1, 1)), st.sampled_from(["%d.%m.%Y", "%Y-%m-%d", "%d.%m.%Y 0:00:00"]))
def test_a_date_is_read_in_any_of_its_spellings(day, spelling):
    column = columns.Day("day", "")
    assert column.read(day.strftime(spelling)) == column.read(str((day - date(1899, 12, 30)).days)).value == day


@settings(max_examples=300)
@given(
    st.one_of(
        st.text(max_size=12),
        st.text("0123456789.,-%E+ ", max_size=12),
        st.decimals(allow_nan=False, allow_infinity=False),
        st.dates(),
    )
)
def test_any_cell_is_read_or_refused_and_never_crashes(cell):
    for column in (
        columns.Money("a", ""),
        columns.Number("a", ""),
        columns.Count("a", ""),
        columns.Day("a", ""),
        columns.flag("a", ""),
        okved_column(),
    ):
        try:
            assert not isinstance(column.read(cell), float)
        except Unreadable as refusal:
            assert refusal.message.template


names = st.text('абвгдеёЖЗ«»",;\t\n=abc ', min_size=1, max_size=20).filter(
    lambda text: text.strip() and not text.strip().startswith('="')
)


@settings(max_examples=60, suppress_health_check=list(HealthCheck))
@given(names, st.sampled_from(",;\t"), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]), st.permutations(range(6)))
def test_any_name_survives_any_delimiter_encoding_and_order(load, name, delimiter, encoding, order):
    rows = [
        ["reg_number", "inn", "name", "okved", "risk_class", "registered_on"],
        ["7700000001", "5460837781", name, "01.11", "15", "2018-01-25"],
    ]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([row[index] for index in order] for row in rows)
    assert load(text.getvalue().encode(encoding), "policyholders")["rows"] == 1
    assert Policyholder.objects.get().name == " ".join(name.split())


def test_a_published_table_takes_its_year_from_a_person(client, actuary):
    published = """Значения основных показателей по видам экономической деятельности на 2027 год
Код по ОКВЭД;Наименование вида деятельности;Показатели;;
;;Отношение суммы обеспечения к сумме взносов;Случаев на тысячу работающих;Дней нетрудоспособности на случай
1;2;3;4;5
РАЗДЕЛ F;СТРОИТЕЛЬСТВО;;;
41;Строительство зданий;0,05;1,30;70,00
41.20;Строительство жилых;0,00;0,00;0,00
;и нежилых зданий;;;"""
    client.force_login(actuary)
    file = SimpleUploadedFile("таблица.csv", published.encode("cp1251"))
    page = client.post(reverse("import-new", args=["industry_values"]), {"file": file}, follow=True)
    assertContains(page, "not found: year")
    typed, pk = (
        {field.name: field.value() for field in page.context["form"] if field.value() is not None},
        Upload.objects.get().pk,
    )
    client.post(reverse("import-layout", args=[pk]), typed | {"given-year": "2027"})
    client.post(reverse("import-confirm", args=[pk]))
    assert list(IndustryValue.objects.order_by("okved").values_list("year", "okved", "c")) == [
        (2027, "41", 70),
        (2027, "41.20", 0),
    ]


def test_a_readable_row_of_totals_is_no_contract(saved):
    path = saved("Договор;Страховая сумма;Выплачено\nА;100;10\nБ;300;0\nИтого;400;10")
    assert read_experience(path, {}).experience.contracts == 2
