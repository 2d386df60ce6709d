"""Checks every row of a file, keeping the good ones on disk until they are written."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from xlsxwriter.utility import xl_col_to_name

from calculations.imports import matching
from calculations.imports.columns import Code, Currency, Doubtful, Number, Repaired, shown, words
from calculations.imports.denomination import Denomination
from calculations.imports.findings import KEPT_OF_EACH, Findings, ImportReport, Offer, Sort
from calculations.imports.frames import NOT_A_SUM, Frames, is_column_numbers
from calculations.imports.grid import MOST_ROWS, too_many_rows
from calculations.imports.importer import Batch, Change, Importer, heading_of
from calculations.imports.keys import StoredKeys
from calculations.imports.preview import Preview, spelled
from calculations.imports.readings import CellFault, Readings, decimal_marks
from calculations.imports.spool import Spool
from calculations.imports.tables import ANYTHING, Options, Table, open_table
from calculations.imports.units import Currencies
from calculations.plugins.parts import Link
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Formula, Joined, Shown, Text
from calculations.text.language import say

BATCH_ROWS = 5000
#: Without keys, a group's row is known by its sum alone, and must be seen together with its group.
KEYLESS_BATCH_ROWS = 50_000


class Load:
    """One pass over one file."""

    _money: Denomination
    _frames: Frames

    def __init__(self, kind: type[Importer], user: User | None, options: Options) -> None:
        self.options, self.findings = options, Findings()
        self.importer = kind(user, self)
        self.table: Table | None = None
        #: Why the file as a whole cannot be used.
        self.problem = ""
        self.counts: Counter[str] = Counter()
        self._preview = Preview()
        self.preview = self._preview.rows
        self._given = dict(options.given)
        self._spool = Spool()
        self._bad: set[int] = set()
        self._batch: Batch = {}
        self._cells: dict[int, Sequence[Any]] = {}
        self._keys: dict[Any, int] = {}
        self._doubts: dict[str, list[tuple[int, Doubtful]]] = defaultdict(list)
        self._repaired: set[str] = set()
        self._marks: dict[str, str] | None = None
        self._asked = hashlib.sha256()
        self._offers: dict[str, Offer] = {}
        #: Whether a figure has carried a unit in its own cell.
        self._has_labels = False

    def refuse(self, row: int, column: str, message: Shown, value: str = "") -> None:
        self._bad.add(row)
        self._batch.pop(row, None)
        self.findings.add(Sort.FAULT, message, row, self._label(row, column), value or self._cell(row, column))

    def note(self, message: Shown, row: int | None = None, column: str = "") -> None:
        self.findings.add(Sort.NOTE, message, row, self._label(row, column), self._cell(row, column))

    def ask(self, row: int, column: str, message: Shown) -> None:
        self._asked.update(repr((row, message)).encode())
        self.findings.add(Sort.QUESTION, message, row, self._label(row, column), self._cell(row, column))

    def offer(self, link: Link) -> None:
        if len(self._offers) < KEPT_OF_EACH:
            self._offers[str(link.url)] = Offer(title=str(link.title), url=str(link.url), permission=link.permission)

    def stated_currencies(self, row: int) -> Iterable[tuple[str, Currencies]]:
        may_state = self._has_labels or self._money.names_currencies
        return [*self._given_currencies, *(self._money.stated(self._cells[row]) if may_state else ())]

    @cached_property
    def _given_currencies(self) -> list[tuple[str, Currencies]]:
        own = [column.name for column in self.importer.columns if isinstance(column, Currency)]
        return [(name, Currency.meanings(self._given[name])) for name in own if name in self._given]

    def check(self, path: Path, show: Callable[[int], None] = lambda percent: None) -> None:
        try:
            self.table = open_table(path, self.importer, self.options)
            self._check_layout(self.table)
            self._check_rows(self.table, show)
        except Unreadable as error:
            self.problem = say(error.message)
        self._keys.clear()

    @property
    def is_sound(self) -> bool:
        return not self.problem and (not self._bad or self.options.good_rows_only)

    @property
    def awaits_agreement(self) -> bool:
        is_agreed = self.options.agreed in (ANYTHING, self._asked.hexdigest())
        return bool(self.findings.counts[Sort.QUESTION]) and not is_agreed

    @property
    def is_loadable(self) -> bool:
        return self.is_sound and not self.awaits_agreement

    def write(self) -> None:
        if self.counts["added"] or self.counts["changed"]:
            self.importer.write(self._spool.records(self._bad))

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
            "preview_columns": [column.name for column in self.importer.columns],
            "totals": self._preview.totals(),
            "left_out": self.counts["left_out"],
            "questions": findings.first_by_row(Sort.QUESTION),
            "question_count": findings.counts[Sort.QUESTION],
            "asked": self._asked.hexdigest(),
            "offers": list(self._offers.values()),
            "fixed_layout": bool(table and table.grid.sources),
        }

    def close(self) -> None:
        self._spool.close()
        self.findings.file.close()

    def _position(self, column: str) -> int | None:
        return self.table.layout.positions.get(column) if self.table else None

    def _label(self, row: int | None, column: str) -> str:
        if row and self.table and self.table.grid.sources:
            named = (heading_of(each) for each in self.importer.columns if each.name == column)
            return f"{self.table.grid.sources[row - 1]} {next(named, column)}".strip()
        if self.table is None or (position := self._position(column)) is None:
            return column
        heading = "".join(self.table.layout.headings[position : position + 1])
        return f"{heading[:60] or column} ({xl_col_to_name(position)})"

    def _cell(self, row: int | None, column: str) -> str:
        cells, position = self._cells.get(row or 0, ()), self._position(column)
        return shown(cells[position]) if position is not None and position < len(cells) else ""

    def _check_layout(self, table: Table) -> None:
        layout, importer = table.layout, self.importer
        matching.check_choice(table)
        money = self._money = Denomination(importer.columns, layout, self.options.ignored)
        own = next((column for column in importer.columns if isinstance(column, Currency)), None)
        if own and own.name not in layout.positions and money.currencies and len(money.currencies) == 1:
            self._given.setdefault(own.name, min(money.currencies))
        for note in (*matching.check_columns(table, importer.columns, self._given), *money.notes):
            self.note(note)
        checked = [*money.currency_columns, *money.unit_columns]
        if money.currency_columns and not (own or importer.currency) and self.options.positions is None:
            raise matching.unmatched(layout.headings[checked[0]], Currency().title)
        for at in checked:
            self.note(Text("“{heading}” is not stored, and serves to check the sums.", heading=layout.headings[at]))
        for note in matching.check_unused(table, importer.columns, self.options, checked):
            self.note(note)
        self._frames = Frames(importer, layout.positions, self._given)

    def _check_rows(self, table: Table, show: Callable[[int], None]) -> None:
        columns = self.importer.columns
        readings = [Readings(column, self._decimal_mark) for column in self._money.columns]
        stored = {
            each.name: StoredKeys(each.stored_in) for each in columns if isinstance(each, Code) and each.stored_in
        }
        numbered = enumerate(table.rows, start=table.layout.skip + 1)
        filled = ((row, cells) for row, cells in numbered if cells and (any(cells) or any(c != "" for c in cells)))
        while cells := dict(islice(filled, BATCH_ROWS if self.importer.key else KEYLESS_BATCH_ROWS)):
            self._cells, last = cells, max(cells)
            if not self.counts["rows"]:
                self._drop_column_numbers()
            self._read_batch(table, readings)
            if self.counts["rows"] > MOST_ROWS:
                raise too_many_rows()
            self._preview.add_up(columns, self._batch)
            self._has_labels = any(reading.has_labels for reading in readings)
            self._check_money()
            self._restore_keys(stored)
            self._refuse_repeats()
            self._spool.add([(change, self._record_name(change)) for change in self.importer.examine(self._batch)])
            self._preview.show(self.importer, self._batch)
            show(min(100 * last // max(table.grid.height, 1), 100))
        self._cells, self._batch = {}, {}
        self._conclude_groups()
        if not self.counts["rows"]:
            raise Unreadable(Text("the table has no rows"))
        for column in self._repaired:
            for row, doubt in self._doubts[column]:
                self.refuse(row, column, doubt.message, str(doubt.value))
        self.importer.conclude()
        self._count_changes()

    def _decimal_mark(self, name: str) -> str:
        """The file is read once more, and only if one of its figures is in doubt."""
        assert self.table
        layout = self.table.layout
        if self._marks is None:
            amounts = [each.name for each in self.importer.columns if isinstance(each, Number) and each.amount]
            positions = {each: at for each, at in layout.positions.items() if each in amounts}
            self._marks = decimal_marks(islice(self.table.grid.rows(), layout.skip, None), positions)
        if mark := self._marks.get(name, ""):
            message = Text(
                "the column's other figures have “{mark}” before the fraction, and all are read so", mark=mark
            )
            self.note(message, column=name)
        return mark

    def _drop_column_numbers(self) -> None:
        first = next((row for row, cells in self._cells.items() if any(map(words, map(shown, cells)))), None)
        if first and is_column_numbers(self._cells[first]):
            self.note(Text("the row of column numbers was left out"), first)
            del self._cells[first]

    def _read_batch(self, table: Table, readings: list[Readings]) -> None:
        rows, positions = list(self._cells), table.layout.positions
        by_position = list(zip_longest(*self._cells.values(), fillvalue=""))
        faults: dict[int, list[tuple[str, Text]]] = defaultdict(list)
        repairs, by_column = [], {}
        for reading in readings:
            name, position = reading.column.name, positions.get(reading.column.name, len(by_position))
            cells = by_position[position] if position < len(by_position) else [self._given.get(name, "")] * len(rows)
            values = by_column[name] = reading.of(cells)
            if {CellFault, Repaired, Doubtful}.isdisjoint(map(type, values)):
                continue
            for index, value in enumerate(values):
                if isinstance(value, CellFault):
                    faults[rows[index]].append((name, value.message))
                elif isinstance(value, Repaired | Doubtful):
                    values[index] = value.value
                    repairs.append((rows[index], name, value))
        width = max(len(table.layout.headings), max(positions.values()) + 1)
        for beyond in by_position[width:] if table.grid.is_delimited else ():
            for row in (row for row, cell in zip(rows, beyond, strict=True) if shown(cell).strip()):
                faults[row].append(("", Text("the row has more cells than headings: is a delimiter inside a value?")))

        names = list(by_column)
        self._batch = {
            row: dict(zip(names, values, strict=False))
            for row, values in zip(rows, zip(*by_column.values(), strict=True), strict=False)
        }
        frames = self._frames.sort_out(self._cells, self._batch, faults)
        self.counts["rows"] += len(rows) - len(frames)
        for row, remark in frames.items():
            self._leave_out(row, remark)
        for row, found in faults.items():
            if row not in frames:
                self._lose(row)
                # A file of an archive that could not be read at all has one fault, not one for each column.
                for name, message in found[:1] if len(self._cells[row]) == 1 else found:
                    self.refuse(row, name, message)
        for row, name, repair in repairs:
            if isinstance(repair, Doubtful):
                self._doubts[name] += [(row, repair)] if row in self._batch else []
            elif row not in frames:
                self._repaired.add(name)
                self.note(repair.message, row, name)

    def _leave_out(self, row: int, remark: Text | None) -> None:
        del self._batch[row]
        text = " ".join(cell for cell in self._cells[row] if isinstance(cell, str) and any(map(str.isalpha, cell)))
        self._money.check_remark(text[:500])
        if remark:
            self.counts["left_out"] += 1
            self.findings.add(Sort.NOTE, remark, row, value=text)

    def _conclude_groups(self) -> None:
        for row, remark, label in self._frames.conclude():
            if remark is NOT_A_SUM:
                self.counts["rows"] += 1
                self.refuse(row, "", remark, label)
            else:
                self.counts["left_out"] += 1
                self.findings.add(Sort.NOTE, remark, row, value=label)

    def _check_money(self) -> None:
        own = next((each.name for each in self.importer.columns if isinstance(each, Currency) and each.decides), "")
        if not (self._has_labels or self._money.names_currencies):
            return
        passed = set()
        for row, values in list(self._batch.items()):
            code = self.importer.currency or values.get(own)
            # Most rows say just the same of their money, unless their figures carry labels.
            if (said := row if self._has_labels else (code, self._money.said_by(self._cells[row]))) in passed:
                continue
            for heading, message in self._money.unit_faults(self._cells[row]):
                self.refuse(row, heading, message)
            if code and row in self._batch:
                self.importer.expect_currency(row, code)
            if row in self._batch:
                passed.add(said)
            else:
                self.importer.lost(row, {name: values[name] for name in self.importer.key})

    def _restore_keys(self, stored: dict[str, StoredKeys]) -> None:
        for name, keys in stored.items():
            twins = keys.twins(values[name] for values in self._batch.values() if values[name])
            for row, values in self._batch.items() if twins else ():
                if twin := twins.get(values[name]):
                    values[name] = twin
                    self.note(Text("taken as the stored number {number}", number=twin), row, name)

    def _lose(self, row: int) -> None:
        values = self._batch.get(row, {})
        key = {name: values.get(name) for name in self.importer.key}
        self.importer.lost(row, {name: None if isinstance(value, CellFault) else value for name, value in key.items()})

    def _refuse_repeats(self) -> None:
        if not (key := self.importer.key):
            return
        for row, values in list(self._batch.items()):
            if (first := self._keys.setdefault(str(self.importer.identity(values)), row)) != row:
                self._lose(row)
                self.refuse(row, key[-1], Text("row {row} has the same key", row=str(first)))
                if first not in self._bad:
                    # Which of the two is right is not ours to guess.
                    self.refuse(first, key[-1], Text("row {row} has the same key", row=str(row)))

    def _record_name(self, change: Change) -> str:
        values = self._batch.get(change.row) if change.differences else None
        return (
            ", ".join(say(spelled(None, values[name])) for name in self.importer.key if values[name]) if values else ""
        )

    def _count_changes(self) -> None:
        added, columns = 0, {column.name: column for column in self.importer.columns}
        for row, differences, record_name in self._spool.differences(self._bad):
            if differences is None:
                added += 1
                continue
            self.counts["changed"] += 1
            parts = []
            for name, pair in differences.items():
                column = columns.get(name)
                old, new = (spelled(column, value) for value in pair)
                parts.append(
                    Formula("{name}: {old} → {new}", name=heading_of(column) if column else name, old=old, new=new)
                )
            self.findings.add(Sort.CHANGE, Joined("; ", tuple(parts)), row, value=record_name)
        self.counts["added"], self.counts["bad"] = added, len(self._bad)
        self.counts["unchanged"] = self.counts["rows"] - added - self.counts["changed"] - len(self._bad)


def idle_importer(kind: type[Importer]) -> Importer:
    """One that reads no file, for its columns, its template and its export."""
    with closing(Load(kind, None, Options())) as load:
        return load.importer
