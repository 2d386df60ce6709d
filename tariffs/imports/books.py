"""Reads a book's workbook into a new draft."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, cast

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calculations.files.exports import Workbook
from calculations.imports.columns import Repaired, shown, words
from calculations.imports.denomination import Denomination
from calculations.imports.grid import Grid
from calculations.imports.headings import find_layout
from calculations.imports.importer import Batch, Change, Importer
from calculations.imports.readings import CellFault, Readings, decimal_marks
from calculations.imports.tables import WORKBOOK_STARTS, with_units
from calculations.imports.workbooks import read_workbook
from calculations.log.journal import storable
from calculations.models import roles
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Plural, Shown, Text
from calculations.services import records
from tariffs.imports.workbook import LATER_COLUMNS, columns_of, sheet_names, write_book
from tariffs.models import Book, BookVersion
from tariffs.rules.books.book import defects
from tariffs.rules.books.contents import book_from
from tariffs.rules.books.stored import Contents
from tariffs.selectors.comparison import differences
from tariffs.selectors.contents import BANDS, BOOK, FACTORS, SETTINGS, TABLES, Section, contents_of
from tariffs.services.versions import ADD_VERSION, add_draft

MOST_ROWS = 5000


class BookImporter(Importer):
    """The shared reader takes the settings' one row, and the other worksheets are read here."""

    code, name = "tariff_book", _("Tariff book")
    description = _(
        "A whole version, into a new draft. Start from “Download as a workbook” on any version's page: it has all six"
        " worksheets"
    )
    permission, list_route, key = ADD_VERSION, "tariff-books", ("code",)

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.columns = columns_of(SETTINGS)
        self._grids: dict[str, Grid] = {}
        self._faults = 0

    def fill_template(self, workbook: Workbook) -> None:
        """A filled-in example explains six worksheets better than empty ones."""
        write_book(workbook, contents_of(BookVersion.objects.earliest("id")))

    def read_special(self, path: Path) -> Grid:
        with path.open("rb") as file:
            is_workbook = file.read(4).startswith(WORKBOOK_STARTS)
        grids = {words(grid.name): grid for grid in read_workbook(path, True)} if is_workbook else {}
        missing = []
        for section in (SETTINGS, *TABLES):
            if found := [grids[words(name)] for name in sheet_names(section) if words(name) in grids]:
                self._grids[section.name] = found[0]
            else:
                missing.append(sheet_names(section)[0])
        if missing:
            raise Unreadable(Text("these worksheets were not found: {names}", names=", ".join(missing)))
        return self._grids[SETTINGS.name]

    def examine(self, batch: Batch) -> Iterator[Change]:
        if len(batch) > 1:
            raise Unreadable(Text("a workbook holds one version of one book"))
        tables = {section.name: self._table(section) for section in TABLES}
        factors = {record["code"] for record in tables[FACTORS.name].values()}
        for row, band in tables[BANDS.name].items():
            if band["factor"] not in factors:
                self._refuse(
                    BANDS,
                    row,
                    "factor",
                    Text("the workbook has no good row for the factor “{code}”", code=band["factor"]),
                )
        heads = {
            row: {each.name: self._record(each, row, values) for each in (BOOK, SETTINGS)}
            for row, values in list(batch.items())
        }
        if self._faults:
            raise Unreadable(Plural("the workbook has {count} fault", "the workbook has {count} faults", self._faults))
        for row, head in heads.items():
            contents = cast(
                Contents, {**head, "number": 0, **{name: list(rows.values()) for name, rows in tables.items()}}
            )
            if self._is_news(contents):
                yield Change(row, contents)

    def _is_news(self, contents: Contents) -> bool:
        for defect in defects(book_from(contents)):
            self.report.note(defect)
        if (book := Book.objects.filter(code=contents["book"]["code"]).first()) is None:
            self.report.note(Text("This is a new tariff book."))
            return True
        if BOOK.record(book) != contents["book"]:
            self.report.note(Text("The book keeps its name, “{name}”.", name=book.name))
        return all(any(differences(contents_of(draft), contents)) for draft in book.versions.filter(approved_at=None))

    def _refuse(self, section: Section, row: int, name: str, message: Shown) -> None:
        self._faults += 1
        title = next((column.title for column in columns_of(section) if column.name == name), "")
        sheet = self._grids[(SETTINGS if section is BOOK else section).name].name
        self.report.refuse(row, f"{sheet}: {title}", message)

    def _table(self, section: Section) -> dict[int, dict[str, Any]]:
        grid, columns = self._grids[section.name], columns_of(section)
        rows = list(islice(grid.rows(), MOST_ROWS + 1))
        if len(rows) > MOST_ROWS:
            raise Unreadable(Text("the worksheet “{name}” has more than {most} rows", name=grid.name, most=MOST_ROWS))
        layout = find_layout(rows, columns)
        if missing := [
            column.title for column in columns if not column.optional and column.name not in layout.positions
        ]:
            raise Unreadable(Text("these columns were not found: {names}", names=f"{grid.name}: {', '.join(missing)}"))
        money = Denomination(columns, with_units(layout, rows, grid))
        for note in money.notes:
            self.report.note(note, column=grid.name)
        if unused := layout.unused():
            names = "; ".join(unused.values())
            self.report.note(Text("These columns were not used: {names}.", names=names), column=grid.name)
        marks = decimal_marks(rows[money.layout.skip :], layout.positions)
        readings = [
            Readings(column, lambda name: marks.get(name, ""))
            for column in money.columns
            if column.name in layout.positions
        ]
        records: dict[int, dict[str, Any]] = {}
        keys: dict[tuple[Any, ...], int] = {}
        for row, cells in enumerate(rows[money.layout.skip :], start=money.layout.skip + 1):
            if not any(shown(cell).strip() for cell in cells):
                continue
            values = {}
            for reading in readings:
                name, at = reading.column.name, layout.positions[reading.column.name]
                value = reading[cells[at] if at < len(cells) else ""]
                if isinstance(value, CellFault):
                    self._refuse(section, row, name, value.message)
                elif isinstance(value, Repaired):
                    values[name] = value.value
                    self.report.note(value.message, row, f"{grid.name}: {reading.column.title}")
                else:
                    values[name] = value
            if len(values) == len(readings):
                records[row] = self._record(section, row, values)
                if (first := keys.setdefault(tuple(values[name] for name in section.key), row)) != row:
                    self._refuse(section, row, section.key[0], Text("row {row} has the same key", row=str(first)))
        return records

    def _record(self, section: Section, row: int, values: dict[str, Any]) -> dict[str, Any]:
        """Held to the same checks as a row typed on a page."""
        own = {
            field.name: "" if values[field.name] is None and not field.null else values[field.name]
            for field in section.fields
            # What is left out here, `completed` fills in as for any book of an earlier release.
            if field.name in values
            and not (values[field.name] is None and field.has_default() and field.name in LATER_COLUMNS)
        }
        plain_fields = {field.name for field in section.fields if field.name in own and not field.is_relation}
        others = [field.name for field in section.model._meta.fields if field.name not in plain_fields]
        try:
            section.model(**{name: own[name] for name in plain_fields}).full_clean(others, False, False)
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                self._refuse(section, row, name, " ".join(messages))
        return storable(own)

    def write(self, changes: Iterator[Contents]) -> None:
        for contents in changes:
            book, is_new = Book.objects.get_or_create(code=contents["book"]["code"], defaults=contents["book"])
            if is_new:
                if self.user:
                    roles.require(self.user, records.permission(book, "add"))
                records.note_change(self.user, None, book)
            add_draft(self.user, book, contents)
