"""What calamine hides: which cells are shown as percentages, and which hold an error that it would read as empty."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from io import StringIO
from pathlib import Path

from defusedxml import ElementTree

from calculations.imports.grid import Broken
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text

#: By row and column, from zero. None marks a percentage.
Marks = dict[int, dict[int, Broken | None]]

MOST_CELLS = 60_000_000
ERROR = Text("the cell holds a spreadsheet error")
UNCALCULATED = Text("the cell's formula has no saved result: open the file in Excel and save it")

_QUOTED = re.compile(r'"[^"]*"|\\.')
_SUSPECT = re.compile(rb"""t=["']e["']|(?:</f>|<f[^>]*/>)\s*(?:</c>|<v\s*/>|<v></v>)""")
_DIMENSION = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{2,3})\d')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def _new() -> dict[str, Marks]:
    return defaultdict(lambda: defaultdict(dict))


def _is_percent(number_format: str) -> bool:
    return "%" in _QUOTED.sub("", number_format)


def of_archive(archive: zipfile.ZipFile, path: Path, with_percents: bool) -> dict[str, Marks]:
    names = archive.namelist()
    if "content.xml" in names:
        return _of_ods(archive)
    if not any(name.startswith("xl/") for name in names):
        raise Unreadable(Text("this is an archive, not a workbook: unpack it and load the table inside"))
    suspect = False
    for name in names:
        if name.endswith(".xml"):
            suspect |= _scan(archive, name)
    return _of_xlsx(path) if with_percents or suspect else {}


def _blocks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    with archive.open(name) as member:
        tail = b""
        for block in iter(partial(member.read, 1 << 20), b""):
            yield tail + block
            tail = block[-200:]


def _scan(archive: zipfile.ZipFile, name: str) -> bool:
    """One quick pass over the raw XML, so that the slow reader runs only where it has something to find."""
    suspect, width, height = False, 26, 0
    for block in _blocks(archive, name):
        if b"<!ENTITY" in block:
            raise Unreadable(Text("the XML declares entities, which no real report does"))
        if "worksheets/" in name:
            suspect = suspect or bool(_SUSPECT.search(block))
            width = max([width, *(26 ** len(letters) for letters in set(_DIMENSION.findall(block)))])
            height = max([height, *map(int, re.findall(rb'<(?:\w+:)?row [^>]*?r="(\d{1,9})"', block)[-1:])])
    _check_area(width, height)
    return suspect


def _check_area(width: int, height: int) -> None:
    # Calamine makes room for the whole rectangle, so one stray far cell could take all the memory.
    if width * height > MOST_CELLS:
        raise Unreadable(Text("a worksheet has cells far outside its table: copy the table into a new workbook"))


def _of_xlsx(path: Path) -> dict[str, Marks]:
    import openpyxl  # Late: slow to load, and seldom needed.

    marks = _new()
    with path.open("rb") as first, path.open("rb") as second:
        values = openpyxl.load_workbook(first, read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(second, read_only=True)
        for sheet, sources in zip(values.worksheets, formulas.worksheets, strict=True):
            sheet.reset_dimensions()
            sources.reset_dimensions()
            for row, (cells, written) in enumerate(zip(sheet.rows, sources.rows, strict=True)):
                for column, (cell, source) in enumerate(zip(cells, written, strict=True)):
                    if cell.data_type == "e":
                        marks[sheet.title][row][column] = Broken(str(cell.value), ERROR)
                    elif cell.value is None and source.data_type == "f" and cell.data_type == "n":
                        marks[sheet.title][row][column] = Broken(str(source.value), UNCALCULATED)
                    elif cell.value is not None and _is_percent(cell.number_format):
                        marks[sheet.title][row][column] = None
    return marks


def of_xls(path: Path) -> dict[str, Marks]:
    import xlrd

    marks = _new()
    if "EncryptedPackage".encode("utf-16-le") in (content := path.read_bytes()):
        return marks  # Calamine says that it needs a password.
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks[sheet.name][row][column] = Broken(xlrd.error_text_from_code.get(cell.value, "#"), ERROR)
                elif cell.ctype == xlrd.XL_CELL_NUMBER and shown and _is_percent(shown.format_str or ""):
                    marks[sheet.name][row][column] = None
    return marks


def _of_ods(archive: zipfile.ZipFile) -> dict[str, Marks]:
    _scan(archive, "content.xml")
    marks, name, row, width = _new(), "", 0, 0
    with archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                name, row, width = element.get(f"{_TABLE}name", ""), 0, 0
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                rows, column = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1))), 0
                for cell in element:
                    columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
                    failed, kind = cell.get(f"{_CALC}value-type") == "error", cell.get(f"{_OFFICE}value-type")
                    if kind:
                        _check_area(width := max(width, columns.stop), rows.stop)
                    if failed or kind == "percentage":
                        mark = Broken("".join(cell.itertext()), ERROR) if failed else None
                        for each in rows:
                            marks[name][each].update(dict.fromkeys(columns, mark))
                    column = columns.stop
                row = rows.stop
                element.clear()
    return marks
