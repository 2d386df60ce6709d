"""Reads a `quote` request and holds it to its book."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product
from math import ceil, floor
from typing import Any

from calculations.rules.exact import from_units, shortest_decimal
from calculations.rules.request import POSITIVE, Bounds, Reader
from calculations.rules.text import Formula, Text
from tariffs.rules.books.book import Band, Book, Corridor, Factor, Risk, TermRule, keys_text
from tariffs.rules.quotes.term import Term, currency_corridor, last_day
from tariffs.rules.studies.base_rate import LOAD_BOUNDS

MOST_LINES = 200
MOST_FACTORS = 100
CORRIDOR_PLACES = 6

FindBook = Callable[[str, date], Book | None]


@dataclass(frozen=True)
class Choice:
    """A factor with the value chosen for it."""

    factor: Factor
    band: Band
    key: Decimal | None
    value: Decimal
    reason: str


@dataclass(frozen=True)
class Line:
    risk: Risk
    sum_insured: Decimal
    choices: tuple[Choice, ...]


@dataclass(frozen=True)
class Quote:
    book: Book
    term: Term
    currency: str
    currency_factor: Decimal | None
    load_percent: Decimal | None
    choices: tuple[Choice, ...]
    lines: tuple[Line, ...]

    @property
    def sum_insured(self) -> Decimal:
        return sum((line.sum_insured for line in self.lines), Decimal(0))


@dataclass(frozen=True)
class _Entry:
    """A known factor in the request; `choice` is None if its key or value was refused."""

    reader: Reader
    factor: Factor
    choice: Choice | None


def read_quote(reader: Reader, products: Collection[str], find_book: FindBook) -> Quote:
    code, start, end = reader.choice("product", products), reader.day("start"), reader.day("end")
    book = None
    if reader.ok("product"):
        # Without a start, the latest version still lets us report the other faults.
        book = find_book(code, start if reader.ok("start") else date.max)
        if book is None and reader.ok("start"):
            reader.refuse("start", Text("no version of this tariff book is in force on {day}", day=start))
    term = _check_term(reader, book, Term(start, end)) if reader.ok("start", "end") else None
    currency, currency_factor = _read_currency(reader, book, term)
    load_percent = _read_load(reader, book)

    shared = _read_factors(reader, book)
    line_readers = reader.children("lines", MOST_LINES)
    if not line_readers and reader.ok("lines"):
        reader.refuse("lines", Text("add at least one risk"), missing=True)
    lines = [_read_line(line_reader, book, shared) for line_reader in line_readers]
    reader.finish()
    assert book is not None and term is not None
    return Quote(book, term, currency, currency_factor, load_percent, _choices(shared), tuple(filter(None, lines)))


def quote_on(book: Book, request: Mapping[str, Any]) -> Quote:
    """Read a request against this version, whichever is in force on its dates."""
    reader = Reader(request)
    reader.has("kind")
    return read_quote(reader, [book.code], lambda code, day: book)


def ends_too_early(term: Term) -> Text:
    return Text("the contract cannot end before it starts, on {start}", start=term.start)


def _check_term(reader: Reader, book: Book | None, term: Term) -> Term | None:
    if term.end < term.start:
        reader.refuse("end", ends_too_early(term))
    elif book and book.term_rule is TermRule.ONE_YEAR and not term.is_one_year:
        end = last_day(term.start, 12)
        reader.refuse("end", Text("this book prices one year only: the contract must end on {end}", end=end))
    return term if reader.ok("end") else None


def _read_currency(reader: Reader, book: Book | None, term: Term | None) -> tuple[str, Decimal | None]:
    factor = reader.optional_number("currency_factor", POSITIVE)
    if book is None:
        reader.has("currency")
        return "", factor
    currency = reader.choice("currency", [book.currency, *book.currencies], default=book.currency)
    if not reader.ok("currency", "currency_factor"):
        return currency, factor
    if currency == book.currency:
        if factor is not None:
            reader.refuse("currency_factor", Text("a contract in {currency} has no currency factor", currency=currency))
    elif factor is None:
        message = Text("a contract in {currency} needs a currency factor", currency=currency)
        reader.refuse("currency_factor", message, missing=True)
    elif term:
        least, most = currency_corridor(book.currencies[currency], term)
        if not least <= Fraction(factor) <= most:
            reader.refuse("currency_factor", _outside(factor, currency_corridor_text(book.currencies[currency], term)))
    return currency, factor


def currency_corridor_text(yearly: Corridor, term: Term) -> Text:
    """The corridor with its ends cut inwards, so that any value shown is a value allowed."""
    least, most = currency_corridor(yearly, term)
    scale = 10**CORRIDOR_PLACES
    shown_least, shown_most = (
        shortest_decimal(from_units(units, CORRIDOR_PLACES), CORRIDOR_PLACES)
        for units in (ceil(least * scale), floor(most * scale))
    )
    if least <= 0:
        return keys_text(Decimal(0), shown_most)
    return Formula("{least}–{most}", least=shown_least, most=shown_most)


def _read_load(reader: Reader, book: Book | None) -> Decimal | None:
    load = reader.optional_number("load_percent", LOAD_BOUNDS)
    if load is not None and book and reader.ok("load_percent"):
        if not book.allows_reduced_load:
            reader.refuse("load_percent", Text("this book does not provide for a reduced load"))
        elif load > book.margins.load_percent:
            most = book.margins.load_percent
            reader.refuse("load_percent", Text("the load can only be reduced: from 0 to {most}", most=most))
    return load


def _read_line(reader: Reader, book: Book | None, shared: list[_Entry]) -> Line | None:
    code = reader.choice("risk", book.risks) if book else reader.text("risk")
    sum_insured = reader.number("sum_insured", Bounds(above=0, places=2), amount=True)
    own = _read_factors(reader, book)
    for first, second in product(shared, own):
        _refuse_clash(first, second)
    return Line(book.risks[code], sum_insured, _choices(own)) if book and reader.ok("risk") else None


def _choices(entries: list[_Entry]) -> tuple[Choice, ...]:
    return tuple(entry.choice for entry in entries if entry.choice)


def _read_factors(reader: Reader, book: Book | None) -> list[_Entry]:
    entries = [entry for each in reader.children("factors", MOST_FACTORS) if (entry := _read_factor(each, book))]
    for first, second in combinations(entries, 2):
        _refuse_clash(first, second)
    return entries


def _refuse_clash(first: _Entry, second: _Entry) -> None:
    one, other = first.factor, second.factor
    if one is other:
        message = Text("“{factor}” cannot apply to a line twice", factor=one.name)
    elif one.exclusive_group and one.exclusive_group == other.exclusive_group:
        message = Text("“{first}” and “{second}” exclude each other", first=one.name, second=other.name)
    else:
        return
    for entry in (first, second):
        if entry.reader.ok("code"):
            entry.reader.refuse("code", message)


def _read_factor(reader: Reader, book: Book | None) -> _Entry | None:
    code, key, value = reader.text("code"), reader.optional_number("key"), reader.optional_number("value")
    reason = reader.text("reason") if reader.has("reason") else ""
    if book is None or not reader.ok("code"):
        return None
    factor = book.factors.get(code)
    if factor is None:
        reader.refuse("code", Text("the book “{book}” has no factor “{code}”", book=book.name, code=code))
        return None
    band = _find_band(reader, factor, key) if reader.ok("key") else None
    if band is None or not reader.ok("value"):
        return _Entry(reader, factor, None)
    corridor = band.corridor
    if value is None and corridor.is_fixed:
        value = corridor.least
    if value is None:
        reader.refuse("value", Text("choose a value in the range {range}", range=corridor.text()), missing=True)
    elif corridor.is_fixed and value != corridor.least:
        reader.refuse("value", Text("the factor is fixed at {fixed}, not {value}", fixed=corridor.least, value=value))
    elif not corridor.least <= value <= corridor.most:
        reader.refuse("value", _outside(value, corridor.text()))
    else:
        return _Entry(reader, factor, Choice(factor, band, key, value, reason))
    return _Entry(reader, factor, None)


def _find_band(reader: Reader, factor: Factor, key: Decimal | None) -> Band | None:
    if not factor.is_banded:
        if key is None:
            return factor.bands[0]
        reader.refuse("key", Text("this factor has no bands and takes no key"))
    elif key is None:
        reader.refuse("key", Text("a value is required: {key}", key=factor.key_name or Text("key")), missing=True)
    elif factor.whole_key and key != int(key):
        reader.refuse("key", Text("a whole number is needed, not {value}", value=key))
    elif band := factor.band_for(key):
        return band
    else:
        keys = keys_text(factor.bands[0].over, factor.bands[-1].up_to)
        reader.refuse("key", Text("{value} is not allowed: the value must be {allowed}", value=key, allowed=keys))
    return None


def _outside(value: Decimal, corridor: Text) -> Text:
    return Text("the factor {value} is outside the range {range}", value=value, range=corridor)
