"""XLS, from Excel 2 to 2003, and as 1C 7.7 writes it."""

import re
from functools import partial
from io import StringIO
from typing import Any

import xlrd

from calculations.imports.formats.cells import ERROR, ERROR_NAMES, GENERAL, NumberFormat, format_by_number
from calculations.imports.formats.sheets import LOCKED, Filled, place, worksheet
from calculations.imports.grid import Broken, Grid
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text

_FIRST_WITH_UNICODE = 80
#: Russian read as Western: no Western word has three accented letters in a row.
_GARBLED = re.compile("[À-ÿ]{3}")


def read_xls(content: bytes) -> list[Grid]:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise Unreadable(LOCKED)
    book, notes = _open(content, None), []
    if book.biff_version < _FIRST_WITH_UNICODE and (book.codepage is None or _is_garbled(book)):
        book = _open(content, "cp1251")
        notes = [Text("The file was read as {encoding}.", encoding="Windows-1251")]
    codes = {number: each.format_str for number, each in book.format_map.items()}
    formats = {at: format_by_number(xf.format_key, codes.get(xf.format_key)) for at, xf in enumerate(book.xf_list)}
    grids = [worksheet(sheet.name, bool(sheet.visibility), partial(_rows, sheet, formats)) for sheet in book.sheets()]
    for grid in grids:
        grid.notes += notes
    return grids


def _open(content: bytes, encoding: str | None) -> Any:
    try:
        return xlrd.open_workbook(
            file_contents=content,
            encoding_override=encoding,
            formatting_info=True,
            ragged_rows=True,
            # Many report writers leave a harmless flaw in the container.
            ignore_workbook_corruption=True,
            logfile=StringIO(),
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Unreadable(LOCKED) from None
        raise


def _is_garbled(book: Any) -> bool:
    texts = (cell for sheet in book.sheets() for row in range(min(sheet.nrows, 100)) for cell in sheet.row_values(row))
    return book.codepage == 1252 and any(isinstance(text, str) and _GARBLED.search(text) for text in texts)


def _rows(sheet: Any, formats: dict[int, NumberFormat], grid: Grid) -> Filled:
    grid.height = sheet.nrows
    grid.merges = {(top, left): (below - 1, after - 1) for top, below, left, after in sheet.merged_cells}
    for row in range(sheet.nrows):
        cells: list[Any] = []
        for column, cell in enumerate(sheet.row(row)):
            value = cell.value
            if cell.ctype == xlrd.XL_CELL_ERROR:
                value = Broken(ERROR_NAMES.get(value, "#"), ERROR)
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                value = str(bool(value))
            elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                value = formats.get(cell.xf_index, GENERAL).cell(value, bool(sheet.book.datemode))
            place(cells, row, column, value)
        if cells:
            yield row, cells
