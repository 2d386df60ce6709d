"""What a kind of table must say about itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

from django.contrib.auth.models import User
from django.db import models

from calculations.db import bulk
from calculations.files.exports import Workbook
from calculations.imports.columns import Choice, Column, Currency, Day, Number
from calculations.imports.grid import Grid
from calculations.imports.headings import Layout
from calculations.imports.units import Currencies
from calculations.models.fields import ExactField
from calculations.plugins.parts import Link
from calculations.rules.currencies import CURRENCIES
from calculations.rules.text import Shown, Text
from calculations.services import records
from calculations.text.language import is_russian

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

#: Rows whose cells were all readable: by row number, the value of each column.
Batch = dict[int, dict[str, Any]]


def heading_of(column: Column) -> str:
    return column.title if is_russian() else column.name


def is_same(stored: Any, read: Any) -> bool:
    """Text is read with single spaces, which is no change to text that was typed with more."""
    return bool(stored == read) or (
        isinstance(stored, str) and isinstance(read, str) and stored.split() == read.split()
    )


class Change(NamedTuple):
    row: int
    #: Whatever `write` needs. It is pickled until then.
    record: Any
    #: By column, the stored value and the file's. None for a new record.
    differences: dict[str, tuple[Any, Any]] | None = None


class Report(Protocol):
    def refuse(self, row: int, column: str, message: Shown) -> None:
        """Name a fault. The row leaves its batch, and is never written."""

    def note(self, message: Shown, row: int | None = None, column: str = "") -> None: ...

    def ask(self, row: int, column: str, message: Shown) -> None:
        """Name a change that a person must agree to before anything is written."""

    def offer(self, link: Link) -> None:
        """Point to a page that would mend a fault."""

    def stated_currencies(self, row: int) -> Iterable[tuple[str, Currencies]]:
        """By column, whatever the file says of this row's currency."""


class Importer(ABC):
    do_not_call_in_templates = True

    code: ClassVar[str]
    name: "ClassVar[StrOrPromise]"
    description: "ClassVar[StrOrPromise]" = ""
    permission: ClassVar[str]
    #: The columns that identify a row. Two rows of one file may not share them.
    key: ClassVar[tuple[str, ...]]
    columns: Sequence[Column]
    #: The route of the page that lists what was loaded.
    list_route: ClassVar[str] = ""
    #: The currency of all its money. Otherwise it has a `Currency` column, and may call `expect_currency`.
    currency: ClassVar[str] = ""
    #: With this and `stored_rows`, its list and `export_data` offer an export that imports back.
    exported_model: ClassVar[type[models.Model] | None] = None

    def __init__(self, user: User | None, report: Report) -> None:
        self.user, self.report = user, report

    def stored_rows(self, records: models.QuerySet[Any]) -> Iterable[Mapping[str, Any]]:
        """These records of `exported_model` as rows: by column, the value that `examine` would be given."""
        raise NotImplementedError

    def identity(self, values: Mapping[str, Any]) -> object:
        """What two rows of one file may not share."""
        return [values[name] for name in self.key]

    def previewed(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """A row that `examine` has passed, as the preview shows it: with names in place of codes."""
        return values

    def expect_currency(self, row: int, code: str) -> bool:
        """Refuse the row if the file gives its money another currency."""
        for column, stated in self.report.stated_currencies(row):
            if code not in stated:
                message = Text(
                    "the file says {stated}, but this sum must be in {code}", stated="/".join(sorted(stated)), code=code
                )
                self.report.refuse(row, column, message)
                return False
        return True

    def read_special(self, path: Path) -> Grid | None:
        """A file in this kind's own format, as a grid headed by column names; None if it is an ordinary table."""
        return None

    def headless_layout(self, rows: Sequence[Sequence[Any]]) -> Layout | None:
        """For a table that is published without headings."""
        return None

    def is_filler(self, cells: Sequence[Any]) -> bool:
        """Whether an unreadable row is a known part of the table's frame."""
        return False

    def fill_template(self, workbook: Workbook) -> None:
        sheet = workbook.add_table(str(self.name), [heading_of(column) for column in self.columns], [])
        for position, column in enumerate(self.columns):
            # Text format is what keeps Excel from damaging codes.
            shown = "dd.mm.yyyy" if isinstance(column, Day) else "General" if isinstance(column, Number) else "@"
            sheet.set_column(position, position, 22, workbook.style(num_format=shown))
            if isinstance(column, Choice | Currency):
                offered = column.offered if isinstance(column, Choice) else list(CURRENCIES)
                sheet.data_validation(1, position, 100_000, position, {"validate": "list", "source": offered})

    def lost(self, row: int, key: dict[str, Any]) -> None:  # noqa: B027
        """Told of a row that never reaches `examine`, with what could be read of its key."""

    @abstractmethod
    def examine(self, batch: Batch) -> Iterable[Change]:
        """Check rows against each other and the database, writing nothing. Yield nothing for a row already stored."""

    def conclude(self) -> None:  # noqa: B027
        """Checks that need the whole file. Any row may still be refused."""

    @abstractmethod
    def write(self, changes: Iterator[Any]) -> None:
        """Store the records of all good rows, in the file's order. This runs once, inside the import's transaction."""


class ModelImporter(Importer):
    """A row of the file is a row of a table, and replaces the one with its key."""

    model: ClassVar[type[models.Model]]
    #: Database columns, the unique key's first.
    fields: ClassVar[tuple[str, ...]]
    key_length: ClassVar[int] = 1
    #: How findings name a field that no column of the file is called after.
    shown_as: ClassVar[dict[str, str]] = {}
    #: For the export: where a column is stored, if not in the field of its name.
    exported_from: ClassVar[dict[str, str]] = {}

    def stored_rows(self, records: models.QuerySet[Any]) -> Iterable[Mapping[str, Any]]:
        names = [column.name for column in self.columns]
        rows = records.values_list(*(self.exported_from.get(name, name) for name in names))
        return (dict(zip(names, row, strict=True)) for row in rows.iterator(5000))

    def name_record(self, record: Any) -> str:
        """A record that a row refers to, as people know it."""
        return str(record)

    def complete(self, batch: Batch) -> None:
        """Refuse the rows that do not fit together, and give the others a value for each of `fields`."""

    def merge(self, row: int, values: dict[str, Any], stored: dict[str, Any]) -> None:
        """Carry over from the stored record what the file does not speak of."""

    def examine(self, batch: Batch) -> Iterator[Change]:
        self.complete(batch)
        record_of, first = itemgetter(*self.fields), self.fields[0]
        rows = self.model._default_manager.filter(**{f"{first}__in": {values[first] for values in batch.values()}})
        stored = {record[: self.key_length]: record for record in rows.values_list(*self.fields)}
        for row, values in list(batch.items()):
            record = record_of(values)
            if (old := stored.get(record[: self.key_length])) is None:
                yield Change(row, record)
            elif old != record:
                self.merge(row, values, dict(zip(self.fields, old, strict=True)))
                record = record_of(values)
                pairs = zip(self.fields, old, record, strict=True)
                if changed := {name: (a, b) for name, a, b in pairs if not is_same(a, b)}:
                    yield Change(row, record, dict(self._difference(*each) for each in changed.items()))

    def _difference(self, name: str, pair: tuple[Any, Any]) -> tuple[str, tuple[Any, Any]]:
        if isinstance(related := self.model._meta.get_field(name).related_model, type):
            found = related._default_manager.in_bulk(pair)
            old, new = (self.name_record(found[pk]) if pk in found else None for pk in pair)
            pair = old, new
        return self.shown_as.get(name, name), pair

    def write(self, changes: Iterator[Any]) -> None:
        fields = [self.model._meta.get_field(name) for name in self.fields]
        exact = [(index, field.get_prep_value) for index, field in enumerate(fields) if isinstance(field, ExactField)]

        def stored(record: Sequence[Any]) -> list[Any]:
            values = list(record)
            for index, prepare in exact:
                values[index] = prepare(values[index])
            return values

        bulk.upsert(self.model, self.fields, self.fields[: self.key_length], map(stored, changes))
        bulk.analyse(self.model)
        records.tell_watchers(self.model)
