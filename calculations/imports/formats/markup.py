"""HTML and Excel 2003's XML, which many programs save under the name .xls."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import partial
from html.parser import HTMLParser
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from calculations.imports.delimited import SAMPLE_BYTES, find_encoding
from calculations.imports.formats.cells import ERROR, GENERAL, NumberFormat, as_shown, number_format
from calculations.imports.formats.package import attributes, local
from calculations.imports.formats.sheets import ENTITIES, Filled, place, worksheet
from calculations.imports.grid import MOST_COLUMNS, MOST_ROWS, Broken, Grid, too_many_rows
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text

_WORKBOOK = re.compile(r"<(\w+:)?Workbook\b[^>]*urn:schemas-microsoft-com:office:spreadsheet")
_HTML = re.compile(r"<(table|frameset)\b", re.IGNORECASE)
_ROW = re.compile(r"<(?:tr|(?:\w+:)?row)[\s>]", re.IGNORECASE)
_NAMED_FORMATS = {"Percent": "0.00%", "Fixed": "0.00", "Standard": "0.00", "Currency": "0.00", "Euro Currency": "0.00€"}
_BLOCKS = {"p", "div", "caption", "table", "body", "br", *(f"h{level}" for level in range(1, 7))}


def is_markup_table(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(SAMPLE_BYTES).replace(b"\0", b"").decode("latin-1").lstrip("\xef\xbb\xbf\xff\xfe \r\n\t")
    return start.startswith("<") and bool(_WORKBOOK.search(start) or _HTML.search(start))


def read_markup(path: Path) -> list[Grid]:
    encoding = find_encoding(path)

    def texts() -> Iterator[str]:
        with path.open(encoding=encoding, errors="replace") as file:
            yield from iter(partial(file.read, SAMPLE_BYTES), "")

    if (height := sum(len(_ROW.findall(text)) for text in texts())) > MOST_ROWS:
        raise too_many_rows()
    start = next(texts())
    if _WORKBOOK.search(start):
        return _read_xml(texts())
    if not height:
        raise Unreadable(Text("this web page keeps its table in other files: open it in Excel and save it as XLSX"))

    def rows(grid: Grid) -> Filled:
        page = _Page()
        grid.height, grid.merges = height, page.merges
        for text in texts():
            page.feed(text)
        page.close()
        return page.rows

    return [worksheet("", False, rows)]


class _Page(HTMLParser):
    """All of a page's tables as one. Text between them makes rows too, since a title may give the unit."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[tuple[int, list[Any]]] = []
        self.merges: dict[tuple[int, int], tuple[int, int]] = {}
        self._row = self._column = 0
        self._cells: list[Any] = []
        self._cell: dict[str, str | None] | None = None
        self._text: list[str] = []
        self._is_unseen = self._in_row = False
        #: By column, the last row that a cell above reaches down to.
        self._taken: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_unseen = tag in ("style", "script", "title", "xml")
        if tag in ("td", "th"):
            self._end_cell()
            self._cell, self._in_row = dict(attrs), True
        elif tag in ("tr", "table") or (tag in _BLOCKS and self._cell is None):
            self._end_row()
            self._in_row = tag == "tr"
        elif tag in _BLOCKS:
            self._text.append(" ")
        elif tag == "sup":
            self._text.append("<")  # A footnote's number must not become a figure's last digit.

    def handle_endtag(self, tag: str) -> None:
        self._is_unseen = False
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self._end_row()
        elif tag == "sup":
            self._text.append(">")

    def handle_data(self, data: str) -> None:
        if not self._is_unseen:
            self._text.append(data)

    def close(self) -> None:
        super().close()
        self._end_row()

    def _end_cell(self) -> None:
        text, facts = " ".join("".join(self._text).split()), self._cell
        self._text, self._cell = [], None
        if facts is None and (not text or self._in_row):
            return
        facts = facts or {}
        while self._taken.get(self._column, -1) >= self._row:
            self._column += 1
        down, across = (_span(facts.get(name)) for name in ("rowspan", "colspan"))
        if down or across:
            self.merges[self._row, self._column] = self._row + down, self._column + across
            self._taken |= dict.fromkeys(range(self._column, self._column + across + 1), self._row + down)
        place(self._cells, self._row, self._column, _html_cell(text, facts.get("x:num") or facts.get("sdval")))
        self._column += across + 1

    def _end_row(self) -> None:
        self._end_cell()
        if self._cells:
            self.rows.append((self._row, self._cells))
        self._row += bool(self._cells or self._in_row)
        self._cells, self._column, self._in_row = [], 0, False


def _span(written: str | None) -> int:
    return max(int(written[:3]) - 1, 0) if written and written.isdecimal() else 0


def _html_cell(text: str, held: str | None) -> Any:
    """Excel and LibreOffice give the number behind the text. That of a date or a yes is of no use."""
    if held and re.search(r"\d", text) and not re.search(r"\d[./-]\d\d?[./-]\d|\d[ .-][^\W\d]{3,}[ .-]+\d", text):
        with suppress(ValueError):
            return as_shown(float(held), text)
    return text


def _read_xml(texts: Iterator[str]) -> list[Grid]:
    grids: list[Grid] = []
    sheet = _XmlSheet({})
    for element in _elements(texts):
        tag = local(element.tag)
        if tag == "Style":
            facts = attributes(element)
            codes = [attributes(each).get("Format", "") for each in element if local(each.tag) == "NumberFormat"]
            inherited = sheet.formats.get(facts.get("Parent", ""), GENERAL)
            sheet.formats[facts.get("ID", "")] = _xml_format(codes[0]) if codes else inherited
        elif tag == "Column":
            sheet.add_column(attributes(element))
        elif tag == "Row":
            sheet.add_row(element)
            element.clear()
        elif tag == "Worksheet":
            hidden = "Hidden" in (element.findtext("{*}WorksheetOptions/{*}Visible") or "")
            grids.append(worksheet(attributes(element).get("Name", ""), hidden, sheet.rows))
            sheet = _XmlSheet(sheet.formats)
    return grids


def _elements(texts: Iterator[str]) -> Iterator[Element]:
    parser: Any = XMLPullParser()
    tail = ""
    try:
        for text in texts:
            if "<!ENTITY" in tail + text:
                raise Unreadable(ENTITIES)
            parser.feed(text if tail else text.lstrip())
            tail = text[-10:]
            yield from (element for _event, element in parser.read_events())
        parser.close()
    except ParseError as error:
        raise Unreadable(Text("the XML is malformed at line {line}", line=error.position[0])) from None


def _xml_format(code: str) -> NumberFormat:
    is_plain = code in ("General Number", "Scientific", "Yes/No", "True/False", "On/Off")
    return GENERAL if is_plain else number_format(_NAMED_FORMATS.get(code, code))


class _XmlSheet:
    def __init__(self, formats: dict[str, NumberFormat]) -> None:
        self.formats = formats
        self._rows: list[tuple[int, list[Any]]] = []
        self._merges: dict[tuple[int, int], tuple[int, int]] = {}
        self._column_styles: dict[int, str] = {}
        self._row = self._styled = 0

    def add_column(self, facts: dict[str, str]) -> None:
        first = int(facts.get("Index", self._styled + 1)) - 1
        self._styled = first + min(int(facts.get("Span", 0)), MOST_COLUMNS) + 1
        self._column_styles |= dict.fromkeys(range(first, self._styled), facts.get("StyleID", ""))

    def add_row(self, element: Element) -> None:
        own, column = attributes(element), 0
        row = int(own.get("Index", self._row + 1)) - 1
        cells: list[Any] = []
        for each in element:
            facts = attributes(each)
            column = int(facts.get("Index", column + 1)) - 1
            down, across = (int(facts.get(name, 0)) for name in ("MergeDown", "MergeAcross"))
            if down or across:
                self._merges[row, column] = row + down, column + across
            style = facts.get("StyleID") or own.get("StyleID") or self._column_styles.get(column, "")
            if (data := each.find("{*}Data")) is not None:
                place(cells, row, column, _xml_cell(data, self.formats.get(style, GENERAL)))
            column += across + 1
        if cells:
            self._rows.append((row, cells))
        self._row = row + int(own.get("Span", 0)) + 1

    def rows(self, grid: Grid) -> Filled:
        grid.height, grid.merges = self._row, self._merges
        return self._rows


def _xml_cell(data: Element, style: NumberFormat) -> Any:
    text, kind = "".join(data.itertext()), attributes(data).get("Type")
    with suppress(ValueError):
        if kind == "Number":
            return style.cell(float(text))
        if kind == "DateTime":
            return date.fromisoformat(text[:10])
    return Broken(text, ERROR) if kind == "Error" else str(text == "1") if kind == "Boolean" else text
