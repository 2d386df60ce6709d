"""ODS, which keeps each cell's text beside its value."""

from datetime import date
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from calculations.imports.formats.cells import ERROR, UNCALCULATED, as_shown, exact
from calculations.imports.formats.package import Package, attributes, local
from calculations.imports.formats.sheets import LOCKED, Filled, place, worksheet
from calculations.imports.grid import MOST_COLUMNS, MOST_ROWS, Broken, Grid, Percent, too_many_rows
from calculations.rules.parsing import Unreadable

_MANIFEST = "META-INF/manifest.xml"
_OFFICE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def read_ods(package: Package) -> list[Grid]:
    if package.has(_MANIFEST) and any(b"encryption-data" in block for block in package.blocks(_MANIFEST)):
        raise Unreadable(LOCKED)
    grids, hidden_styles, sheet = [], set(), _Sheet()
    with package.open("content.xml") as member:
        for _event, element in iterparse(member):
            tag = local(element.tag)
            if tag == "style" and any(attributes(each).get("display") == "false" for each in element):
                hidden_styles.add(attributes(element).get("name"))
            elif tag == "table-row":
                sheet.add(element)
                element.clear()
            elif tag == "table":
                facts = attributes(element)
                grids.append(worksheet(facts.get("name", ""), facts.get("style-name", "") in hidden_styles, sheet.rows))
                sheet = _Sheet()
    return grids


class _Sheet:
    def __init__(self) -> None:
        self._runs: list[tuple[range, list[Any]]] = []
        self._merges: dict[tuple[int, int], tuple[int, int]] = {}
        self._row = 0

    def add(self, element: Element) -> None:
        rows = range(self._row, self._row + int(attributes(element).get("number-rows-repeated", 1)))
        cells: list[Any] = []
        column = 0
        for each in element:
            facts = attributes(each)
            repeated, cell = int(facts.get("number-columns-repeated", 1)), _cell(each, facts)
            for at in range(column, column + min(repeated, MOST_COLUMNS)) if cell != "" else ():
                place(cells, rows.start, at, cell)
            down, across = (int(facts.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
            if down or across:
                self._merges[rows.start, column] = rows.start + down, column + across
            column += repeated
        self._row = rows.stop
        if cells:
            if rows.stop > MOST_ROWS:
                raise too_many_rows()
            self._runs.append((rows, cells))

    def rows(self, grid: Grid) -> Filled:
        grid.height, grid.merges = self._runs[-1][0].stop if self._runs else 0, self._merges
        return ((row, cells) for rows, cells in self._runs for row in rows)


def _cell(element: Element, facts: dict[str, str]) -> Any:
    text = "\n".join(_text(each) for each in element if local(each.tag) == "p")
    kind = element.get(_OFFICE_TYPE)
    if any(local(name) == "value-type" and value == "error" for name, value in element.items()):
        return Broken(text, ERROR)
    if kind == "percentage":
        return Percent(exact(float(facts["value"])))
    if kind in ("float", "currency"):
        return as_shown(float(facts["value"]), text)
    if kind == "date":
        return date.fromisoformat(facts["date-value"][:10])
    if kind == "boolean":
        return str(facts["boolean-value"] == "true")
    if "formula" in facts and not kind and not len(element):
        return Broken(facts["formula"], UNCALCULATED)
    return text or facts.get("string-value", "")


def _text(element: Element) -> str:
    spaces = {"s": " " * min(int(attributes(element).get("c", 1)), 1000), "tab": "\t", "line-break": "\n"}
    inner = "".join(_text(child) + (child.tail or "") for child in element)
    return spaces.get(local(element.tag), (element.text or "") + inner)
