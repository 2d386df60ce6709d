"""Reads a calculation request field by field and gathers every fault before refusing it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from calculations.rules.exact import plain
from calculations.rules.parsing import Unreadable, echo, parse_date, parse_integer, parse_number
from calculations.rules.text import Text

T = TypeVar("T")
N = TypeVar("N", Decimal, int)

LONGEST_TEXT = 500
MOST_UNKNOWN_FIELDS_NAMED = 20


@dataclass(frozen=True)
class Fault:
    field: str
    message: Text
    # Not filled in yet, as against filled in wrongly: a form being typed shows the two differently.
    missing: bool = False


class Refusal(Exception):
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)


@dataclass(frozen=True)
class Bounds:
    above: int | None = None
    least: int | None = None
    below: int | None = None
    most: int | None = None
    places: int | None = None

    def check(self, value: N) -> N:
        if self.places is not None and 10**self.places % value.as_integer_ratio()[1]:
            raise Unreadable(Text("at most {most} decimal places are allowed", most=self.places))
        if (
            (self.above is not None and value <= self.above)
            or (self.least is not None and value < self.least)
            or (self.below is not None and value >= self.below)
            or (self.most is not None and value > self.most)
        ):
            raise Unreadable(
                Text("{value} is not allowed: the value must be {allowed}", value=value, allowed=self.text())
            )
        return value

    def text(self) -> Text:
        if self.least is not None and self.most is not None:
            return Text("from {least} to {most}", least=self.least, most=self.most)
        ends = [
            Text(end.template, limit=limit)
            for end, limit in (
                (Text("above {limit}"), self.above),
                (Text("at least {limit}"), self.least),
                (Text("below {limit}"), self.below),
                (Text("at most {limit}"), self.most),
            )
            if limit is not None
        ]
        return ends[0] if len(ends) == 1 else Text("{first} and {second}", first=ends[0], second=ends[1])


ANY = Bounds()
POSITIVE = Bounds(above=0)
NOT_NEGATIVE = Bounds(least=0)


class Reader:
    """One object of a request.

    A faulty field yields a placeholder so that reading can go on. Cross-checks ask `ok` first, and `finish`
    raises before any placeholder can reach a formula.
    """

    def __init__(self, data: Mapping[str, Any], path: str = "", faults: list[Fault] | None = None) -> None:
        self.faults = [] if faults is None else faults
        #: What was read, in the spelling of the JSON interface. This is what a calculation stores.
        self.canonical: dict[str, Any] = {}
        self._data = data
        self._path = path
        self._known: set[str] = set()
        self._faulty: set[str] = set()
        self._children: list[Reader] = []

    def has(self, name: str) -> bool:
        self._known.add(name)
        raw = self._data.get(name)
        return raw is not None and not (isinstance(raw, str) and not raw.strip())

    def ok(self, *names: str) -> bool:
        return self._faulty.isdisjoint(names)

    def refuse(self, name: str, message: Text, *, missing: bool = False) -> None:
        """Record a fault of a field, or with an empty name, of this whole object."""
        self._faulty.add(name)
        self.faults.append(Fault(self.path_of(name), message, missing))

    def number(self, name: str, bounds: Bounds = ANY, *, amount: bool = False) -> Decimal:
        return self._read(name, lambda raw: bounds.check(parse_number(raw, amount=amount)), plain, Decimal(0))

    def optional_number(self, name: str, bounds: Bounds = ANY, *, amount: bool = False) -> Decimal | None:
        return self.number(name, bounds, amount=amount) if self.has(name) else None

    def integer(self, name: str, bounds: Bounds = NOT_NEGATIVE) -> int:
        return self._read(name, lambda raw: bounds.check(parse_integer(raw)), int, 0)

    def day(self, name: str) -> date:
        return self._read(name, parse_date, date.isoformat, date.min)

    def flag(self, name: str) -> bool:
        def read(raw: object) -> bool:
            if not isinstance(raw, bool):
                raise Unreadable(Text("true or false is needed"))
            return raw

        return self.has(name) and self._read(name, read, bool, False)

    def text(self, name: str) -> str:
        return self._read(name, _read_text, str, "")

    def choice(self, name: str, allowed: Collection[str], default: str | None = None) -> str:
        def read(raw: object) -> str:
            if not isinstance(raw, str) or raw.strip() not in allowed:
                raise Unreadable(not_among(raw, allowed))
            return raw.strip()

        if default is not None and not self.has(name):
            self.canonical[name] = default
            return default
        return self._read(name, read, str, "")

    def child(self, name: str) -> "Reader":
        child = self._open(name, self._data[name] if self.has(name) else {})
        self.canonical[name] = child.canonical
        return child

    def items(self, name: str, most: int) -> list[object]:
        """A list's entries, unread. There are none if it is absent or refused."""
        items = self._data[name] if self.has(name) else []
        if not isinstance(items, list):
            self.refuse(name, Text("a list is needed"))
            return []
        if len(items) > most:
            self.refuse(name, Text("too many entries: {count}, and the limit is {most}", count=len(items), most=most))
            return []
        return items

    def children(self, name: str, most: int) -> "list[Reader]":
        children = [self._open(f"{name}.{index}", item) for index, item in enumerate(self.items(name, most))]
        if children or self._data.get(name) == []:
            self.canonical[name] = [child.canonical for child in children]
        return children

    def texts(self, name: str, most: int) -> list[str]:
        def read(raw: object) -> list[str]:
            if not isinstance(raw, list) or len(raw) > most:
                raise Unreadable(Text("a list is needed"))
            if any(each is None or (isinstance(each, str) and not each.strip()) for each in raw):
                raise Unreadable(Text("a value is required"))
            return list(map(_read_text, raw))

        return self._read(name, read, list, list[str]())

    def finish(self) -> None:
        self._refuse_unknown_fields()
        self.stop_on_faults()

    def stop_on_faults(self) -> None:
        if self.faults:
            raise Refusal(self.faults)

    def _refuse_unknown_fields(self) -> None:
        unknown = [name for name in self._data if name not in self._known]
        for name in unknown[:MOST_UNKNOWN_FIELDS_NAMED]:
            known = ", ".join(sorted(self._known))
            self.refuse(echo(name), Text("unknown field; the known ones are: {known}", known=known))
        for child in self._children:
            child._refuse_unknown_fields()

    def _open(self, name: str, data: object) -> "Reader":
        if not isinstance(data, Mapping):
            self.refuse(name, Text("an object with named fields is needed"))
            # Its own fault list: the fields of something that is no object are not worth reporting.
            return Reader({}, self.path_of(name))
        self._children.append(Reader(data, self.path_of(name), self.faults))
        return self._children[-1]

    def _read(self, name: str, read: Callable[[object], T], spell: Callable[[T], object], placeholder: T) -> T:
        if not self.has(name):
            self.refuse(name, Text("a value is required"), missing=True)
            return placeholder
        try:
            value = read(self._data[name])
        except Unreadable as error:
            self.refuse(name, error.message)
            return placeholder
        self.canonical[name] = spell(value)
        return value

    def path_of(self, name: str) -> str:
        return ".".join(part for part in (self._path, name) if part)


def not_among(raw: object, allowed: Iterable[str]) -> Text:
    return Text("“{typed}” is not one of: {allowed}", typed=echo(raw), allowed=", ".join(allowed))


def _read_text(raw: object) -> str:
    if not isinstance(raw, str):
        raise Unreadable(Text("text is needed"))
    if len(raw) > LONGEST_TEXT:
        raise Unreadable(Text("at most {most} characters are allowed", most=LONGEST_TEXT))
    text = " ".join(raw.split())
    if any(character < " " or "\ud800" <= character <= "\udfff" for character in text):
        raise Unreadable(Text("the text holds a control character"))
    return text
