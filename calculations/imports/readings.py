"""Reads a column's cells, and lets the whole column decide what one cell cannot."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calculations.imports.columns import Column, Number, label_of
from calculations.imports.units import split_label
from calculations.rules.parsing import Ambiguous, Unreadable
from calculations.rules.text import Text

MOST_REMEMBERED = 30_000
_NEARLY_ALL = 0.95
_OTHER_MARK = {".": ",", ",": "."}
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})+", re.ASCII)
_FRACTION = re.compile(r"(?![1-9]\d{0,2}[.,]\d{3}$)\d[\d\s.,]*?([.,])\d+")


@dataclass(frozen=True)
class CellFault:
    message: Text


class Readings(dict[Any, Any]):
    """A column's cells and what they mean. Most cells of a register repeat, so each is read once."""

    def __init__(self, column: Column, decimal_mark: Callable[[str], str]) -> None:
        self.column, self._decimal_mark = column, decimal_mark
        #: Whether a cell has carried a unit of its own, such as «1 500 руб.».
        self.has_labels = False

    def of(self, cells: Sequence[Any]) -> list[Any]:
        before, values = len(self), list(map(self.__getitem__, cells))
        if len(self) - before > _NEARLY_ALL * len(cells):
            self.clear()  # A column of numbers or sums, which do not come again.
        return values

    def __missing__(self, cell: Any) -> Any:
        try:
            value = self.column.read(cell)
        except Unreadable as error:
            if isinstance(error, Ambiguous) and self._settle():
                return self[cell]
            value = CellFault(error.message)
        if self.column.is_money and label_of(cell):
            self.has_labels = True
        if len(self) >= MOST_REMEMBERED:
            self.clear()
        self[cell] = value
        return value

    def _settle(self) -> bool:
        column = self.column
        if isinstance(column, Number) and not column.decimal_mark and (mark := self._decimal_mark(column.name)):
            self.column = replace(column, decimal_mark=mark)
        return self.column is not column


def decimal_marks(rows: Iterable[Sequence[Any]], positions: Mapping[str, int]) -> dict[str, str]:
    """The mark before the fraction, for each column whose plain figures all use the same one."""
    seen: dict[str, set[str]] = defaultdict(set)
    for cells in rows:
        for name, at in positions.items():
            if at < len(cells) and isinstance(cell := cells[at], str) and ("." in cell or "," in cell):
                figure = split_label(cell)[0] if label_of(cell) else cell.strip()
                if grouped := _GROUPED.fullmatch(figure):
                    seen[name].add(_OTHER_MARK[grouped[1]])
                elif fraction := _FRACTION.fullmatch(figure):
                    seen[name].add(fraction[1])
    return {name: min(marks) for name, marks in seen.items() if len(marks) == 1}
