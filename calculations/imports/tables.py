"""Opens a file, chooses its worksheet and finds its columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from calculations.imports import remembered
from calculations.imports.columns import shown, words
from calculations.imports.delimited import read_delimited
from calculations.imports.formats.markup import is_markup_table
from calculations.imports.frames import is_column_numbers
from calculations.imports.grid import LARGEST_FILE, MOST_COLUMNS, NOT_A_TABLE, Grid, Merged, check_size
from calculations.imports.headings import MOST_LEVELS, SEARCHED_ROWS, Layout, find_layout, fit
from calculations.imports.importer import Importer
from calculations.imports.units import is_unit
from calculations.imports.workbooks import ARCHIVE, WORKBOOK_STARTS, read_workbook
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text

#: As `Options.agreed`: whatever the file turns out to ask.
ANYTHING = "*"
_ARCHIVE_STARTS = (b"\x1f\x8b", b"Rar!", b"7z\xbc\xaf")


@dataclass(frozen=True)
class Options:
    """A person's choices, where the reader's own would be wrong or a guess."""

    sheet: str = ""
    #: The number of the first row of data.
    first_row: int | None = None
    #: Column names and their positions from zero, instead of the matched ones.
    positions: dict[str, int] | None = None
    good_rows_only: bool = False
    #: One value for every row, of a column that the file lacks.
    given: dict[str, str] = field(default_factory=dict)
    #: Headings of columns to set aside, though they look as if they mattered.
    ignored: Sequence[str] = ()
    #: Whether to take the matching that a person once corrected. Only for a file whose preview somebody will see.
    recall: bool = False
    #: The report's `asked` that a person agreed to, or `ANYTHING`.
    agreed: str = ""


@dataclass
class Table:
    grid: Grid
    layout: Layout
    rows: Iterator[Sequence[Any]]
    sheets: list[str] = field(default_factory=list)
    #: Other worksheets that fit as well as this one.
    rivals: list[str] = field(default_factory=list)
    is_remembered: bool = False


def open_table(path: Path, importer: Importer, options: Options) -> Table:
    grids = _grids(path, importer)
    names = [grid.name for grid in grids if grid.name]
    if options.sheet:
        grids = [grid for grid in grids if grid.name == options.sheet]
        if not grids:
            message = Text(
                "there is no worksheet “{name}”; there are: {names}", name=options.sheet, names=", ".join(names)
            )
            raise Unreadable(message)
    best: Table | None = None
    for grid in grids:
        table = _look_at(grid, importer, options)
        if best is None or _merit(table) > _merit(best):
            best = table
        elif table.layout.positions and _merit(table) == _merit(best):
            best.rivals.append(grid.name)
    if best is None:
        raise Unreadable(Text("the file is empty"))
    best.sheets = names
    return best


def _merit(table: Table) -> tuple[int, bool]:
    return len(table.layout.positions), not table.grid.hidden


def _grids(path: Path, importer: Importer) -> list[Grid]:
    check_size(path.stat().st_size, LARGEST_FILE)
    with path.open("rb") as file:
        start = file.read(1000)
    if not start.strip():
        return []
    if special := importer.read_special(path):
        return [special]
    if start.startswith(WORKBOOK_STARTS) or is_markup_table(path):
        return read_workbook(path)
    if start.startswith(_ARCHIVE_STARTS):
        raise Unreadable(ARCHIVE)
    if start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith((b"<", b"%PDF", b"{", b"[{")):
        raise Unreadable(NOT_A_TABLE)
    return [read_delimited(path, lambda text: any(fit(column, words(text)) for column in importer.columns))]


def _look_at(grid: Grid, importer: Importer, options: Options) -> Table:
    rows = grid.rows()
    top = list(islice(rows, SEARCHED_ROWS + MOST_LEVELS))
    layout = find_layout(top, importer.columns)
    if len(layout.positions) < 2:
        layout = importer.headless_layout(top) or layout
    if not layout.positions and top:
        # With no heading known, the first full row is what a person needs to see to match the columns by hand.
        widest = max(range(len(top)), key=lambda index: sum(cell != "" for cell in top[index]))
        layout = Layout(widest + 1, [shown(cell) for cell in top[widest][:MOST_COLUMNS]], {}, above=widest)
    layout = with_units(layout, top, grid)
    positions, recalled = options.positions, None
    if grid.sources:
        positions = None  # The file's own format says which figure is which.
    elif positions is None and options.recall:
        positions = recalled = remembered.recall(importer.code, layout.headings)
    if options.first_row and not grid.sources:
        skipped = _prose(top[layout.skip : options.first_row - 1])
        layout = replace(layout, skip=options.first_row - 1, titles=(*layout.titles, *skipped))
    if positions is not None:
        known = {column.name for column in importer.columns}
        layout = replace(layout, positions={name: at for name, at in positions.items() if name in known}, contested=())
    if ignored := set(map(words, options.ignored)):
        kept = {name: at for name, at in layout.positions.items() if words(layout.heading(name)) not in ignored}
        layout = replace(layout, positions=kept)
    return Table(grid, layout, islice(chain(top, rows), layout.skip, None), is_remembered=recalled is not None)


def with_units(layout: Layout, top: list[Sequence[Any]], grid: Grid) -> Layout:
    """Joins a row of units to the headings over it, and gathers the titles."""
    if not layout.skip:
        return layout
    headings, skip = list(layout.headings), layout.skip
    for row, cells in enumerate(top[layout.skip : layout.skip + 2], start=layout.skip):
        texts = {
            at: text for at, cell in enumerate(cells) if not isinstance(cell, Merged) and (text := shown(cell).strip())
        }
        if any(map(is_unit, texts.values())) and not any(
            letter.isdecimal() for text in texts.values() if not is_unit(text) for letter in text
        ):
            skip = row + 1
            for at in texts.keys() & range(len(headings)):
                headings[at] = f"{headings[at]} {texts[at]}".strip()
        elif texts and not is_column_numbers(cells):
            break
    # A unit that is merged across several columns is stored in the first only.
    for (row, first), (_last_row, last) in grid.merges.items():
        if layout.above <= row < skip and first < len(top[row]) and is_unit(text := shown(top[row][first])):
            for at in range(first + 1, min(last + 1, len(headings))):
                headings[at] = headings[at] if text in headings[at] else f"{headings[at]} {text}"
    return replace(layout, skip=skip, headings=headings, titles=(grid.name, *_prose(top[: layout.above])))


def _prose(rows: Sequence[Sequence[Any]]) -> list[str]:
    return [cell[:500] for cells in rows for cell in cells if isinstance(cell, str) and cell.strip()]
