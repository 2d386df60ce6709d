import io
import zipfile
from pathlib import Path

import xlsxwriter

from tariffs.models import ContractLine
from tests.support import load_table

#: All made up. `styled.*` is one workbook as XlsxWriter, LibreOffice and SheetJS save it.
FILES = Path(__file__).with_name("office_files")
HEAD = "Номер договора;Продукт;ИНН;Страхователь;Начало;Окончание;Валюта;Риск"
CLAIM_HEAD = "Номер убытка;Номер договора;Дата убытка;Статус;Дата выплаты"


def load_file(kind, name, **options):
    return load_table(kind, FILES / name, **options)


def contract(number="Д-1", currency="RUB"):
    """The cells of a row before its sums."""
    return f"{number};construction;7701000019;ООО Ромашка Строй;01.03.2026;28.02.2027;{currency};works"


def stored_lines():
    return list(ContractLine.objects.values_list("contract__number", "sum_insured", "premium"))


def said(report):
    found = (finding["message"] for sort in ("faults", "notes") for finding in report[sort])
    return " | ".join([report["problem"], *found]).replace("\u00a0", " ")


def workbook(rows, merges=()):
    """A cell may be a value with its format."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for merge in merges:
            sheet.merge_range(merge, "")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(row, column, value, book.add_format({"num_format": code}))
    return content.getvalue()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()
