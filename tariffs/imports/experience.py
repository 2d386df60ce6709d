"""Experience from a flat table, a row for each contract. Nothing is stored."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from calculations.imports.columns import Column, Number, Repaired
from calculations.imports.findings import Finding, Sort
from calculations.imports.importer import Batch, Change, Importer
from calculations.imports.loading import Load
from calculations.imports.tables import Options
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Formula, Joined, Shown, Text
from tariffs.rules.studies.experience import Experience

_SHORTENED = re.compile(r"\d(?:[.,]\d{1,14})?E\+\d\d?", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class Observed(Number):
    """An amount that only goes into a mean, so Excel's 3.00E+05 is near enough, provided that its user is told."""

    amount: bool = True

    def parse(self, cell: Any) -> Any:
        if isinstance(cell, str) and _SHORTENED.fullmatch(cell):
            value = super().parse(Decimal(cell.replace(",", ".")))
            return Repaired(
                value, Text("{typed} was taken as {value}; Excel may have dropped digits", typed=cell, value=value)
            )
        return super().parse(cell)


COLUMNS = (
    Observed("sum_insured", "Страховая сумма", blank=True),
    Observed("paid", "Выплачено|выплата|выплаты|сумма выплат|сумма выплаты"),
    Number("exposure", "Экспозиция|экспозиция, лет|срок, лет", optional=True),
    Column("currency", "Валюта", optional=True),
)


@dataclass(frozen=True)
class FileExperience:
    experience: Experience
    notes: list[Shown]
    #: None where the table has no such column.
    currency: str | None


class _Tally(Importer):
    key, columns = (), COLUMNS

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.experience = Experience()
        self.currencies: dict[str | None, None] = {}
        self.without_exposure = self.rows = 0
        self.last_sum: Decimal | None = None

    def examine(self, batch: Batch) -> list[Change]:
        for row, values in list(batch.items()):
            currency = values["currency"] and values["currency"].upper()
            self.currencies[currency] = None
            if currency != next(iter(self.currencies)):
                self.report.refuse(row, "currency", Text("currencies are never mixed: split the table"))
                continue
            exposure, self.last_sum = values["exposure"], values["sum_insured"]
            self.rows += 1
            self.without_exposure += exposure is None
            self.experience.add(self.last_sum, values["paid"], Fraction(1 if exposure is None else exposure))
        return []

    def write(self, changes: Iterator[Any]) -> None:
        """There are never any."""

    def notes(self) -> Iterator[Shown]:
        if 0 < self.without_exposure < self.rows:
            yield Text("Rows with no exposure were taken as one year: {count}.", count=self.without_exposure)
        if self.rows > 3 and self.last_sum and 2 * Fraction(self.last_sum) == self.experience.sums_insured:
            yield Text(
                "The last row's sum insured equals all the others together. If it is a row of totals, remove it."
            )


def read_experience(path: Path, headings: dict[str, str], sheet: str = "") -> FileExperience:
    """`headings` names the file's own heading for a column, where it is not one of the usual."""
    columns = [replace(each, headings=headings[each.name]) if headings.get(each.name) else each for each in COLUMNS]
    with closing(Load(type("Tally", (_Tally,), {"columns": columns}), None, Options(sheet))) as load:
        load.check(path)
        faults, tally = load.findings.first[Sort.FAULT], load.importer
        if not load.is_loadable:
            problem = load.problem or Text(
                "rows with faults: {bad} of {rows}", bad=load.counts["bad"], rows=load.counts["rows"]
            )
            raise Refusal(Fault("file", Formula("{cause}", cause=cause)) for cause in (problem, *map(_finding, faults)))
        assert isinstance(tally, _Tally)
        notes = [*(_finding(note) for note in load.findings.first[Sort.NOTE] if note["row"]), *tally.notes()]
        return FileExperience(tally.experience, notes, next(iter(tally.currencies)))


def _finding(line: Finding) -> Shown:
    where = Joined(", ", tuple(filter(None, [Text("Row {row}", row=str(line["row"])), line["column"]])))
    return Joined(": ", (where, line["message"]))
