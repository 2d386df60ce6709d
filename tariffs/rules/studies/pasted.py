"""A table as it is copied from a spreadsheet, turned into the fields of a request. The methods judge the figures."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, zip_longest

from calculations.rules.parsing import Unreadable, echo, parse_number
from calculations.rules.text import Text

Cells = list[list[str]]
Fields = dict[str, object]

_WORD = re.compile(r"[^\W\d_]{2,}")
_ORIGIN_YEARS = range(1900, 2200)
#: By field, in the order that a table with no headings has: what its heading may be.
RISK_HEADINGS = {
    "name": r"name|risk|риск.*|название.*|наименование.*",
    "probability_percent": r"q|probability.*|вероятность.*",
    "contracts": r"n|.*contracts.*|.*договоров.*",
    "mean_payout": r"sv|sв|mean payout.*|средн.. (страхов.. )?(выплата|возмещение).*",
    "mean_sum_insured": r"ss|s|mean sum.*|средняя страховая сумма.*",
    "payout_deviation": r"rv|rв|.*deviation.*|.*отклонение.*|.*разброс.*",
}
PERIOD_HEADINGS = {
    "group": r"group|name|client|policyholder|группа|клиент|страхователь",
    "name": r"period|year|quarter|период|год|квартал",
    "ratio": r".*ratio|показатель|убыточность",
    "weight": r"weight|exposure|premium|вес|экспозиция|премия",
}


def cells_of(text: str) -> Cells:
    """Cells are parted by tabs, or else by semicolons: a space or a comma may be part of a number."""
    # A row typed under pasted ones has semicolons, since the Tab key leaves the field.
    lines = (line if "\t" in line else line.replace(";", "\t") for line in io.StringIO(text, newline=""))
    try:
        rows = list(csv.reader(lines, delimiter="\t", strict=True))
    except csv.Error:
        raise Unreadable(Text("the table has an unclosed or stray quotation mark")) from None
    cells = [_trimmed(" ".join(cell.split()) for cell in row) for row in rows]
    while cells and not cells[-1]:
        cells.pop()
    while cells and not cells[0]:
        cells.pop(0)
    while cells and not any(row and row[0] for row in cells):
        cells = [row[1:] for row in cells]
    return cells


def as_text(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_trimmed, rows))
    return text.getvalue()


def _trimmed(cells: Iterable[str]) -> list[str]:
    row = list(cells)
    while row and not row[-1]:
        row.pop()
    return row


def _is_figure(cell: str) -> bool:
    try:
        parse_number(cell.removesuffix("%"))
    except Unreadable:
        return False
    return True


def _are_words(cells: Sequence[str]) -> bool:
    """A mistyped figure must never pass for a heading and be dropped."""
    return not any(map(_is_figure, cells)) and any(_WORD.match(cell) for cell in cells)


def _counts_up(cells: Sequence[str], starts: Iterable[int], step: int = 1) -> bool:
    if not cells or not all(cell.isascii() and cell.isdecimal() and len(cell) < 5 for cell in cells):
        return False
    return int(cells[0]) in starts and all(int(later) - int(earlier) == step for earlier, later in pairwise(cells))


def trend_fields(cells: Cells) -> Fields:
    """A column or a row of loss ratios, alone or after their years."""
    if len(cells) == 1 or (len(cells) == 2 and len(cells[1]) > 2):
        cells = [list(column) for column in zip_longest(*cells, fillvalue="")]
    if cells and _are_words(cells[0]):
        cells = cells[1:]
    width = max(map(len, cells), default=0)
    if width > 2:
        raise Unreadable(Text("two columns at most are expected: the year and its loss ratio"))
    rows = [[*row, "", ""] for row in cells]
    ratios: Fields = {"loss_ratios": [row[width - 1].removesuffix("%") for row in rows]}
    return ratios | ({"years": [row[0] for row in rows]} if width == 2 else {})


def triangle_fields(cells: Cells) -> Fields:
    """The rows may start with their periods' names, and the columns may have headings."""
    if len(cells) > 2 and len(cells[0]) == len(cells[1]) and _heads_triangle(cells[0]):
        cells = cells[1:]
    first = [row[0] if row else "" for row in cells]
    numbered = len(cells) > 1 and len(cells[-1]) > 1 and _counts_up(first, (0, 1, *_ORIGIN_YEARS))
    if numbered or (first and not any(map(_is_figure, first))):
        return {"periods": first, "triangle": [row[1:] for row in cells]}
    return {"triangle": cells}


def _heads_triangle(row: Sequence[str]) -> bool:
    ages = row if _is_figure(row[0]) else row[1:]
    in_months = any(_counts_up(ages, [months], months) for months in (3, 6, 12))
    return in_months or _counts_up(ages, (0, 1)) or not any(map(_is_figure, row))


def _records(cells: Cells, headings: Mapping[str, str], unheaded: Sequence[str]) -> list[dict[str, str]]:
    names = list(unheaded)
    if cells and _are_words(cells[0]) and len(cells[0]) > 1:
        names, cells = [_field_of(heading, headings) for heading in cells[0]], cells[1:]
        if len(set(names)) < len(names):
            raise Unreadable(Text("two columns have the same meaning"))
    if any(len(row) > len(names) for row in cells):
        raise Unreadable(Text("the table has more columns than the {most} expected", most=len(names)))
    return [{name: cell for name, cell in zip(names, row, strict=False) if cell} for row in cells if row]


def _field_of(heading: str, headings: Mapping[str, str]) -> str:
    plain = " ".join(re.sub(r"[\W_]+", " ", heading.lower()).split())
    if found := [name for name, pattern in headings.items() if re.fullmatch(pattern, plain)]:
        return found[0]
    raise Unreadable(Text("the heading “{heading}” is not known: use those named below", heading=echo(heading)))


def pool_fields(cells: Cells) -> Fields:
    risks = _records(cells, RISK_HEADINGS, list(RISK_HEADINGS))
    if risks and not _are_words(cells[0]) and any(_is_figure(risk.get("name", "")) for risk in risks):
        raise Unreadable(Text("the first column must name the risks, or a row of headings must name the columns"))
    for risk in risks:
        risk["probability_percent"] = risk.get("probability_percent", "").removesuffix("%")
    return {"risks": risks}


def credibility_fields(cells: Cells) -> Fields:
    """A row for each period of each group. A group's name need not be repeated on its later rows."""
    with_period = max(map(len, cells), default=0) > 3
    unheaded = [name for name in PERIOD_HEADINGS if with_period or name != "name"]
    groups: dict[str, list[dict[str, str]]] = {}
    group = ""
    for period in _records(cells, PERIOD_HEADINGS, unheaded):
        group, ratio = period.pop("group", group), period.get("ratio", "")
        if ratio.endswith("%") and _is_figure(ratio):
            period["ratio"] = format(parse_number(ratio.removesuffix("%")).scaleb(-2), "f")
        groups.setdefault(group, []).append(period)
    return {"groups": [{"name": name, "periods": periods} for name, periods in groups.items()]}
