"""XLSX, XLS and ODS. Calamine reads the values; `markings` finds what it does not tell."""

import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from calculations.imports import markings
from calculations.imports.grid import LARGEST_UNPACKED, Broken, Grid, Merged, Percent, check_size
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text

DAMAGED = Text("the file is damaged or is not a workbook: open it in Excel and save it again")


def open_archive(path: Path) -> zipfile.ZipFile:
    """Python unpacks no more of a member than its stated size, so the stated sizes are a real limit."""
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise Unreadable(DAMAGED) from None
    check_size(sum(member.file_size for member in archive.infolist()), LARGEST_UNPACKED)
    return archive


def read_workbook(path: Path, with_percents: bool) -> list[Grid]:
    try:
        if zipfile.is_zipfile(path):
            with open_archive(path) as archive:
                marks = markings.of_archive(archive, path, with_percents)
        else:
            marks = markings.of_xls(path)
        # From a stream, the format is told by the content: offices rename files freely.
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
    except Unreadable:
        raise
    except PasswordError:
        raise Unreadable(Text("the workbook is protected by a password: save a copy without it")) from None
    except Exception:  # Three parsers, each with its own errors for a damaged file.
        raise Unreadable(DAMAGED) from None
    grids = []
    for facts in workbook.sheets_metadata:
        if facts.typ == SheetTypeEnum.WorkSheet:
            grid = Grid(lambda: iter(()), 0, facts.name, facts.visible != SheetVisibleEnum.Visible)
            grid.rows = partial(_rows, workbook, grid, marks.get(facts.name, {}))
            grids.append(grid)
    return grids


def _rows(workbook: CalamineWorkbook, grid: Grid, marks: markings.Marks) -> Iterator[list[Any]]:
    try:
        sheet = workbook.get_sheet_by_name(grid.name)
    except CalamineError:
        raise Unreadable(DAMAGED) from None
    if sheet.start is None or sheet.end is None:
        return
    grid.height, width = sheet.end[0] + 1, sheet.end[1] + 1
    merges = {first: last[0] for first, last in sheet.merged_cell_ranges or () if last[0] > first[0]}
    covering: dict[int, tuple[int, Any]] = {}
    for number, raw in enumerate(sheet.iter_rows()):
        row = [_exact(cell) for cell in chain(repeat("", width - len(raw)), raw)]
        for column, mark in marks.get(number, {}).items():
            if column < width and (isinstance(mark, Broken) or isinstance(row[column], Decimal)):
                row[column] = mark if isinstance(mark, Broken) else Percent(row[column])
        if merges:
            for column, cell in enumerate(row):
                if (number, column) in merges and cell != "":
                    covering[column] = merges[number, column], cell
                elif number <= covering.get(column, (-1,))[0]:
                    row[column] = Merged(covering[column][1])
        yield row


def _exact(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool | time | timedelta):
        return str(cell)
    if isinstance(cell, int | float):
        # Excel shows 15 digits, and what lies beyond them is binary noise.
        return Decimal(f"{cell:.15g}")
    return cell.date() if isinstance(cell, datetime) else cell
