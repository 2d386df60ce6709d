"""Tells a table's data from its frame: totals, groups' captions, footnotes, signatures and repeated headings."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from operator import add, sub
from typing import Any

from calculations.imports.columns import Code, Column, Day, Number, shown, words
from calculations.imports.grid import Broken, Merged, Percent
from calculations.imports.headings import fit
from calculations.imports.importer import Batch, Importer
from calculations.rules.text import Text

#: A row's figure in each column of money.
_Sums = tuple[Decimal, ...]

TOTALS = Text("the row of totals was left out")
GROUP = Text("the row of a group was left out: its sum is that of the rows beside it")
NOT_A_SUM = Text("the row looks like a group's or a total, but is not the sum of the rows beside it: mend or remove it")

_TOTALS = re.compile(r"(итого|итог|итоги|всего|общий итог|под[ыи]тог|промежуточн\w+ итог\w*|(sub ?|grand )?totals?)\b")
_ALSO_TOTALS = re.compile(
    r"^(?!(ооо|о?ао|пао|зао|ип|тоо|чуп)\b).*\b(итого?|всего|(sub)?total)$"
    r"|^(сумма|общая сумма|sum|результат|оборот)( по .*)?$"
)
_PART = re.compile(r"(в том числе|в т ч|из них|of which)\b")
_MAY_BE_TOTALS = re.compile(
    r"тог|всего|total|сумма|sum|результат|оборот|том числе|т\. ?ч|из них|of which", re.IGNORECASE
)
_REMARK = re.compile(r"[*<¹²³]|[-_—=]{3}|\d\) |(примечани|источник|справочно|сноск|notes?\b|source\b)", re.IGNORECASE)
_SIGNATURE = re.compile(
    r"_{3}|\b(подпись|расшифровка|м\. ?п\.)|^(гл\w*\.? ?|ген\w*\.? ?)?(бухгалтер|директор|руководитель|начальник"
    r"|исполнитель|исп\.|составил|проверил|ответственный"
    r"|утверждаю|согласовано|сформирован|дата (составл|формир|печати))",
    re.IGNORECASE,
)
_DIGIT = re.compile(r"\d")
_FIGURE = re.compile(r"[-+−]?\d[\d\s.,]*%?")


class Frames:
    def __init__(self, importer: Importer, positions: Mapping[str, int], given: Collection[str]) -> None:
        self._importer = importer
        self._used = [(column, positions[column.name]) for column in importer.columns if column.name in positions]
        self._keys = [positions.get(name) for name in importer.key if name not in given]
        self._money = [column.name for column, _at in self._used if column.is_money]
        self._required = sum(not (column.blank or column.optional) for column, _at in self._used)
        self._running: _Sums = (Decimal(0),) * len(self._money)
        #: The running sums wherever a group may start or end.
        self._edges = {self._running}
        self._groups: dict[int, tuple[_Sums, _Sums, Text, str]] = {}

    def sort_out(
        self, cells: Mapping[int, Sequence[Any]], batch: Batch, faulty: Collection[int]
    ) -> dict[int, Text | None]:
        """The rows that are no data, each with what to say of it now."""
        found: dict[int, Text | None] = {}
        # With no key to go missing, a row of totals can be as readable as any other.
        keyless = not self._importer.key
        doubted = [row for row in cells if row in faulty or (keyless and _may_be_totals(cells[row]))]
        claimed: dict[int, Text] = {}
        for row in doubted:
            is_frame, remark = self._judge(cells[row], row in faulty)
            if is_frame:
                found[row] = remark
            elif remark:
                claimed[row] = remark
        if keyless and self._money:
            others = {row: cells[row] for row in cells if row not in found and row not in claimed}
            found |= dict.fromkeys(self._unlabelled_totals(others, batch), GROUP)
        if self._money:
            self._add_up(cells, batch, found, claimed)
        return found | dict.fromkeys(claimed)

    def conclude(self) -> Iterator[tuple[int, Text, str]]:
        """Each row that was set aside as a sum of others, with `NOT_A_SUM` if it has turned out not to be one."""
        self._edges.add(self._running)
        for row, (running, sums, remark, label) in self._groups.items():
            yield row, remark if _is_sum(running, sums, self._edges) else NOT_A_SUM, label

    def _add_up(
        self, cells: Mapping[int, Sequence[Any]], batch: Batch, found: Collection[int], claimed: Mapping[int, Text]
    ) -> None:
        if not found and not claimed:
            totals = (sum(filter(_is_figure, (row[name] for row in batch.values()))) for name in self._money)
            self._running = tuple(map(add, self._running, totals))
            return
        for row, values in batch.items():
            if row in claimed:
                self._groups[row] = self._running, self._sums(values), claimed[row], _texts(cells[row])[0]
            if row in claimed or row in found:
                self._edges.add(self._running)
            else:
                self._running = tuple(map(add, self._running, self._sums(values)))

    def _sums(self, values: Mapping[str, Any]) -> _Sums:
        return tuple(values[name] if _is_figure(values[name]) else Decimal(0) for name in self._money)

    def _judge(self, cells: Sequence[Any], is_faulty: bool) -> tuple[bool, Text | None]:
        """Whether the row is surely no data, and what to say. A remark without certainty is for the sums to prove."""
        if any(isinstance(cell, Broken) and not cell.shown for cell in cells):
            return False, None
        texts = _texts(cells)
        if not texts or self._importer.is_filler(cells):
            return True, None
        filled = [(column, text) for column, at in self._used if (text := _text_at(cells, at))]
        if not filled:
            return True, Text("the row has nothing in the columns used, and was left out")
        labels = [words(text) for text in texts if not _FIGURE.fullmatch(text)]
        keys = [words(_text_at(cells, at)) for at in self._keys]
        lacks_key = any(not key or _TOTALS.match(key) or _ALSO_TOTALS.match(key) for key in keys or [""])
        if lacks_key and _TOTALS.match(words(texts[0])):
            return True, TOTALS
        if sum(bool(fit(column, words(text))) for column, text in filled) > max(1, len(self._used) // 2):
            return True, Text("the repeated headings were left out")
        figures = [column for column, text in filled if isinstance(column, Number) and _FIGURE.fullmatch(text)]
        if is_faulty and not figures and self._is_remark(texts, filled):
            return True, Text("the row holds a caption, a footnote or a signature, and was left out")
        is_thin = is_faulty and len(filled) - len(figures) <= 1 and len(filled) < len(self._used)
        if (is_thin or not keys) and labels and _PART.match(labels[0]):
            return True, TOTALS
        has_money = any(column.is_money for column in figures)
        if any(_TOTALS.match(label) or _ALSO_TOTALS.match(label) for label in labels):
            if is_thin and keys:
                return True, TOTALS
            if not keys and has_money:
                return False, TOTALS
        lacking = self._required - sum(not (column.blank or column.optional) for column, _text in filled)
        return False, GROUP if is_thin and has_money and lacking > 1 else None

    def _is_remark(self, texts: list[str], filled: list[tuple[Column, str]]) -> bool:
        if len(texts) <= 2 and _REMARK.match(texts[0]):
            return True
        if len(filled) < max(self._required, 3) and any(_SIGNATURE.search(text) for text in texts):
            return True
        column, text = filled[0]
        # A lone «СМР-012» is a record that lacks the rest, and a lone «нет данных» a figure that does.
        is_prose = any(map(str.isalpha, text)) and not (_DIGIT.search(text) and len(text.split()) < 3)
        in_its_place = isinstance(column, Code) or (self._required > 2 and not isinstance(column, Number | Day))
        is_first = self._required > 2 and column is min(self._used, key=lambda each: each[1])[0]
        return len(texts) == 1 and is_prose and (in_its_place or is_first)

    def _unlabelled_totals(self, cells: Mapping[int, Sequence[Any]], batch: Batch) -> Iterator[int]:
        """Rows that are filled in more sparsely than the rest, if every one of them is the sum of its neighbours."""
        money = {at for column, at in self._used if column.is_money}
        width = max(map(len, cells.values()), default=0)
        others = [at for at in range(width) if at not in money]
        shapes = {row: tuple(_fullness(_text_at(each, at)) for at in others) for row, each in cells.items()}
        counted = Counter(shapes.values()).most_common(10)
        for shape, count in counted[1:]:
            if count * 2 > len(shapes) - count or all(map(int.__ge__, shape, counted[0][0])):
                continue
            running: _Sums = (Decimal(0),) * len(self._money)
            places = {}
            for row, own in shapes.items():
                if own == shape:
                    places[row] = running
                else:
                    running = tuple(map(add, running, self._sums(batch[row])))
            edges = {(Decimal(0),) * len(running), running, *places.values()}
            if all(_is_sum(place, self._sums(batch[row]), edges) for row, place in places.items()):
                yield from places


def is_column_numbers(cells: Sequence[Any]) -> bool:
    marks = [text for cell in cells if not isinstance(cell, Merged) and (text := _as_mark(cell))]
    numbers = [mark for mark in marks if not (len(mark) == 1 and mark.isalpha())]
    return len(marks) > 1 and bool(numbers) and numbers == [str(number + 1) for number in range(len(numbers))]


def _as_mark(cell: Any) -> str:
    """A column's number takes the column's format, and may be shown as a percentage."""
    return shown(cell.fraction if isinstance(cell, Percent) else getattr(cell, "value", cell)).strip(" ()")


def _is_sum(running: _Sums, sums: _Sums, edges: Collection[_Sums]) -> bool:
    """Of the rows above or below, as far as some edge. A column that the row leaves empty proves nothing."""
    ends = [tuple(map(step, running, sums)) for step in (add, sub)]
    if not any(sums) or any(end in edges for end in ends):
        return any(sums)
    stated = [at for at, figure in enumerate(sums) if figure]
    return len(stated) < len(sums) and any(all(edge[at] == end[at] for at in stated) for end in ends for edge in edges)


def _is_figure(value: Any) -> bool:
    return isinstance(value, Decimal)


def _may_be_totals(cells: Sequence[Any]) -> bool:
    return bool(_MAY_BE_TOTALS.search(" ".join(cell for cell in cells if isinstance(cell, str))))


def _fullness(text: str) -> int:
    return 2 if _DIGIT.search(text) else 1 if text else 0


def _texts(cells: Sequence[Any]) -> list[str]:
    return [text for cell in cells if not isinstance(cell, Merged) and (text := shown(cell).strip())]


def _text_at(cells: Sequence[Any], at: int | None) -> str:
    return "" if at is None or at >= len(cells) or isinstance(cells[at], Merged) else shown(cells[at]).strip()
