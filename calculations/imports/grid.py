"""A file's content as rows of cells, whatever its format was."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from calculations.rules.parsing import Unreadable
from calculations.rules.text import Shown, Text

MEGABYTE = 1_000_000
LARGEST_FILE = 500 * MEGABYTE
LARGEST_UNPACKED = 2000 * MEGABYTE
MOST_ROWS = 6_000_000
MOST_COLUMNS = 200
NOT_A_TABLE = Text("this is not a table: save it as XLSX or CSV")


@dataclass(frozen=True)
class Percent:
    """A cell that shows 0.287% and holds 0.00287."""

    fraction: Any


@dataclass(frozen=True)
class Styled:
    """A number whose format shows something else than it holds."""

    value: Decimal
    #: As it is shown, where the format makes a code of it: 000123.
    code: str = ""
    #: How many decimal places are shown.
    places: int | None = None
    #: The format's own words, such as «тыс. руб.».
    label: str = ""
    #: The power of ten that it is divided by for show.
    shrunk: int = 0


@dataclass(frozen=True)
class Merged:
    """A cell covered by a merged one above it."""

    value: Any


@dataclass(frozen=True)
class Broken:
    """A cell that has no value to read, and why."""

    shown: str
    reason: Text


@dataclass
class Grid:
    #: Every row from the first, empty ones too, so that positions are the row numbers that a spreadsheet shows.
    rows: Callable[[], Iterator[Sequence[Any]]]
    #: Roughly, for the progress bar.
    height: int
    name: str = ""
    hidden: bool = False
    notes: list[Shown] = field(default_factory=list)
    #: Where the rows were gathered from several files, each row's file.
    sources: Sequence[str] = ()
    #: Whether a delimiter inside a value would have shifted the cells after it.
    is_delimited: bool = False
    #: By the row and column of a merged cell's corner, those of its opposite corner. Known once rows are read.
    merges: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)


def check_size(size: int, most: int) -> None:
    if size > most:
        raise Unreadable(
            Text(
                "the content takes {size} MB, and the limit is {most} MB",
                size=-(-size // MEGABYTE),
                most=most // MEGABYTE,
            )
        )


def too_many_rows() -> Unreadable:
    return Unreadable(Text("the table has more than {most} rows: split it", most=MOST_ROWS))
