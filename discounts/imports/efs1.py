"""Reads employers' ЕФС-1 reports, singly or zipped, into the rows of the `reports` table."""

import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from calculations.imports.grid import MEGABYTE, Broken, Grid, check_size
from calculations.imports.workbooks import DAMAGED, open_archive
from calculations.rules.parsing import Unreadable, parse_integer
from calculations.rules.text import Text

LARGEST_REPORT = 50 * MEGABYTE
ROOTS = ("ЭДПФР", "ЭДСФР")
PERIODS = (3, 6, 9, 12)
YEAR_END = 12
YEARLY = {"contributions": "РССВ/ИсчислСтрахВзн/ВсегоСНачала", "headcount": "Численность/Среднесписочная"}
ON_1_JANUARY = {
    "workplaces_total": "РПО/Результат/КоличРабМест",
    "workplaces_assessed": "РПО/Результат/Оценки/Всего",
    "exams_due": "РПО/ОбщЧисл",
    "exams_passed": "РПО/ПрошЧисл",
}
CLASSES = "РПО/Результат/Оценки/Классы"
HARMFUL = (*(f"Класс3/Подкласс3.{number}" for number in range(1, 5)), "Класс4")
HEADINGS = ("reg_number", "year", *YEARLY, *ON_1_JANUARY, "workplaces_harmful", "filing")


def read_reports(path: Path) -> Grid | None:
    """None if the file is neither XML nor an archive of XML files."""
    with path.open("rb") as file:
        start = file.read(200)
    if start.startswith(b"PK\x03\x04"):
        with open_archive(path) as archive:
            names = archive.namelist()
            if "[Content_Types].xml" in names or "mimetype" in names:
                return None
            return _grid(_members(archive))
    if not start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t").startswith(b"<"):
        return None
    check_size(path.stat().st_size, LARGEST_REPORT)
    return _grid(iter([("", path.read_bytes())]))


def _members(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes | None]]:
    for member in archive.infolist():
        # Windows writes Russian names in the DOS code page and does not say so.
        name = member.filename if member.flag_bits & 0x800 else member.filename.encode("cp437").decode("cp866")
        if member.is_dir() or name.startswith("__MACOSX/"):
            continue
        if not name.lower().endswith(".xml"):
            yield name, None
            continue
        check_size(member.file_size, LARGEST_REPORT)
        try:
            yield name, archive.read(member)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
            raise Unreadable(DAMAGED) from None


def _grid(files: Iterator[tuple[str, bytes | None]]) -> Grid:
    rows: dict[Any, list[Any]] = {}
    names: dict[Any, str] = {}
    notes: list[Any] = []
    key: Any
    for name, content in files:
        try:
            cells = None if content is None else _cells(content)
        except Unreadable as error:
            if not name:
                raise
            key = len(rows)
            rows[key], names[key] = [Broken("", error.message)], name
            continue
        if cells is None:
            notes.append(Text("“{name}” has no accident-insurance report, and was left out.", name=name))
            continue
        key = (cells[0], cells[1])
        if key in rows and rows[key][-1] == cells[-1] and rows[key] != cells:
            key = len(rows)  # Two versions of one filing: both stay, to be refused as repeats.
        elif key in rows:
            earlier, later = sorted([(rows[key], names[key]), (cells, name)], key=lambda each: int(each[0][-1]))
            notes.append(Text("“{earlier}” is replaced by “{later}”.", earlier=earlier[1], later=later[1]))
            cells, name = [new or old for old, new in zip(earlier[0], later[0], strict=True)], later[1]
        rows[key], names[key] = cells, name
    if not rows:
        raise Unreadable(Text("there is no accident-insurance section (ОСС) in it"))
    table = [HEADINGS, *rows.values()]
    return Grid(lambda: iter(table), len(table), notes=notes, sources=["", *names.values()])


def _find(element: Element | None, path: str) -> Element | None:
    """By local names, since the namespaces change with every format."""
    for name in path.split("/"):
        found = [child for child in element if child.tag.rpartition("}")[2] == name] if element is not None else []
        if len(found) > 1:
            raise Unreadable(Text("the element {name} is given twice", name=name))
        element = found[0] if found else None
    return element


def _text(element: Element | None, path: str) -> str:
    found = _find(element, path)
    return "" if found is None else (found.text or "").strip()


def _cells(content: bytes) -> list[Any] | None:
    try:
        root = ElementTree.fromstring(content)
    except DefusedXmlException:
        raise Unreadable(Text("the XML declares entities, which no real report does")) from None
    except (ParseError, ValueError, LookupError) as error:
        line = getattr(error, "position", (1,))[0]
        raise Unreadable(Text("the XML is malformed at line {line}", line=line)) from None
    report = _find(root, "ЕФС-1")
    if root.tag.rpartition("}")[2] not in ROOTS or report is None:
        raise Unreadable(Text("this XML is not an ЕФС-1 report"))
    if (section := _find(report, "ОСС")) is None:
        return None
    period, correction = _text(section, "Период/Код"), _text(section, "НомерКорректировки") or "0"
    if not period.isdecimal() or parse_integer(period) not in PERIODS or not 0 <= parse_integer(correction) < 1000:
        raise Unreadable(Text("the period's code must be 03, 06, 09 or 12, and the correction 0 to 999"))
    # Within a list of classes, one that is not named has no workplaces.
    classes = _find(section, CLASSES)
    harmful = "" if classes is None else str(sum(parse_integer(_text(classes, path) or 0) for path in HARMFUL))
    if classes is None and _text(section, ON_1_JANUARY["workplaces_assessed"]) == "0":
        harmful = "0"
    return [
        _text(report, "Страхователь/РегНомер"),
        _text(section, "Период/Год"),
        *(_text(section, path) if int(period) == YEAR_END else "" for path in YEARLY.values()),
        *(_text(section, path) for path in ON_1_JANUARY.values()),
        harmful,
        str(int(period) * 1000 + parse_integer(correction)),
    ]
