"""XLSX, Transitional or Strict, a row at a time."""

import re
from collections.abc import Iterator
from datetime import date
from functools import cached_property, lru_cache, partial
from typing import Any
from xml.etree.ElementTree import Element, iterparse, parse

from calculations.imports.formats.cells import ERROR, GENERAL, UNCALCULATED, NumberFormat, format_by_number
from calculations.imports.formats.package import Package, attributes, local
from calculations.imports.formats.sheets import Filled, place, worksheet
from calculations.imports.grid import MOST_ROWS, Broken, Grid, too_many_rows

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})["']""")
_LAST_ROW = re.compile(rb""".*[<:]row\s[^>]*?\br=["'](\d{1,9})["']""", re.DOTALL)
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


def read_xlsx(package: Package) -> list[Grid]:
    with package.open(package.main) as member:
        elements = [(local(each.tag), attributes(each)) for each in parse(member).iter()]
    from_1904 = any(tag == "workbookPr" and facts.get("date1904") in ("1", "true") for tag, facts in elements)
    book, relations = _Book(package, from_1904), package.relations(package.main)
    return [
        worksheet(facts["name"], facts.get("state", "visible") != "visible", partial(book.rows, path))
        for tag, facts in elements
        if tag == "sheet"
        for kind, path in [relations.get(facts.get("id", ""), ("", ""))]
        if kind == "worksheet"
    ]


class _Book:
    def __init__(self, package: Package, from_1904: bool) -> None:
        self._package, self._from_1904 = package, from_1904

    @cached_property
    def _strings(self) -> list[str]:
        path = self._package.part("sharedStrings")
        return [_text(item) for item in self._each(path, "si")] if path else []

    @cached_property
    def _formats(self) -> dict[str, NumberFormat]:
        """By a cell's style."""
        if not (path := self._package.part("styles")):
            return {}
        with self._package.open(path) as member:
            root = parse(member).getroot()
        codes = {each.get("numFmtId"): each.get("formatCode") for each in root.iterfind("{*}numFmts/{*}numFmt")}
        numbers = [style.get("numFmtId", "0") for style in root.iterfind("{*}cellXfs/{*}xf")]
        return {str(at): format_by_number(int(number), codes.get(number)) for at, number in enumerate(numbers)}

    def rows(self, path: str, grid: Grid) -> Filled:
        if not grid.height:
            self._survey(path, grid)
        number = -1
        for row in self._each(path, "row"):
            number, column = int(row.get("r", number + 2)) - 1, -1
            cells: list[Any] = []
            space = row.tag.removesuffix("row")
            for cell in row:
                column = _column(name.rstrip("0123456789")) if (name := cell.get("r")) else column + 1
                if len(cell):
                    place(cells, number, column, self._cell(cell, space))
            if cells:
                yield number, cells

    def _survey(self, path: str, grid: Grid) -> None:
        """Merged cells are listed after the rows, so the raw XML is searched for them first."""
        count = 0
        for block in self._package.blocks(path):
            count += block.count(b"row>", 197 if count else 0)
            if last := _LAST_ROW.match(block):
                grid.height = int(last[1])
            for left, top, right, bottom in _MERGE.findall(block):
                grid.merges[int(top) - 1, _column(left.decode())] = int(bottom) - 1, _column(right.decode())
        grid.height = grid.height or count
        if grid.height > MOST_ROWS:
            raise too_many_rows()

    def _each(self, path: str, tag: str) -> Iterator[Element]:
        ending = f"}}{tag}"
        with self._package.open(path) as member:
            for _event, element in iterparse(member):
                if element.tag.endswith(ending) or element.tag == tag:
                    yield element
                    element.clear()

    def _cell(self, cell: Element, space: str) -> Any:
        kind, text = cell.get("t", "n"), cell.findtext(f"{space}v")
        if kind == "inlineStr" and (inline := cell.find(f"{space}is")) is not None:
            return _text(inline)
        if not text:
            formula = cell.findtext(f"{space}f")
            return "" if formula is None or kind == "str" else Broken(f"={formula}", UNCALCULATED)
        if kind == "s":
            return self._strings[int(text)]
        if kind == "n":
            try:
                number = float(text)
            except ValueError:
                return text
            return self._formats.get(cell.get("s", "0"), GENERAL).cell(number, self._from_1904)
        if kind == "d" and text[4:5] == "-":
            return date.fromisoformat(text[:10])
        if kind == "b":
            return str(text in ("1", "true"))
        return Broken(text, ERROR) if kind == "e" else _unescaped(text)


def _text(item: Element) -> str:
    """Its plain text and its runs, but not its phonetic guides."""
    pieces = (each for child in item if local(child.tag) in ("t", "r") for each in child.iter())
    return _unescaped("".join(each.text or "" for each in pieces if local(each.tag) == "t"))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


@lru_cache(maxsize=1000)
def _column(letters: str) -> int:
    return sum(26**at * (ord(letter) - ord("A") + 1) for at, letter in enumerate(reversed(letters.upper()))) - 1
