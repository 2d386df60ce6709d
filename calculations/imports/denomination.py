"""The unit and the currency of a table's money, from its headings, its title, its other columns and its cells."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from calculations.imports.columns import Column, Currency, Number, label_of, shown, words
from calculations.imports.headings import Layout
from calculations.imports.units import Currencies, currencies_in, powers_in, unit_in_prose
from calculations.rules.parsing import Unreadable, echo
from calculations.rules.text import Text

_CURRENCY_HEADING = re.compile(
    r"^(?!.*\b(курс\w*|коэф\w*|сумм\w*|преми[яй]|rate|factor)\b)"
    r".*\b(валюта|валюты|вал|currency|ccy)\b"
)
_UNIT_HEADING = re.compile(r"^(ед|единиц[аы]) ?изм|^(единиц[аы]|размерность|масштаб|units?|scale)\b")


class Denomination:
    def __init__(self, columns: Sequence[Column], layout: Layout, ignored: Sequence[str] = ()) -> None:
        self.notes: list[Text] = []
        self.layout = layout
        self._money = [each for each in columns if each.is_money and each.name in layout.positions]
        self._title = ", ".join(dict.fromkeys(filter(None, map(unit_in_prose, layout.titles))))
        #: The importer's columns, each set to the unit that this file gives it.
        self.columns = [self._adapted(column) for column in columns]
        self._powers = {each.power for each in self.columns if isinstance(each, Number) and each.is_money}
        self._headed = {
            column.name: codes
            for column in self._money
            if (codes := currencies_in(layout.heading(column.name)) or currencies_in(self._title))
        }
        #: What the headings leave possible. None if they name no currency.
        self.currencies = frozenset.intersection(*self._headed.values()) if self._headed else None
        if self.currencies is not None and not self.currencies:
            names = "; ".join(map(layout.heading, self._headed))
            raise Unreadable(Text("these columns are in different currencies: {names}", names=names))
        aside = set(map(words, ignored))
        unused = {at: heading for at, heading in layout.unused().items() if self._money and words(heading) not in aside}
        self.unit_columns = [at for at, heading in unused.items() if _UNIT_HEADING.search(words(heading))]
        #: Columns that are not the importer's own, and that each row's currency must agree with all the same.
        self.currency_columns = [at for at, heading in unused.items() if _CURRENCY_HEADING.search(words(heading))]
        self._own = [each.name for each in columns if isinstance(each, Currency) and each.name in layout.positions]
        self._telling = [*self.unit_columns, *self.currency_columns, *(layout.positions[name] for name in self._own)]

    @property
    def names_currencies(self) -> bool:
        return bool(self._headed or self._own or self.currency_columns or self.unit_columns)

    def stated(self, cells: Sequence[Any]) -> Iterator[tuple[str, Currencies]]:
        """Each currency that the file gives a row, with the name or the heading of the column that gives it."""
        layout = self.layout
        yield from self._headed.items()
        for column in self._money:
            if (label := label_of(_at(cells, layout.positions[column.name]))) and (codes := currencies_in(label)):
                yield column.name, codes
        for at in self.unit_columns:
            if codes := currencies_in(shown(_at(cells, at))):
                yield layout.headings[at], codes
        own = [(name, layout.positions[name]) for name in self._own]
        for name, at in (*own, *((layout.headings[at], at) for at in self.currency_columns)):
            if text := shown(_at(cells, at)).strip():
                yield name, Currency.meanings(text)

    def said_by(self, cells: Sequence[Any]) -> tuple[Any, ...]:
        """A row's cells that may name a unit or a currency, apart from its figures."""
        return tuple([_at(cells, at) for at in self._telling])

    def unit_faults(self, cells: Sequence[Any]) -> Iterator[tuple[str, Text]]:
        for at in self._telling:
            text = shown(_at(cells, at))
            if text and (powers := powers_in(text) - {0}) and powers != self._powers:
                yield self.layout.headings[at], _misplaced(text)

    def check_remark(self, text: str) -> None:
        """A row that is left out may not be the only one to say that the sums are thousands."""
        unit = unit_in_prose(text)
        if self._money and not powers_in(unit) - {0} <= self._powers:
            raise Unreadable(_misplaced(text))

    def _adapted(self, column: Column) -> Column:
        if column.name not in self.layout.positions:
            return column
        heading = self.layout.heading(column.name)
        column = column.under(heading)
        if not (isinstance(column, Number) and column.amount):
            return column
        powers, source = powers_in(heading), heading
        if not column.is_money:
            powers = powers - {0} if not currencies_in(heading) else frozenset()
        elif not powers or (powers == {0} and not currencies_in(self._title)):
            powers, source = self._title_powers(), self._title
        if len(powers) > 1:
            raise Unreadable(_unclear(source, heading))
        if power := next(iter(powers), 0):
            self.notes.append(
                Text(
                    "“{heading}” is multiplied by {factor}, as the file says “{unit}”.",
                    heading=heading,
                    factor=Number.factor(power),
                    unit=unit_in_prose(source) or source,
                )
            )
            return replace(column, power=power)
        scaled = (powers_in(self.layout.heading(each.name)) - {0} for each in self._money)
        if column.is_money and not powers_in(heading) and any(scaled):
            self.notes.append(Text("“{heading}” has no unit of its own, and is taken as written.", heading=heading))
        return column

    def _title_powers(self) -> frozenset[int]:
        """A title that gives the unit of one column by name leaves the others in doubt."""
        bare = [each for each in self._money if not powers_in(self.layout.heading(each.name))]
        for title in self.layout.titles:
            named = [all(word[:4] in words(title) for word in words(each.title).split()) for each in bare]
            if powers_in(unit_in_prose(title)) - {0} and any(named) and not all(named):
                raise Unreadable(_unclear(title, self.layout.heading(bare[named.index(False)].name)))
        return powers_in(self._title)


def _at(cells: Sequence[Any], position: int) -> Any:
    return cells[position] if position < len(cells) else ""


def _unclear(source: str, heading: str) -> Text:
    return Text(
        "“{text}” leaves the unit of “{heading}” in doubt: put one unit in each heading", text=source, heading=heading
    )


def _misplaced(text: str) -> Text:
    return Text("“{text}” gives a unit that the headings do not: put it in the headings of the sums", text=echo(text))
