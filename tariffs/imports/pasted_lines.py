"""A quote's lines, as they are copied from a spreadsheet.

A risk or a sum that is not understood is passed on as it was written, for the quote's rules to refuse by name.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from calculations.imports import units
from calculations.models.fields import fold
from calculations.rules.parsing import Unreadable, echo
from calculations.rules.text import Joined, Text
from tariffs.rules.books.book import Book
from tariffs.rules.studies.pasted import Cells, cells_of

_HEADINGS = {
    "risk": r"(страховой )?риски?|(название|наименование|код)( риска)?|risks?|(risk )?(name|code)",
    "sum_insured": r"(страховая )?сумма|сс|sum( insured)?|insured sum",
    "count": r"количество( единиц)?|кол во|(число )?единиц|единицы|units|count|number of units",
}
_TOTAL = re.compile(r"(итого|всего|total)( по договору)?")


@dataclass(frozen=True)
class PastedLines:
    #: Each by the names of a line's fields.
    lines: list[dict[str, str]]
    #: What was copied and is in no line.
    left_out: list[Text]


def read_lines(text: str, book: Book, currency: str) -> PastedLines:
    """Raises `Unreadable` if the meaning of the columns is in doubt."""
    rows = [row for row in cells_of(text) if row]
    left_out = []
    if rows and "risk" in (columns := [_field_of(cell) for cell in rows[0]]):
        headings, rows = rows[0], rows[1:]
        _check_headings(headings, columns, rows, currency)
        if unused := [echo(heading) for heading, field in zip(headings, columns, strict=True) if heading and not field]:
            left_out.append(Text("Columns not used: {headings}.", headings=Joined("; ", tuple(unused))))
    elif any(_field_of(cell) == "sum_insured" for row in rows for cell in row):
        raise Unreadable(Text("the headings must be the first row copied, and one of them must be “Risk”"))
    elif any(len(row) > 2 for row in rows):
        raise Unreadable(
            Text("copy two columns, the risk and the sum insured, or copy more of them together with their headings")
        )
    else:
        columns = ["risk", "sum_insured"]
    codes, lines = _codes_by_name(book), []
    for row in rows:
        cells = [(field, cell) for field, cell in zip(columns, row, strict=False) if field and cell]
        names = [cell for field, cell in cells if field == "risk"]
        if _TOTAL.fullmatch(_words(" ".join(names) or next(filter(None, row)))):
            left_out.append(Text("The row “{row}” is a total, and was left out.", row=echo(" ".join(row).strip())))
        else:
            line = dict(cells)
            figure = _without_currency(line.get("sum_insured", ""), currency)
            lines.append(line | {"risk": _risk_of(names, codes), "sum_insured": figure})
    if not lines:
        raise Unreadable(Text("the copied cells hold no risks"))
    return PastedLines(lines, left_out)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", fold(text)))


def _field_of(heading: str) -> str:
    words = units.without_unit(_words(heading))
    return next((field for field, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), "")


def _is_in(currency: str, label: str) -> bool:
    """Whether figures so labelled are whole units of this currency."""
    named = units.currencies_in(label)
    return units.powers_in(label) <= {0} and (not named or currency in named)


def _check_headings(headings: Sequence[str], columns: Sequence[str], rows: Cells, currency: str) -> None:
    if columns.count("sum_insured") != 1 or columns.count("count") > 1:
        raise Unreadable(Text("exactly one column must be headed “Sum insured”, and at most one “Units”"))
    if any(len(row) > len(headings) for row in rows):
        raise Unreadable(Text("a column of figures has no heading"))
    for heading, field in zip(headings, columns, strict=True):
        if field in ("sum_insured", "count") and not _is_in(currency, heading):
            message = Text(
                "the column “{heading}” is in other units: this quote takes plain amounts in {currency}",
                heading=echo(heading),
                currency=currency,
            )
            raise Unreadable(message)


def _without_currency(cell: str, currency: str) -> str:
    figure, label = units.split_label(cell)
    return figure if label and _is_in(currency, label) else cell


def _codes_by_name(book: Book) -> dict[str, set[str]]:
    codes = defaultdict(set)
    for code, risk in book.risks.items():
        for name in filter(None, (code, risk.name.ru, risk.name.en)):
            codes[_words(name)].add(code)
    return codes


def _risk_of(names: Sequence[str], codes: dict[str, set[str]]) -> str:
    """The code of the one risk that the cells name. Case and punctuation may differ, and nothing else."""
    found = {code for name in names for code in codes.get(_words(name), ())}
    return found.pop() if len(found) == 1 else " / ".join(names)
