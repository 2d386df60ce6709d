"""The columns of a table, and how each kind reads a cell."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any
from unicodedata import normalize

from calculations.imports.grid import Broken, Merged, Percent
from calculations.models.fields import fold
from calculations.rules.exact import plain
from calculations.rules.parsing import Unreadable, echo, parse_date, parse_integer, parse_number
from calculations.rules.request import NOT_NEGATIVE, Bounds, not_among
from calculations.rules.text import Text
from calculations.text.language import is_russian

EXCEL_EPOCH = date(1899, 12, 30)
#: 1954 to 2119. A smaller number in a date column is more likely a year or a mistake.
SERIAL_DAYS = range(20_000, 80_000)
MONEY = Bounds(least=0, places=2)
COUNT = Bounds(least=0, most=1_000_000_000)

_NOT_A_WORD = re.compile(r"[\W_]+")
_TIME_OF_DAY = re.compile(r"(?:[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?|\s?г\.?)$")
_PLAIN_NUMBER = re.compile(r"\d{1,15}(?:\.\d{1,2})?", re.ASCII)
_POINT_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}", re.ASCII)
_FORCED_TEXT = re.compile(r"""="(.*)"|'([=+\-@\d].*)""")


def words(text: Any) -> str:
    """A heading or a listed value as it is compared: without letter case, ё or punctuation."""
    return " ".join(_NOT_A_WORD.sub(" ", fold(str(text))).split())


def shown(cell: Any) -> str:
    """A cell as its user saw it, near enough to recognise."""
    match cell:
        case Percent():
            return f"{plain(cell.fraction.scaleb(2))}%"
        case Merged():
            return shown(cell.value)
        case Broken():
            return cell.shown
        case Decimal():
            return plain(cell)
        case date():
            return cell.strftime("%d.%m.%Y")
    return str(cell)


@dataclass(frozen=True)
class Repaired:
    """A value that Excel damaged and that has only one possible original."""

    value: Any
    message: Text


@dataclass(frozen=True)
class Doubtful:
    """A good value, unless another cell of the column shows that Excel has been at it."""

    value: Any
    message: Text


@dataclass(frozen=True)
class Column:
    """Text, unless a subclass reads something else."""

    name: str
    #: The headings that it goes by besides its name, separated by |. The first is the Russian template's.
    headings: str
    #: Whether a cell may be empty. It is then read as None.
    blank: bool = False
    #: Whether the whole column may be absent. Its cells are then None too.
    optional: bool = False
    #: Whether a person may give one value for a file that lacks the column.
    may_be_given: bool = False
    #: A regular expression over `words(heading)`, for long headings that offices word freely.
    pattern: str = ""
    longest: int = 500

    takes_merged = True

    @property
    def title(self) -> str:
        return self.headings.partition("|")[0]

    @cached_property
    def known_as(self) -> set[str]:
        return {words(heading) for heading in (self.name, *self.headings.split("|"))}

    def hint(self) -> Text:
        return Text("text")

    def spell(self, value: Any) -> Any:
        """A value that was read, for the preview."""
        return value

    def read(self, cell: Any) -> Any:
        if isinstance(cell, str):
            cell = " ".join(normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").split())
            if cell[:1] in "='" and (forced := _FORCED_TEXT.fullmatch(cell)):
                cell = forced[1] or forced[2] or ""
            if not cell:
                if self.blank or self.optional:
                    return None
                raise Unreadable(Text("a value is required"))
        elif isinstance(cell, Broken):
            raise Unreadable(cell.reason)
        elif isinstance(cell, Merged):
            if not self.takes_merged:
                raise Unreadable(Text("the cell is merged with the one above, so its own figure is unknown"))
            return self.read(cell.value)
        return self.parse(cell)

    def parse(self, cell: Any) -> Any:
        if isinstance(cell, date):
            raise Unreadable(Text("Excel has turned this text into a date: format the column as text and retype it"))
        text = shown(cell)
        if len(text) > self.longest:
            raise Unreadable(Text("at most {most} characters are allowed", most=self.longest))
        if not text.isprintable() and any(letter < " " for letter in text):
            raise Unreadable(Text("the text holds a control character"))
        if "\ufffd" in text:
            raise Unreadable(Text("letters of the text were lost in an earlier conversion"))
        return text


@dataclass(frozen=True)
class Code(Column):
    """A number that names a record, such as a contract's."""

    longest: int = 50

    def parse(self, cell: Any) -> Any:
        text = super().parse(cell)
        if re.fullmatch(r"\d[.,]\d+E\+\d+", text) or (isinstance(cell, Decimal) and cell.adjusted() >= 15):
            raise Unreadable(Text("Excel has dropped digits of this number: format the column as text and retype it"))
        return text


@dataclass(frozen=True)
class Number(Column):
    bounds: Bounds = NOT_NEGATIVE
    #: Money or a count, for which `150,000` has two meanings.
    amount: bool = False
    #: Whether the column is itself in percent, so that a cell showing 9.5% is 9.5 and not 0.095.
    percent: bool = False

    takes_merged = False

    def hint(self) -> Text:
        return Text("a number")

    def parse(self, cell: Any) -> Any:
        if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell):
            return self.bounds.check(Decimal(cell))
        if isinstance(cell, date):
            raise Unreadable(
                Text("Excel has turned this number into a date: format the column as numbers and retype it")
            )
        if isinstance(cell, str) and cell.endswith("%") and not self.amount:
            cell = Percent(parse_number(cell[:-1]).scaleb(-2))
        if isinstance(cell, Percent):
            cell = cell.fraction.scaleb(2) if self.percent else cell.fraction
        if self.amount and isinstance(cell, str) and _POINT_THOUSANDS.fullmatch(cell):
            raise Unreadable(
                Text("“{typed}” could be thousands or a fraction: separate thousands by spaces", typed=cell)
            )
        return self.bounds.check(Decimal(plain(parse_number(cell, amount=self.amount))))


@dataclass(frozen=True)
class Money(Number):
    bounds: Bounds = MONEY
    amount: bool = True


@dataclass(frozen=True)
class Count(Number):
    bounds: Bounds = COUNT
    amount: bool = True

    def hint(self) -> Text:
        return Text("a whole number")

    def parse(self, cell: Any) -> Any:
        return parse_integer(super().parse(cell))


@dataclass(frozen=True)
class Day(Column):
    def hint(self) -> Text:
        return Text("a date")

    def parse(self, cell: Any) -> Any:
        if isinstance(cell, date):
            return parse_date(cell)
        text = shown(cell)
        if len(text) == 5 and text.isascii() and text.isdecimal() and int(text) in SERIAL_DAYS:
            day = EXCEL_EPOCH + timedelta(days=int(text))
            return Repaired(day, Text("read as Excel's number of the date {day}", day=day))
        return parse_date(_TIME_OF_DAY.sub("", text))


@dataclass(frozen=True, kw_only=True)
class Choice(Column):
    #: Each value with the other words for it, separated by |. The first is the Russian template's.
    values: Mapping[Any, str]

    @cached_property
    def _meanings(self) -> dict[str, Any]:
        return {words(word): value for value, others in self.values.items() for word in (value, *others.split("|"))}

    @property
    def offered(self) -> list[str]:
        return [others.partition("|")[0] for others in self.values.values()]

    def spell(self, value: Any) -> Any:
        return self.values[value].partition("|")[0] if isinstance(value, str) and is_russian() else value

    def hint(self) -> Text:
        return Text("one of: {allowed}", allowed=", ".join(self.offered))

    def parse(self, cell: Any) -> Any:
        text = shown(cell)
        if text.startswith("-") or words(text) not in self._meanings:
            named = [value for value in self.values if isinstance(value, str)]
            raise Unreadable(not_among(echo(text), dict.fromkeys([*self.offered, *named])))
        return self._meanings[words(text)]


def flag(name: str, headings: str, **options: Any) -> Choice:
    return Choice(name, headings, values={True: "да|1|yes|y|д|истина", False: "нет|0|no|n|н|ложь"}, **options)
