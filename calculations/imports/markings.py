"""A workbook's percentages and errors apart from its values, as release 0.2.0 offered them."""

import zipfile
from pathlib import Path

from calculations.imports.grid import Broken, Percent
from calculations.imports.workbooks import read_workbook

#: By row and column, from zero. None marks a percentage.
Marks = dict[int, dict[int, Broken | None]]


def of_xls(path: Path) -> dict[str, Marks]:
    found: dict[str, Marks] = {}
    for grid in read_workbook(path):
        for row, cells in enumerate(grid.rows()):
            for column, cell in enumerate(cells):
                if isinstance(cell, Broken | Percent):
                    found.setdefault(grid.name, {}).setdefault(row, {})[column] = (
                        cell if isinstance(cell, Broken) else None
                    )
    return found


def of_archive(archive: zipfile.ZipFile, path: Path, with_percents: bool) -> dict[str, Marks]:
    return of_xls(path)
