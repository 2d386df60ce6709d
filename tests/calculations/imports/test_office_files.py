"""The sample register, saved in each of the ways that offices save tables, gives the same results."""

import csv
import re
from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter
from django.conf import settings

from policyholders.models import Activity, Policyholder
from tests.office import convert
from tests.register import EXPECTED_RESULTS, REGISTER, SAMPLES, finished_run, load_samples, results_of
from tests.support import load_table

pytestmark = pytest.mark.django_db

RUSSIAN = {
    "reg_number": "РЕГ. НОМЕР В СФР",
    "inn": "инн",
    "name": "Наименование страхователя",
    "okved": "Код по ОКВЭД",
    "risk_class": "Класс профессионального риска",
    "registered_on": "Дата регистрации",
    "year": "Отчетный год",
    "contributions": "Начислено взносов, руб.",
    "headcount": "Среднесписочная численность, чел.",
    "workplaces_total": "Рабочие места|всего",
    "workplaces_assessed": "Рабочие места|прошли спецоценку",
    "workplaces_harmful": "Рабочие места|вредные и опасные",
    "exams_due": "Медосмотры|подлежат",
    "exams_passed": "Медосмотры|прошли",
    "case_number": "Номер случая",
    "occurred_on": "Дата несчастного случая",
    "fatal": "Со смертельным исходом",
    "incapacity_days": "Дни временной нетрудоспособности",
    "kind": "Вид",
    "event": "Событие",
    "third_party_fault": "По вине третьих лиц",
    "hostile_act": "Обстрел, теракт",
    "payment_number": "Номер выплаты",
    "paid_on": "Дата выплаты",
    "amount": "Сумма, руб.",
    "a": "Показатели|Отношение суммы обеспечения по страхованию к начисленной сумме взносов",
    "b": "Показатели|Количество страховых случаев на 1000 работающих",
    "c": "Показатели|Количество дней временной нетрудоспособности на один случай",
}
WORDS = {
    "accident": "Несчастный случай",
    "disease": "ПРОФЗАБОЛЕВАНИЕ",
    "sick_pay": "пособие",
    "insurance_payment": "Страховая выплата",
    "rehabilitation": "Реабилитация",
}
FLAGS = ("fatal", "third_party_fault", "hostile_act")
FIGURES = ("contributions", "amount", "a", "b", "c")


def sample(kind):
    with (SAMPLES / f"{kind}.csv").open(encoding="utf-8") as file:
        return list(csv.reader(file))


def in_russian(name, text):
    if name in FLAGS:
        return "Да" if text == "1" else "нет"
    if name.endswith("_on"):
        return date.fromisoformat(text).strftime("%d.%m.%Y")
    if name in FIGURES and text:
        return f"{Decimal(text):,}".replace(",", "\u00a0").replace(".", ",")
    return WORDS.get(text, text)


def as_excel_holds(name, text):
    if name.endswith("_on"):
        return date.fromisoformat(text)
    if name in FLAGS:
        return text == "1"
    return float(text) if name != "okved" and re.fullmatch(r"[\d.]+", text) else text


def framed(names, rows):
    """A title, two levels of headings, column numbers, a gap in the data and a total."""
    tops, subs = zip(*((*RUSSIAN[name].split("|"), "")[:2] for name in names), strict=True)
    tops = [top if top != before else "" for before, top in zip(("", *tops), tops, strict=False)]
    numbers = list(range(1, len(names) + 1))
    return [["Реестр за 2023–2026 годы"], [], tops, subs, numbers, *rows[:5], [], *rows[5:], ["Итого", "", "", "", 120]]


def write_csv(path, rows, encoding, delimiter):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


@pytest.mark.parametrize(
    ("encoding", "delimiter"),
    [("cp1251", ";"), ("utf-16", "\t"), ("utf-8-sig", ","), ("utf-16-be", ";")],
)
def test_russian_csv(tmp_path, encoding, delimiter):
    def saved(kind):
        names, *rows = sample(kind)
        rows = [[in_russian(*cell) for cell in zip(names, row, strict=True)] for row in rows]
        return write_csv(tmp_path / f"{kind}.csv", framed(names, rows), encoding, delimiter)

    load_samples(saved)
    assert results_of(finished_run()) == EXPECTED_RESULTS
    assert Policyholder.objects.get(reg_number="7700000001").name == "ООО «Зёрнышко-1»"


@pytest.fixture(scope="module")
def workbooks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbooks")
    for kind in REGISTER:
        names, *rows = sample(kind)
        rows = [[as_excel_holds(*cell) for cell in zip(names, row, strict=True)] for row in rows]
        with xlsxwriter.Workbook(folder / f"{kind}.xlsx", {"default_date_format": "dd.mm.yyyy"}) as book:
            book.add_worksheet("Титул").write(0, 0, "Пояснительная записка")
            sheet = book.add_worksheet("Данные")
            sheet.merge_range(1, 1, 1, 4, "")
            for column, name in enumerate(names, start=1):
                if "|" not in RUSSIAN[name]:
                    sheet.merge_range(3, column, 4, column, RUSSIAN[name])
                if name == "a":
                    sheet.set_column(column, column, None, book.add_format({"num_format": "0%"}))
            for number, row in enumerate(framed(names, rows), start=1):
                sheet.write_row(number, 1, row)
    for extension in ("xls", "ods"):
        convert(sorted(folder.glob("*.xlsx")), extension, folder)
    return folder


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
def test_workbooks_with_numbers_for_identifiers_and_excels_own_dates(workbooks, extension):
    load_samples(lambda kind: workbooks / f"{kind}.{extension}")
    assert results_of(finished_run()) == EXPECTED_RESULTS
    assert Policyholder.objects.get(reg_number="0200000003").inn == "0383459847"
    again = load_table("policyholders", workbooks / f"policyholders.{extension}")
    assert (again["unchanged"], again["changed"]) == (120, 0)
    assert any("leading zero; it can only be 0200000003" in note["message"] for note in again["notes"])


def test_error_cells_are_named_in_every_format(tmp_path):
    with xlsxwriter.Workbook(source := tmp_path / "broken.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, sample("reports")[0])
        sheet.write_row(1, 0, ["7700000001", 2025, "", 5, 1, 1, 1, 1, 1])
        sheet.write_formula(1, 2, "=NA()", None, "#N/A")
    for path in (source, *convert([source], "xls", tmp_path), *convert([source], "ods", tmp_path)):
        (fault,) = load_table("reports", path)["faults"]
        assert (fault["row"], fault["column"], fault["value"]) == (2, "contributions (C)", "#N/A")


def test_rosstats_classifier_imports_as_it_is(client, underwriter):
    path = settings.BASE_DIR.parent / "shared" / "real" / "okved2.csv"
    if not path.exists():
        pytest.skip("Rosstat's file is not ours to ship")
    assert load_table("okved", path)["added"] == Activity.objects.count() == 2878
    client.force_login(underwriter)
    found = client.get("/policyholders/okved/", {"q": "РАСПИЛОВКА строгание"}).json()["results"]
    assert "16.10" in [row["value"] for row in found]
