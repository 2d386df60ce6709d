"""A calculation restated as spreadsheet formulas, for an auditor to follow and to try other inputs.

In a formula, `{name}` is a line's cell. In a grid's, it may also be that column's cell in the same row, `{name_above}`
the one above it (or the column's `first`), and anywhere `{grid_name}` is a whole column of a grid.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from calculations.rules.text import Shown


@dataclass(frozen=True)
class Line:
    """An input if it has no formula. Otherwise `value` is our own result, where we have one, to compare with."""

    name: str
    label: Shown
    value: Any = None
    formula: str = ""
    places: int | None = None


@dataclass(frozen=True)
class GridColumn:
    name: str
    heading: Shown
    formula: str = ""
    first: str = "0"
    places: int | None = None
    is_date: bool = False


@dataclass(frozen=True)
class Grid:
    name: str
    title: Shown
    columns: Sequence[GridColumn]
    rows: Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Formulas:
    lines: Sequence[Line]
    grids: Sequence[Grid] = ()
    notes: Sequence[Shown] = field(default_factory=tuple)


def rounded(expression: str, places: int | str) -> str:
    """Half up. The inner rounding sheds binary noise, or an exact tie could arrive as 12.4999…."""
    return f"ROUND(ROUND({expression},{places}+8),{places})"
