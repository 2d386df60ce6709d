"""A small table of any shape from a file, as text that a person then sees and can correct. Nothing is stored."""

import re
from itertools import islice
from pathlib import Path

from calculations.imports.columns import shown
from calculations.imports.delimited import read_delimited
from calculations.imports.grid import MEGABYTE, Grid, Styled, check_size
from calculations.imports.tables import WORKBOOK_STARTS
from calculations.imports.workbooks import read_workbook
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Shown, Text
from tariffs.rules.studies.pasted import as_text

LARGEST_FILE, MOST_ROWS = 5 * MEGABYTE, 30_000
#: A line of a one-column file with a decimal comma, which the general reader would part in two.
_ONE_FIGURE = re.compile(rb"\d{1,3},\d+%?")


def read_table_text(path: Path) -> tuple[str, list[Shown]]:
    """The first visible worksheet that holds anything."""
    check_size(path.stat().st_size, LARGEST_FILE)
    content = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    if content.split() and all(map(_ONE_FIGURE.fullmatch, content.split())) and content.lstrip().startswith(b"0,"):
        return content.decode(), []
    is_workbook = content.startswith(WORKBOOK_STARTS)
    grids = read_workbook(path, True) if is_workbook else [read_delimited(path, lambda text: False)]
    visible = [grid for grid in grids if not grid.hidden]
    for grid in visible:
        if (text := _text_of(grid)).strip():
            chosen = [Text("The worksheet “{name}” was read.", name=grid.name)] if len(visible) > 1 else []
            return text.strip("\n"), [*grid.notes, *chosen]
    raise Unreadable(Text("the file is empty"))


def _held(cell: object) -> str:
    """A number as the file holds it, however its format rounds or shrinks it."""
    return shown(cell.value if isinstance(cell, Styled) else cell)


def _text_of(grid: Grid) -> str:
    rows = list(islice(grid.rows(), MOST_ROWS + 1))
    if len(rows) > MOST_ROWS:
        raise Unreadable(Text("the table has more than {most} rows: split it", most=MOST_ROWS))
    return as_text(map(_held, row) for row in rows)
