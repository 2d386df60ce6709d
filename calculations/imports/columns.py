"""The columns of a table, and how each kind reads a cell."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any
from unicodedata import normalize

from calculations.imports.grid import Broken, Merged, Percent, Styled
from calculations.imports.units import Currencies, currencies_in, powers_in, split_label
from calculations.models.fields import fold
from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import plain, round_half_up
from calculations.rules.parsing import ByHand, Unreadable, echo, is_ambiguous, parse_date, parse_integer, parse_number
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
_SCIENTIFIC = re.compile(r"\d[.,]\d+E\+\d+")
_WHOLE_WITH_ZEROS = re.compile(r"(0|[1-9]\d*)[.,]00?", re.ASCII)
_FOOTNOTE_MARK = re.compile(r"(?:\s*(?:<[*\d]{1,4}>|\(\*+\)|\[\d\d?\]|\*+\)?|[¹²³⁴⁵]\)?),?)+$")
_MONTHS = ("янв", "фев", "мар", "апр", "ма[йя]", "июн", "июл", "авг", "сен", "окт", "ноя", "дек")
_DATE_IN_WORDS = re.compile(r"«?(\d\d?)»? ([а-я]{3,8})\.? (\d{4})(?: года)?")
_NUMERIC_CURRENCIES = {"643": "RUB", "810": "RUB", "933": "BYN", "840": "USD", "978": "EUR", "156": "CNY", "398": "KZT"}
_FORCED_TEXT = re.compile(r"""="(.*)"|'([=+\-@\d'].*)""")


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
        case Styled():
            return cell.code or plain(cell.value)
        case Broken():
            return cell.shown
        case Decimal():
            return plain(cell)
        case date():
            return cell.strftime("%d.%m.%Y")
    return str(cell)


def without_footnote(text: str) -> str:
    """Without a closing mark such as * or <1>."""
    return (_FOOTNOTE_MARK.sub("", text) or text) if len(text) < 500 else text


def label_of(cell: Any) -> str:
    """The unit that a figure carries in its own cell."""
    if isinstance(cell, str):
        return "" if cell[:1].isdecimal() and cell[-1:].isdecimal() else split_label(cell)[1]
    return cell.label if isinstance(cell, Styled) else ""


class Forced(str):
    """Text that an apostrophe or ="…" has kept from a spreadsheet's changes."""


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
    #: A regular expression for headings that may mean this column. One that is not matched stops the file.
    resembles: str = field(default="", kw_only=True)

    takes_merged = True

    @property
    def title(self) -> str:
        return self.headings.partition("|")[0]

    @property
    def is_money(self) -> bool:
        return False

    @cached_property
    def known_as(self) -> set[str]:
        return {words(heading) for heading in (self.name, *self.headings.split("|"))}

    def hint(self) -> Text:
        return Text("text")

    def spell(self, value: Any) -> Any:
        """A value that was read, for the preview."""
        return value

    def under(self, heading: str) -> "Column":
        """This column as one file heads it, for a unit that the heading gives."""
        return self

    def written(self, value: Any) -> Any:
        """A stored value as the cell that `read` takes for it."""
        return f"'{value}" if isinstance(value, str) and _FORCED_TEXT.fullmatch(value) else value

    def in_words(self, cell: Any) -> Any:
        """A written cell, for a file that people open."""
        return cell

    def read(self, cell: Any) -> Any:
        if isinstance(cell, str):
            cell = " ".join(normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").split())
            if cell[:1] in "='" and (forced := _FORCED_TEXT.fullmatch(cell)):
                cell = Forced(forced[1] or forced[2] or "")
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
    #: The field that stores it, like `discounts.Case.case_number`. With it, 123 finds a stored 000123.
    stored_in: str = field(default="", kw_only=True)

    def written(self, value: Any) -> Any:
        return f"'{value}" if _WHOLE_WITH_ZEROS.fullmatch(value) else super().written(value)

    def parse(self, cell: Any) -> Any:
        text = super().parse(cell)
        if _SCIENTIFIC.fullmatch(text) or (isinstance(cell, Decimal) and cell.adjusted() >= 15):
            raise Unreadable(Text("Excel has dropped digits of this number: format the column as text and retype it"))
        if not isinstance(cell, Forced) and (whole := _WHOLE_WITH_ZEROS.fullmatch(text)):
            return whole[1]
        return text


@dataclass(frozen=True)
class Number(Column):
    bounds: Bounds = NOT_NEGATIVE
    #: Money or a count, for which `150,000` has two meanings.
    amount: bool = False
    #: Whether the column is itself in percent, so that a cell showing 9.5% is 9.5 and not 0.095.
    percent: bool = False
    #: Whether it is a sum of money: it then takes a title's unit and currency, and is totalled in the preview.
    money: bool = field(default=False, kw_only=True)
    #: What one file has shown: the power of ten of its unit, and the mark before its fractions.
    power: int = field(default=0, kw_only=True)
    decimal_mark: str = field(default="", kw_only=True)

    takes_merged = False

    @property
    def is_money(self) -> bool:
        return self.money

    @staticmethod
    def factor(power: int) -> Decimal:
        return Decimal(plain(Decimal(1).scaleb(power)))

    def hint(self) -> Text:
        return Text("a number")

    def parse(self, cell: Any) -> Any:
        if isinstance(cell, str) and not self.power and _PLAIN_NUMBER.fullmatch(cell):
            return self.bounds.check(Decimal(cell))
        if isinstance(cell, date):
            raise Unreadable(
                Text("Excel has turned this number into a date: format the column as numbers and retype it")
            )
        styled = cell if isinstance(cell, Styled) else self._unstyled(cell)
        power = max(powers_in(styled.label) - {0}, default=self.power) if self.amount and styled.label else self.power
        # A format may show roubles as the thousands that the heading speaks of.
        value = parse_number(styled.value.scaleb(power - styled.shrunk) if power else styled.value)
        places = self.bounds.places
        is_rounded = places is not None and styled.places is not None and styled.places <= places + power
        if places is not None and is_rounded and (rounded := round_half_up(value, places)) != value:
            message = Text(
                "the cell holds {value} and shows it rounded; taken as {rounded}", value=value, rounded=rounded
            )
            return Repaired(self.bounds.check(rounded), message)
        figure = Decimal(plain(value))
        return self.bounds.check(Decimal(plain(figure.normalize())) if power else figure)

    def _unstyled(self, cell: Any) -> Styled:
        label = ""
        if isinstance(cell, str):
            cell, label = split_label(without_footnote(cell)) if self.money else (without_footnote(cell), "")
            if cell.endswith("%") and not self.amount:
                cell = Percent(parse_number(cell[:-1]).scaleb(-2))
            elif self.decimal_mark and is_ambiguous(cell):
                is_fraction = self.decimal_mark in cell
                cell = Decimal(re.sub("[.,]", "." if is_fraction else "", cell))
            else:
                cell = ByHand(cell)
        if isinstance(cell, Percent):
            cell = cell.fraction.scaleb(2) if self.percent else cell.fraction
        return Styled(parse_number(cell, amount=self.amount), label=label)


@dataclass(frozen=True)
class Money(Number):
    bounds: Bounds = MONEY
    amount: bool = True
    money: bool = field(default=True, kw_only=True)


@dataclass(frozen=True)
class Count(Number):
    bounds: Bounds = COUNT
    amount: bool = True

    def hint(self) -> Text:
        return Text("a whole number")

    def parse(self, cell: Any) -> Any:
        value = super().parse(cell)
        return parse_integer(value.value if isinstance(value, Repaired) else value)


@dataclass(frozen=True)
class Day(Column):
    def hint(self) -> Text:
        return Text("a date")

    def parse(self, cell: Any) -> Any:
        if isinstance(cell, date):
            return parse_date(cell)
        text = without_footnote(shown(cell))
        if len(text) == 5 and text.isascii() and text.isdecimal() and int(text) in SERIAL_DAYS:
            day = EXCEL_EPOCH + timedelta(days=int(text))
            return Repaired(day, Text("read as Excel's number of the date {day}", day=day))
        text = _TIME_OF_DAY.sub("", text).removeprefix("с ")
        if spelled := _DATE_IN_WORDS.fullmatch(text.lower()):
            for month, start in enumerate(_MONTHS, start=1):
                if re.match(start, spelled[2]):
                    text = f"{spelled[1]}.{month}.{spelled[3]}"
        return parse_date(text)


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
        is_listed = isinstance(value, str) and value in self.values
        return self.values[value].partition("|")[0] if is_listed and is_russian() else value

    def in_words(self, cell: Any) -> Any:
        return self.spell(cell)

    def hint(self) -> Text:
        return Text("one of: {allowed}", allowed=", ".join(self.offered))

    def parse(self, cell: Any) -> Any:
        text = shown(cell)
        if text.startswith("-") or words(text) not in self._meanings:
            named = [value for value in self.values if isinstance(value, str)]
            raise Unreadable(not_among(echo(text), dict.fromkeys([*self.offered, *named])))
        return self._meanings[words(text)]


@dataclass(frozen=True)
class Currency(Column):
    """The currency of a row's money. What the headings and the cells' formats say must agree with it."""

    name: str = "currency"
    headings: str = "Валюта|валюта договора|валюта полиса|валюта страховой суммы|код валюты|вал|ccy|currency code"
    pattern: str = r"^валюта \w+$"
    may_be_given: bool = True
    #: Whether the row takes its currency from here. Otherwise it is only compared, and «руб.» will do.
    decides: bool = False

    @staticmethod
    def meanings(text: str) -> Currencies:
        return currencies_in(_NUMERIC_CURRENCIES.get(text, text)) or frozenset([text.upper()])

    def hint(self) -> Text:
        return Text("one of: {allowed}", allowed=", ".join(CURRENCIES))

    def parse(self, cell: Any) -> Any:
        text = super().parse(cell)
        code, *others = self.meanings(text)
        if self.decides and (others or code not in CURRENCIES):
            raise Unreadable(not_among(text, CURRENCIES))
        return text.upper() if others else code


def flag(name: str, headings: str, **options: Any) -> Choice:
    return Choice(name, headings, values={True: "да|1|yes|y|д|истина", False: "нет|0|no|n|н|ложь"}, **options)
