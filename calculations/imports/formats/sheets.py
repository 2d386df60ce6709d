"""What every reader does once it has a worksheet's cells."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

from calculations.imports.grid import MOST_COLUMNS, MOST_ROWS, Grid, Merged, too_many_rows
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text

#: The rows that have anything, in order: each one's number from zero, and its cells.
Filled = Iterable[tuple[int, list[Any]]]

MOST_CELLS = 60_000_000
DAMAGED = Text("the file is damaged or is not a workbook: open it in Excel and save it again")
LOCKED = Text("the workbook is protected by a password: save a copy without it")
ENTITIES = Text("the XML declares entities, which no real report does")


def worksheet(name: str, hidden: bool, read: Callable[[Grid], Filled]) -> Grid:
    """`read` sets the grid's height and merges before it yields its first row."""
    grid = Grid(lambda: _rows(grid, read(grid)), 0, name, hidden)
    return grid


def place(cells: list[Any], row: int, column: int, cell: Any) -> None:
    """Only what is filled takes room, so a stray cell costs next to nothing."""
    if cell == "":
        return
    if column >= MOST_COLUMNS:
        if (row + 1) * (column + 1) > MOST_CELLS:
            raise Unreadable(Text("a worksheet has cells far outside its table: copy the table into a new workbook"))
    elif column < len(cells):
        cells[column] = cell
    else:
        cells += [*repeat("", column - len(cells)), cell]


def _rows(grid: Grid, filled: Filled) -> Iterator[Sequence[Any]]:
    following = width = 0
    starting: dict[int, list[tuple[int, int]]] = defaultdict(list)
    covering: dict[int, tuple[int, Any]] = {}
    for number, cells in filled:
        if number >= MOST_ROWS:
            raise too_many_rows()
        if number < following:
            raise Unreadable(DAMAGED)
        if not following:
            for (row, column), (last, _right) in grid.merges.items():
                starting[row] += [(column, last)] if last > row else []
        yield from repeat((), number - following)
        following, width = number + 1, max(width, len(cells))
        cells = cells + [""] * (width - len(cells))
        for column, (last, cell) in covering.items():
            if number <= last:
                cells[column] = Merged(cell)
        for column, last in starting.get(number, ()):
            if column < width and cells[column] != "" and not isinstance(cells[column], Merged):
                covering[column] = last, cells[column]
        yield cells
