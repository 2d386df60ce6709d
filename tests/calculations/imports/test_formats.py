"""Whatever a table was saved as, it is read with its formats or refused with the true reason."""

import gzip
import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest
import xlrd
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from annuities.models import Rate
from calculations.imports import delimited, markings
from calculations.imports.workbooks import read_workbook
from discounts.models import IndustryValue
from policyholders.models import Activity, Policyholder
from tariffs.models import Contract
from tests.calculations.imports.support import FILES, HEAD, contract, load_file, said, stored_lines, workbook, zipped
from tests.servers import ROOT

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    "name", ["excel_theme.xls", "1c_SharedStrings.xlsx", "1c77_no_codepage.xls", "html.xls", "xml2003.xls"]
)
def test_real_workbooks_are_opened(name):
    load_file("contracts", f"contracts_{name}")
    assert (stored_lines(), Policyholder.objects.get().name) == ([("СМР-010", 1_000_000, 1000)], "ООО Ромашка Строй")


@pytest.mark.parametrize("extension", ["xlsx", "xlsb", "xls", "ods", "html", "xml"])
def test_every_format_gives_codes_percentages_rounding_and_merges(extension):
    report = load_file("contracts", f"styled.{extension}")
    assert stored_lines() == [("000123", 135_200_000, Decimal("1234.57")), ("000124", 1_500_500, 1000)], said(report)
    assert {(each.start, each.terms["load_percent"]) for each in Contract.objects.all()} == {(date(2026, 3, 1), "40.5")}


def test_a_strict_workbook_keeps_its_percentages():
    load_file("rates", "rates-strict.xlsx")
    assert Rate.objects.get(starts_on=date(2026, 12, 1)).percent == Decimal("9.5")
    assert markings.of_xls(FILES / "rates-strict.xlsx") == {"Sheet1": {1: {1: None}}}


@pytest.mark.parametrize(
    "table",
    [
        "Дата начала действия;Ставка рефинансирования, % годовых\n01.12.2026;9,5",
        "Дата;Ставка\n;%\n01.12.2026;9,5",
        "С какой даты действует;Размер ставки\nс 1 декабря 2026 г.;9,50%",
        "<h1>Ставка</h1><table><tr><th>Действует с<th>% годовых<tr><td>01.12.2026<td>9,5<sup>1</sup></table>",
    ],
)
def test_the_national_banks_table(take, table):
    take("rates", table)
    assert Rate.objects.get(starts_on=date(2026, 12, 1)).percent == Decimal("9.5")


def test_footnotes_are_stripped_and_their_lines_left_out():
    assert load_file("industry_values", "industry_footnotes.xlsx", given={"year": "2027"})["rows"] == 2
    assert list(IndustryValue.objects.order_by("okved").values_list("okved", "a")) == [
        ("01.11", Decimal("0.06")),
        ("01.41", Decimal("0.05")),
    ]


def test_a_first_row_is_no_heading(take):
    load_file("policyholders", "policyholders_first_row_as_heading.csv")
    assert [each.name for each in Policyholder.objects.order_by("reg_number")] == [
        "ООО Ромашка Строй",
        "АО Зелёный Дом",
        "ООО Василёк",
    ]
    unknown = (FILES / "policyholders_first_row_as_heading.csv").read_text().replace("Наименование или ФИО", "Кто")
    assert "not found: name" in take("policyholders", unknown)["problem"]


def test_quotation_marks_that_1c_leaves_bare_stay_in_the_name(take):
    load_file("contracts", "contracts_1c_quote_first.txt")
    assert Policyholder.objects.get().name == '"Ромашка Строй" ООО'
    take("okved", 'code\tname\n01\t"Завод "Луч" ООО\n02\t"а\nб"\n03\t"Без конца\n05\tв')
    assert [each.name for each in Activity.objects.all()] == ['"Завод "Луч" ООО', "а б", '"Без конца', "в"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"), "password"),
        (zipped({"content.xml": "?", "META-INF/manifest.xml": "<manifest:encryption-data/>"}), "password"),
        (zipped({"table.csv": "a;b"}), "an archive"),
        *(((FILES / "base_contracts.csv").read_text().encode(page), "encoding") for page in ("gbk", "cp932")),
        (gzip.compress(b"a;b"), "an archive"),
        ((FILES / "styled.xls").read_bytes()[:1000], "damaged"),
        ('<html><frameset><frame src="table.files/sheet001.htm"></frameset></html>', "other files"),
        ((FILES / "contracts_xml2003.xls").read_bytes()[:900], "malformed"),
    ],
    ids=range(9),
)
def test_the_reason_is_the_true_one(take, content, cause):
    assert cause in take("contracts", content)["problem"]


def test_values_without_formats_are_never_read(monkeypatch):
    monkeypatch.setattr(xlrd, "open_workbook", lambda **options: 1 / 0)
    assert "formats cannot be read" in load_file("contracts", "styled.xls")["problem"]


@pytest.mark.parametrize(
    ("code", "shown"), [("000-000", "001-234"), ('"СМР-"00000', "СМР-01234"), ("#,##0.00", "1234"), ("0", "1234")]
)
def test_a_key_is_read_as_it_is_shown(take, code, shown):
    take("contracts", workbook([[*HEAD.split(";"), "sum_insured"], [(1234, code), *contract().split(";")[1:], 10**6]]))
    assert Contract.objects.get().number == shown


cells = st.one_of(
    st.text("aЯ <&\n_x0", min_size=1, max_size=6).filter(str.strip),
    st.integers(-(10**9), 10**9).map(lambda number: number / 100),
    st.dates(date(1950, 1, 1), date(2100, 1, 1)),
)


@settings(max_examples=15)
@given(rows=st.lists(st.lists(cells, min_size=3, max_size=3), min_size=1, max_size=3), way=st.integers(0, 3))
def test_an_independent_reader_sees_the_same_values(tmp_path_factory, rows, way):
    path = tmp_path_factory.mktemp("book") / "book.xlsx"
    options = {"default_date_format": "dd.mm.yyyy", "date_1904": way & 1, "constant_memory": way & 2}
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    ours = [
        [float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in read_workbook(path)[0].rows()
    ]
    assert ours == CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def test_wide_sheets_and_stray_cells_load():
    assert load_file("okved", "27-columns-88801-rows.xlsx")["added"] == 2
    assert load_file("contracts", "contracts_stray_Z1048576.xlsx")["added"] == 2


@pytest.mark.slow
def test_a_stray_cell_and_a_table_over_the_limit_fit_caps_on_memory_and_processor_time(tmp_path):
    (long := tmp_path / "long.csv").write_text("code;name\n" + "01;a\n" * 6_000_001)
    program = f"""
import resource, pathlib, django
django.setup()
from calculations.imports.workbooks import read_workbook
from calculations.imports.delimited import read_delimited
from calculations.rules.parsing import Unreadable
import openpyxl.styles.numbers
mapped = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + 150_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
print(sum(map(bool, read_workbook(pathlib.Path({str(FILES / "contracts_stray_Z1048576.xlsx")!r}))[0].rows())))
try:
    read_delimited(pathlib.Path({str(long)!r}), bool)
except Unreadable as error:
    print(error.message.template)
"""
    ran = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert ran.stdout.splitlines() == ["4", "the table has more than {most} rows: split it"], ran.stderr


def test_empty_lines_and_breaks_in_a_cell_do_not_count_towards_the_limit(take, monkeypatch):
    monkeypatch.setattr(delimited, "MOST_ROWS", 3)
    assert take("okved", 'code;name\n\n01;"а\nб\nв"\n\n02;Т\n')["added"] == 2
    assert "more than" in take("okved", "code;name\n01;а\n02;б\n03;в\n")["problem"]
