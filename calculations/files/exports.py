"""Tables out: XLSX with real numbers and dates, and CSV. A user's text is never a formula in either."""

import csv
import io
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import IO, Any

import xlsxwriter
from django.http import FileResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils import timezone
from django.utils.http import content_disposition_header

from calculations.db.bulk import batches
from calculations.rules.exact import plain
from calculations.text.language import is_russian, say

Rows = Iterable[Sequence[Any]]

ROWS_PER_SHEET = 1_048_575
#: Excel keeps no more digits than this, so a longer figure goes out as text.
EXCEL_DIGITS = 15
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Workbook:
    """XlsxWriter, with each value written as what it is."""

    def __init__(self, target: IO[bytes], *, in_order: bool = True) -> None:
        self.book = xlsxwriter.Workbook(target, {"constant_memory": in_order})
        self._formats: dict[tuple[Any, ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self.book.add_format(properties)
        return self._formats[key]

    def write(self, sheet: Any, row: int, column: int, value: Any, **style: Any) -> None:
        if value is None or value == "":
            return
        if isinstance(value, datetime):
            local = timezone.localtime(value).replace(tzinfo=None)
            sheet.write_datetime(row, column, local, self.style(num_format="dd.mm.yyyy hh:mm", **style))
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, self.style(num_format="dd.mm.yyyy", **style))
        elif isinstance(value, Decimal) and len(value.as_tuple().digits) <= EXCEL_DIGITS:
            places = max(0, -int(value.as_tuple().exponent))
            sheet.write_number(row, column, value, self.style(num_format=number_format(places), **style))
        elif isinstance(value, int) and not isinstance(value, bool):
            sheet.write_number(row, column, value, self.style(**style))
        else:
            sheet.write_string(row, column, _as_text(value), self.style(num_format="@", **style))

    def add_table(self, name: str, headings: Sequence[Any], rows: Rows) -> Any:
        """A table too long for one worksheet goes on in the next. Returns the last one."""
        rows, part = iter(rows), 1
        first = list(islice(rows, 200))
        while first or part == 1:
            sheet = self.book.add_worksheet(_sheet_name(name, part))
            for column, heading in enumerate(headings):
                widest = max((len(_as_text(row[column])) for row in first), default=0)
                sheet.set_column(column, column, min(max(widest, len(str(heading)) // 2, 11) + 3, 70))
                self.write(sheet, 0, column, heading, bold=True, text_wrap=True, valign="top", bg_color="#eef3fa")
            count = 0
            for count, row in enumerate(islice(chain(first, rows), ROWS_PER_SHEET), start=1):
                for column, value in enumerate(row):
                    self.write(sheet, count, column, value)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, count, len(headings) - 1)
            first, part = list(islice(rows, 200)), part + 1
        return sheet

    def close(self) -> None:
        self.book.close()


def number_format(places: int) -> str:
    return "#,##0" + ("." + "0" * places if places else "")


def _sheet_name(name: str, part: int) -> str:
    name = "".join(" " if letter in "[]:*?/\\'" else letter for letter in name)[:26].strip() or "1"
    return name if part == 1 else f"{name} {part}"


def _as_text(value: Any) -> str:
    match value:
        case None:
            return ""
        case str():
            return value
        case bool():
            return say(value)
        case datetime():
            return timezone.localtime(value).strftime("%d.%m.%Y %H:%M")
        case int() | Decimal():
            return _figure(value, is_russian())
    return say(value)


def _figure(value: int | Decimal, russian: bool) -> str:
    return plain(value).replace(".", ",") if russian else plain(value)


def inert(text: str) -> str:
    """Text for a CSV cell: a spreadsheet takes one that starts with an apostrophe for text."""
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def csv_pieces(rows: Rows, delimiter: str = ",", line_end: str = "\n") -> Iterator[str]:
    for batch in batches(rows, 2000):
        piece = io.StringIO()
        csv.writer(piece, delimiter=delimiter, lineterminator=line_end).writerows(batch)
        yield piece.getvalue()


def download(pieces: Iterable[Any], filename: str, content_type: str) -> StreamingHttpResponse:
    disposition = str(content_disposition_header(True, filename))
    return StreamingHttpResponse(pieces, content_type=content_type, headers={"Content-Disposition": disposition})


def csv_response(name: str, headings: Sequence[Any], rows: Rows) -> StreamingHttpResponse:
    """As Excel opens it in the user's language: with a BOM, and in Russian with semicolons and decimal commas."""
    russian = is_russian()

    def cell(value: Any) -> str:
        return _figure(value, russian) if type(value) in (int, Decimal) else inert(_as_text(value))

    lines = csv_pieces((map(cell, row) for row in chain([headings], rows)), ";" if russian else ",", "\r\n")  # type: ignore[misc]
    return download(chain(["\ufeff"], lines), f"{name}.csv", "text/csv; charset=utf-8")


def workbook_response(name: str, fill: Callable[[Workbook], object], *, in_order: bool = True) -> FileResponse:
    """Only if `fill` writes rows `in_order` does memory stay flat."""
    target = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    workbook = Workbook(target, in_order=in_order)
    fill(workbook)
    workbook.close()
    target.seek(0)
    return FileResponse(target, as_attachment=True, filename=f"{name}.xlsx")


def xlsx_response(name: str, headings: Sequence[Any], rows: Rows) -> FileResponse:
    return workbook_response(name, lambda workbook: workbook.add_table(name, headings, rows))


#: By the value of a page's `?export=`.
RESPONSES: dict[str, Callable[[str, Sequence[Any], Rows], HttpResponseBase]] = {
    "xlsx": xlsx_response,
    "csv": csv_response,
}


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self.pieces: list[bytes] = []

    def write(self, piece: Any) -> int:
        self.pieces.append(bytes(piece))
        return len(piece)

    def drain(self) -> bytes:
        content, self.pieces = b"".join(self.pieces), []
        return content


def zip_response(name: str, files: Iterable[tuple[str, bytes]]) -> StreamingHttpResponse:
    def pieces() -> Iterator[bytes]:
        pipe = _Pipe()
        with zipfile.ZipFile(pipe, "w") as archive:
            for filename, content in files:
                archive.writestr(filename, content)
                yield pipe.drain()
        yield pipe.drain()

    return download(pieces(), f"{name}.zip", "application/zip")
