"""XLSB: the parts of an XLSX, as the binary records of Microsoft's MS-XLSB."""

from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property, partial
from struct import pack, unpack, unpack_from
from typing import Any

from calculations.imports.formats.cells import ERROR, ERROR_NAMES, GENERAL, NumberFormat, format_by_number
from calculations.imports.formats.package import Package
from calculations.imports.formats.sheets import Filled, place, worksheet
from calculations.imports.grid import Broken, Grid


class _Record(IntEnum):
    ROW, BLANK, PACKED_NUMBER, ERROR, FLAG, NUMBER, TEXT, SHARED_TEXT = range(8)
    SHARED_ITEM = 19
    FORMAT = 44
    STYLE = 47
    RICH_TEXT = 62
    PROPERTIES = 153
    SHEET = 156
    MERGE = 176
    CELL_STYLES = 617


_FORMULAS = {8: _Record.TEXT, 9: _Record.NUMBER, 10: _Record.FLAG, 11: _Record.ERROR}
#: A short record has no column: its cell follows the one before.
_SHORT = {kind + 11: kind for kind in range(_Record.BLANK, _Record.SHARED_TEXT + 1)}
_CELLS = {*_SHORT, *_SHORT.values(), *_FORMULAS, _Record.RICH_TEXT}


def read_xlsb(package: Package) -> list[Grid]:
    records = list(_records(package, package.main))
    book = _Book(package, any(kind == _Record.PROPERTIES and body[0] & 1 for kind, body in records))
    relations, grids = package.relations(package.main), []
    for body in (body for kind, body in records if kind == _Record.SHEET):
        relation = _text(body, 8)
        kind, path = relations.get(relation, ("", ""))
        if kind == "worksheet":
            grids.append(worksheet(_text(body, 12 + 2 * len(relation)), bool(body[0]), partial(book.rows, path)))
    return grids


class _Book:
    def __init__(self, package: Package, from_1904: bool) -> None:
        self._package, self._from_1904 = package, from_1904

    @cached_property
    def _strings(self) -> list[str]:
        records = _records(self._package, self._package.part("sharedStrings"))
        return [_text(body, 1) for kind, body in records if kind == _Record.SHARED_ITEM]

    @cached_property
    def _formats(self) -> dict[int, NumberFormat]:
        codes, numbers = {}, list[int]()
        for kind, body in _records(self._package, self._package.part("styles")):
            if kind == _Record.FORMAT:
                codes[unpack_from("<H", body)[0]] = _text(body, 2)
            elif kind == _Record.CELL_STYLES:
                numbers.clear()  # Those before it were the named styles.
            elif kind == _Record.STYLE:
                numbers += unpack_from("<H", body, 2)
        return {at: format_by_number(number, codes.get(number)) for at, number in enumerate(numbers)}

    def rows(self, path: str, grid: Grid) -> Filled:
        rows: dict[int, list[Any]] = {}
        row = column = 0
        for kind, body in _records(self._package, path):
            if kind == _Record.ROW:
                row, column = unpack_from("<I", body)[0], -1
            elif kind == _Record.MERGE:
                top, bottom, left, right = unpack_from("<4I", body)
                grid.merges[top, left] = bottom, right
            elif kind in _CELLS:
                column, body = (column + 1, body) if kind in _SHORT else (unpack_from("<I", body)[0], body[4:])
                place(rows.setdefault(row, []), row, column, self._cell(_SHORT.get(kind, kind), body))
        grid.height = row + 1
        return ((number, cells) for number, cells in rows.items() if cells)

    def _cell(self, kind: int, body: bytes) -> Any:
        style = self._formats.get(int.from_bytes(body[:3], "little"), GENERAL)
        match _FORMULAS.get(kind, kind):
            case _Record.PACKED_NUMBER:
                (packed,) = unpack_from("<i", body, 4)
                number = packed >> 2 if packed & 2 else unpack("<d", pack("<ii", 0, packed & ~3))[0]
                return style.cell(number / 100 if packed & 1 else number, self._from_1904)
            case _Record.NUMBER:
                return style.cell(unpack_from("<d", body, 4)[0], self._from_1904)
            case _Record.ERROR:
                return Broken(ERROR_NAMES.get(body[4], "#"), ERROR)
            case _Record.FLAG:
                return str(bool(body[4]))
            case _Record.TEXT:
                return _text(body, 4)
            case _Record.RICH_TEXT:
                return _text(body, 5)
            case _Record.SHARED_TEXT:
                return self._strings[unpack_from("<I", body, 4)[0]]
        return ""


def _records(package: Package, path: str | None) -> Iterator[tuple[int, bytes]]:
    if path is None:
        return
    with package.open(path) as member:
        content, at = member.read(), 0
    while at < len(content):
        kind, at = _number(content, at)
        size, at = _number(content, at)
        yield kind, content[at : at + size]
        at += size


def _number(content: bytes, at: int) -> tuple[int, int]:
    """Seven bits to a byte, the lowest first. Also returns where it ends."""
    value = 0
    for length in range(4):
        value |= (content[at + length] & 0x7F) << 7 * length
        if content[at + length] < 0x80:
            break
    return value, at + length + 1


def _text(body: bytes, at: int) -> str:
    (length,) = unpack_from("<i", body, at)
    return body[at + 4 : at + 4 + 2 * max(length, 0)].decode("utf-16-le", "replace")
