"""What was understood of a file, for a person to hold against it: its first rows and its totals."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from calculations.imports.columns import Column, Currency
from calculations.imports.findings import Total
from calculations.imports.importer import Batch, Importer
from calculations.rules.exact import plain
from calculations.rules.text import Shown
from calculations.text.language import say

PREVIEW_ROWS = 10


class Preview:
    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self._sums: dict[tuple[str, str, str], Decimal] = defaultdict(Decimal)

    def add_up(self, columns: Sequence[Column], batch: Batch) -> None:
        """Before the importer fills anything in, so that the totals are the file's own."""
        currency = next((column.name for column in columns if isinstance(column, Currency)), "")
        for column in (column for column in columns if column.is_money):
            name, title = column.name, column.title
            for values in batch.values():
                if values[name] is not None:
                    self._sums[name, title, values.get(currency) or ""] += values[name]

    def show(self, importer: Importer, batch: Batch) -> None:
        for row, values in islice(batch.items(), PREVIEW_ROWS - len(self.rows)):
            named = importer.previewed(values)
            self.rows.append([str(row), *(say(spelled(column, named[column.name])) for column in importer.columns)])

    def totals(self) -> list[Total]:
        return [
            Total(column=name, title=title, currency=currency, amount=plain(_in_kopecks(amount)))
            for (name, title, currency), amount in self._sums.items()
        ]


def spelled(column: Column | None, value: Any) -> Shown:
    if value is None or value == "" or value == []:
        return "—"
    if column:
        value = _in_kopecks(value) if column.is_money and isinstance(value, Decimal) else column.spell(value)
    return str(value) if type(value) is int else value


def _in_kopecks(amount: Decimal) -> Decimal:
    return amount + Decimal("0.00")
