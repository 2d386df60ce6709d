"""Checks every row of a file, keeping the good ones on disk until they are written."""

import pickle
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from operator import itemgetter
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from xlsxwriter.utility import xl_col_to_name

from calculations.imports.columns import Column, Doubtful, Repaired, shown, words
from calculations.imports.findings import Findings, ImportReport, Sort
from calculations.imports.grid import MOST_ROWS, Broken, Merged, Percent, too_many_rows
from calculations.imports.headings import fit
from calculations.imports.importer import Batch, Change, Importer
from calculations.imports.tables import Options, Table, open_table
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Formula, Joined, Shown, Text
from calculations.text.language import say

BATCH_ROWS = 5000
MOST_REMEMBERED = 50_000
PREVIEW_ROWS = 10
_TOTALS = re.compile(r"(итого|итог|всего|общий итог|total|totals|grand total)\b")


@dataclass(frozen=True)
class _Fault:
    message: Text


class _Readings(dict[Any, Any]):
    """A column's cells and what they mean. Most cells of a register repeat, so each is read once."""

    def __init__(self, column: Column) -> None:
        self.column = column

    def __missing__(self, cell: Any) -> Any:
        try:
            value = self.column.read(cell)
        except Unreadable as error:
            value = _Fault(error.message)
        if len(self) < MOST_REMEMBERED:
            self[cell] = value
        return value


class Load:
    """One pass over one file."""

    def __init__(self, kind: type[Importer], user: User | None, options: Options) -> None:
        self.options, self.findings = options, Findings()
        self.importer = kind(user, self)
        self.table: Table | None = None
        #: Why the file as a whole cannot be used.
        self.problem = ""
        self.counts: Counter[str] = Counter()
        self.preview: list[list[str]] = []
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._bad: set[int] = set()
        self._batch: Batch = {}
        self._cells: dict[int, Sequence[Any]] = {}
        self._keys: dict[Any, int] = {}
        self._doubts: dict[str, list[tuple[int, Doubtful]]] = defaultdict(list)
        self._repaired: set[str] = set()

    def refuse(self, row: int, column: str, message: Shown, value: str = "") -> None:
        self._bad.add(row)
        self._batch.pop(row, None)
        self.findings.add(Sort.FAULT, message, row, self._label(row, column), value or self._cell(row, column))

    def note(self, message: Shown, row: int | None = None, column: str = "") -> None:
        self.findings.add(Sort.NOTE, message, row, self._label(row, column), self._cell(row, column))

    def check(self, path: Path, show: Callable[[int], None] = lambda percent: None) -> None:
        try:
            self.table = open_table(path, self.importer, self.options)
            self._check_layout(self.table)
            self._check_rows(self.table, show)
        except Unreadable as error:
            self.problem = say(error.message)
        self._keys.clear()

    @property
    def is_loadable(self) -> bool:
        return not self.problem and (not self._bad or self.options.good_rows_only)

    def write(self) -> None:
        if self.counts["added"] or self.counts["changed"]:
            self.importer.write(change.record for change in self._good_changes())

    def report(self) -> ImportReport:
        table, findings = self.table, self.findings
        return {
            "problem": self.problem,
            "rows": self.counts["rows"],
            "added": self.counts["added"],
            "changed": self.counts["changed"],
            "unchanged": self.counts["unchanged"],
            "bad": self.counts["bad"],
            "faults": findings.first_by_row(Sort.FAULT),
            "fault_count": findings.counts[Sort.FAULT],
            "notes": findings.first_by_row(Sort.NOTE),
            "note_count": findings.counts[Sort.NOTE],
            "changes": findings.first_by_row(Sort.CHANGE),
            "change_count": findings.counts[Sort.CHANGE],
            "given": self.options.given,
            "preview": self.preview,
            "sheet": table.grid.name if table else "",
            "sheets": table.sheets if table else [],
            "first_row": table.layout.skip + 1 if table else None,
            "headings": [heading.replace("\0", "")[:200] for heading in table.layout.headings] if table else [],
            "positions": table.layout.positions if table else {},
        }

    def close(self) -> None:
        self._spool.close()
        self.findings.file.close()

    def _position(self, column: str) -> int | None:
        return self.table.layout.positions.get(column) if self.table else None

    def _label(self, row: int | None, column: str) -> str:
        if row and self.table and self.table.grid.sources:
            return f"{self.table.grid.sources[row - 1]} {column}".strip()
        if self.table is None or (position := self._position(column)) is None:
            return column
        heading = "".join(self.table.layout.headings[position : position + 1])
        return f"{heading[:60] or column} ({xl_col_to_name(position)})"

    def _cell(self, row: int | None, column: str) -> str:
        cells, position = self._cells.get(row or 0, ()), self._position(column)
        return shown(cells[position]) if position is not None and position < len(cells) else ""

    def _check_layout(self, table: Table) -> None:
        layout, columns = table.layout, self.importer.columns
        if table.rivals:
            names = ", ".join([table.grid.name, *table.rivals])
            raise Unreadable(Text("several worksheets hold such a table ({names}): choose one", names=names))
        if layout.contested:
            raise Unreadable(Text("several headings mean {names}: choose one", names=", ".join(layout.contested)))
        if missing := [
            column
            for column in columns
            if column.name not in {*layout.positions, *self.options.given} and not column.optional
        ]:
            names = ", ".join(f"{column.name} («{column.title}»)" for column in missing)
            raise Unreadable(Text("these columns were not found: {names}", names=names))
        for name, value in self.options.given.items():
            if name in layout.positions or name not in [column.name for column in columns if column.may_be_given]:
                raise Unreadable(Text("{name} can be given only for a table that needs it and lacks it", name=name))
            self.note(Text("Every row takes {name} = {value}.", name=name, value=value))
        for note in table.grid.notes:
            self.note(note)
        if len(table.sheets) > 1:
            self.note(Text("Only the worksheet “{name}” was read.", name=table.grid.name))
        used = set(layout.positions.values())
        if unused := [heading for position, heading in enumerate(layout.headings) if heading and position not in used]:
            self.note(Text("These columns were not used: {names}.", names="; ".join(unused)))

    def _check_rows(self, table: Table, show: Callable[[int], None]) -> None:
        readings = [_Readings(column) for column in self.importer.columns]
        numbered = enumerate(table.rows, start=table.layout.skip + 1)
        while chunk := dict(islice(numbered, BATCH_ROWS)):
            if (last := max(chunk)) > MOST_ROWS:
                raise too_many_rows()
            self._cells = {row: cells for row, cells in chunk.items() if any(cells) or any(c != "" for c in cells)}
            if not self.counts["rows"]:
                self._drop_column_numbers()
            self._read_batch(table, readings)
            self._refuse_repeats()
            pickle.dump([tuple(change) for change in self.importer.examine(self._batch)], self._spool)
            show(min(100 * last // max(table.grid.height, 1), 100))
        self._cells, self._batch = {}, {}
        if not self.counts["rows"]:
            raise Unreadable(Text("the table has no rows"))
        for column in self._repaired:
            for row, doubt in self._doubts[column]:
                self.refuse(row, column, doubt.message, str(doubt.value))
        self.importer.conclude()
        self._count_changes()

    def _drop_column_numbers(self) -> None:
        for row, cells in self._cells.items():
            marks = [text for cell in cells if not isinstance(cell, Merged) and (text := _as_mark(cell))]
            numbers = [mark for mark in marks if not (len(mark) == 1 and mark.isalpha())]
            if len(marks) > 1 and numbers and numbers == [str(number + 1) for number in range(len(numbers))]:
                self.note(Text("the row of column numbers was left out"), row)
                del self._cells[row]
            if marks:
                return

    def _read_batch(self, table: Table, readings: list[_Readings]) -> None:
        rows, positions = list(self._cells), table.layout.positions
        by_position = list(zip_longest(*self._cells.values(), fillvalue=""))
        faults: dict[int, list[tuple[str, Text]]] = defaultdict(list)
        repairs, by_column = [], {}
        for reading in readings:
            name, position = reading.column.name, positions.get(reading.column.name, len(by_position))
            cells = (
                by_position[position] if position < len(by_position) else [self.options.given.get(name, "")] * len(rows)
            )
            values = by_column[name] = list(map(reading.__getitem__, cells))
            if {_Fault, Repaired, Doubtful}.isdisjoint(map(type, values)):
                continue
            for index, value in enumerate(values):
                if isinstance(value, _Fault):
                    faults[rows[index]].append((name, value.message))
                elif isinstance(value, Repaired | Doubtful):
                    values[index] = value.value
                    repairs.append((rows[index], name, value))
        width = max(len(table.layout.headings), max(positions.values()) + 1)
        for beyond in by_position[width:] if not table.grid.name else ():
            for row in (row for row, cell in zip(rows, beyond, strict=True) if shown(cell).strip()):
                faults[row].append(("", Text("the row has more cells than headings: is a delimiter inside a value?")))

        names = list(by_column)
        self._batch = {
            row: dict(zip(names, values, strict=False))
            for row, values in zip(rows, zip(*by_column.values(), strict=True), strict=False)
        }
        self.counts["rows"] += len(rows)
        if not self.importer.key:
            # With no key to go missing, a row of totals can be as readable as any other.
            for row in rows:
                faults.setdefault(row, [])
        for row, found in faults.items():
            if self._is_frame(row):
                self.counts["rows"] -= 1
                del self._batch[row]
            elif found:
                self._lose(row)
                # A file of an archive that could not be read at all has one fault, not one for each column.
                for name, message in found[:1] if len(self._cells[row]) == 1 else found:
                    self.refuse(row, name, message)
        for row, name, repair in repairs:
            if isinstance(repair, Doubtful):
                self._doubts[name] += [(row, repair)] if row in self._batch else []
            else:
                self._repaired.add(name)
                self.note(repair.message, row, name)
        for row, read in islice(self._batch.items(), PREVIEW_ROWS - len(self.preview)):
            self.preview.append(
                [str(row), *(say(_spelled(each.spell(read[each.name]))) for each in self.importer.columns)]
            )

    def _lose(self, row: int) -> None:
        values = self._batch.get(row, {})
        key = {name: values.get(name) for name in self.importer.key}
        self.importer.lost(row, {name: None if isinstance(value, _Fault) else value for name, value in key.items()})

    def _is_frame(self, row: int) -> bool:
        """An unreadable row that is no data: blank, a total, or the headings again."""
        cells = self._cells[row]
        if any(isinstance(cell, Broken) and not cell.shown for cell in cells):
            return False
        texts = [text for cell in cells if not isinstance(cell, Merged) and (text := shown(cell).strip())]
        if not texts or self.importer.is_filler(cells):
            return True
        used = (
            cells[at]
            for each in self.importer.columns
            if (at := self._position(each.name)) is not None and at < len(cells)
        )
        if all(isinstance(cell, Merged) or not shown(cell).strip() for cell in used):
            self.note(Text("the row has nothing in the columns used, and was left out"), row)
            return True
        keys = [words(self._cell(row, name)) for name in self.importer.key if name not in self.options.given]
        if _TOTALS.match(words(texts[0])) and any(not key or _TOTALS.match(key) for key in keys or [""]):
            self.note(Text("the row of totals was left out"), row)
            return True
        named = [fit(column, words(self._cell(row, column.name))) for column in self.importer.columns]
        if sum(map(bool, named)) > max(1, len(named) // 2):
            self.note(Text("the repeated headings were left out"), row)
            return True
        return False

    def _refuse_repeats(self) -> None:
        if not (key := self.importer.key):
            return
        key_of = itemgetter(*key)
        for row, values in list(self._batch.items()):
            if (first := self._keys.setdefault(str(key_of(values)), row)) != row:
                self._lose(row)
                self.refuse(row, key[-1], Text("row {row} has the same key", row=str(first)))
                if first not in self._bad:
                    # Which of the two is right is not ours to guess.
                    self.refuse(first, key[-1], Text("row {row} has the same key", row=str(row)))

    def _good_changes(self) -> Iterator[Change]:
        end = self._spool.seek(0, 2)
        self._spool.seek(0)
        while self._spool.tell() < end:
            yield from (Change._make(change) for change in pickle.load(self._spool) if change[0] not in self._bad)

    def _count_changes(self) -> None:
        added = 0
        for change in self._good_changes():
            if change.differences is None:
                added += 1
                continue
            self.counts["changed"] += 1
            parts = [
                Formula("{name}: {old} → {new}", name=name, old=_spelled(old), new=_spelled(new))
                for name, (old, new) in change.differences.items()
            ]
            self.findings.add(Sort.CHANGE, Joined("; ", tuple(parts)), change.row)
        self.counts["added"], self.counts["bad"] = added, len(self._bad)
        self.counts["unchanged"] = self.counts["rows"] - added - self.counts["changed"] - len(self._bad)


def _spelled(value: Any) -> Shown:
    if isinstance(value, bool):
        return Text("yes") if value else Text("no")
    return "—" if value is None or value == "" else str(value) if isinstance(value, int) else value


def _as_mark(cell: Any) -> str:
    """A column's number takes the column's format, and may be shown as a percentage."""
    return shown(cell.fraction if isinstance(cell, Percent) else cell).strip(" ()")
