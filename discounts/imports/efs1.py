"""Reads employers' ЕФС-1 reports into the rows of the `reports` table."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from calculations.imports.formats.sheets import ENTITIES
from calculations.imports.grid import Broken, Grid
from calculations.plugins.parts import Link
from calculations.rules.parsing import Unreadable, parse_integer
from calculations.rules.text import Text
from discounts.imports.employers import NamedEmployer, find_employer, link_to_add
from discounts.imports.filings import Member, files_in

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


def read_reports(path: Path, offer: Callable[[Link], None] = lambda link: None) -> Grid | None:
    """None if the file is an ordinary table. `offer` is given a page that adds each unknown employer."""
    files = files_in(path)
    return None if files is None else _grid(files, offer)


def _grid(files: Iterator[Member], offer: Callable[[Link], None]) -> Grid:
    rows: dict[Any, list[Any]] = {}
    names: dict[Any, str] = {}
    notes: list[Any] = []
    key: Any
    for name, content in files:
        try:
            if isinstance(content, Text):
                raise Unreadable(content)
            report = None if content is None else _report(content)
            cells = None if report is None else [_employer(report, notes, offer), *_figures(report, notes)]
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


def _report(content: bytes) -> Element | None:
    """None if it has no accident-insurance section."""
    try:
        root = ElementTree.fromstring(content)
    except DefusedXmlException:
        raise Unreadable(ENTITIES) from None
    except (ParseError, ValueError, LookupError) as error:
        line = getattr(error, "position", (1,))[0]
        raise Unreadable(Text("the XML is malformed at line {line}", line=line)) from None
    report = _find(root, "ЕФС-1")
    if root.tag.rpartition("}")[2] not in ROOTS or report is None:
        raise Unreadable(Text("this XML is not an ЕФС-1 report"))
    return None if _find(report, "ОСС") is None else report


def _employer(report: Element, notes: list[Text], offer: Callable[[Link], None]) -> str:
    """The register's number of the employer that the figures belong to, or else the filing's."""
    party = _find(report, "СтраховательЗаКоторого")
    is_for_another = party is not None and bool("".join(party.itertext()).strip())
    if not is_for_another:
        party = _find(report, "Страхователь")
    facts = (_text(party, name) for name in ("РегНомер", "ИНН", "Наименование", "КодПоОКВЭД"))
    number, inn, name, okved = facts
    named = NamedEmployer(number, inn, name, okved, _text(report, "ОСС/РССВ/СтраховойТариф"))
    if is_for_another:
        filer = _text(report, "Страхователь/Наименование")
        notes.append(Text("“{filer}” filed for {number}, to whom the figures go.", filer=filer, number=number))
    stored, note = find_employer(named)
    notes += [note] if note else []
    if stored is None:
        offer(link_to_add(named))
    return stored or named.digits


def _figures(report: Element, notes: list[Text]) -> list[str]:
    section = _find(report, "ОСС")
    period, correction = _text(section, "Период/Код"), _text(section, "НомерКорректировки") or "0"
    if not period.isdecimal() or parse_integer(period) not in PERIODS or not 0 <= parse_integer(correction) < 1000:
        raise Unreadable(Text("the period's code must be 03, 06, 09 or 12, and the correction 0 to 999"))
    # Within a list of classes, one that is not named has no workplaces.
    classes = _find(section, CLASSES)
    harmful = "" if classes is None else str(sum(parse_integer(_text(classes, path) or 0) for path in HARMFUL))
    if classes is None and _text(section, ON_1_JANUARY["workplaces_assessed"]) == "0":
        harmful = "0"
    is_final = _text(section, "ОтметкаОПрекращении").lower() not in ("", "0", "false")
    if is_final and int(period) != YEAR_END:
        notes.append(Text("A final report gives the whole year's figures, though its period is {code}.", code=period))
    return [
        _text(section, "Период/Год"),
        *(_text(section, path) if is_final or int(period) == YEAR_END else "" for path in YEARLY.values()),
        *(_text(section, path) for path in ON_1_JANUARY.values()),
        harmful,
        str(int(period) * 1000 + parse_integer(correction)),
    ]
