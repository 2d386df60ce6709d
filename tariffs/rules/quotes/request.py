"""Reads a `quote` request and holds it to its book."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product
from math import ceil, floor
from typing import Any, NamedTuple

from calculations.rules.exact import from_units, shortest_decimal
from calculations.rules.request import POSITIVE, Bounds, Reader
from calculations.rules.text import Formula, Text
from tariffs.rules.books.book import DEDUCTIBLE_TYPES, Band, Book, Corridor, Factor, Purpose, Risk, TermRule, keys_text
from tariffs.rules.quotes.term import Term, currency_corridor, last_day
from tariffs.rules.studies.base_rate import LOAD_BOUNDS

MOST_LINES = 200
MOST_FACTORS = 100
CORRIDOR_PLACES = 6
MOST_INSTALMENTS = 60
LONGEST_OBJECT = 300
#: Of all a line's units together, so that it can be stored.
LARGEST_SUM = 10**15
MONEY = Bounds(above=0, places=2)
FACTOR_TERMS = ("type", "amount", "percent", "sublimit", "period_months")

FindBook = Callable[[str, date], Book | None]


@dataclass(frozen=True)
class Choice:
    """A factor with the value chosen for it."""

    factor: Factor
    band: Band
    #: A fraction only where it was worked out from a deductible's amount.
    key: Decimal | Fraction | None
    value: Decimal
    reason: str
    #: Of a deductible: its size for one unit if given in money, or as a percentage where there is no key; its type.
    amount: Decimal | None = None
    percent: Decimal | None = None
    type: str = ""
    #: Of a clause.
    sublimit: Decimal | None = None
    period_months: int | None = None


@dataclass(frozen=True)
class Line:
    risk: Risk
    #: Of one unit.
    sum_insured: Decimal
    choices: tuple[Choice, ...]
    count: int = 1

    @property
    def total_sum(self) -> Decimal:
        return self.sum_insured * self.count


@dataclass(frozen=True)
class Quote:
    book: Book
    term: Term
    currency: str
    currency_factor: Decimal | None
    load_percent: Decimal | None
    choices: tuple[Choice, ...]
    lines: tuple[Line, ...]
    insured_object: str = ""
    instalments: int = 1
    currency_reason: str = ""
    load_reason: str = ""
    #: Whether the two reasons above are needed before submission. The page asks for them; a request need not.
    asks_reasons: bool = False

    @property
    def has_reduced_load(self) -> bool:
        return self.load_percent is not None and self.load_percent < self.book.margins.load_percent

    @property
    def sum_insured(self) -> Decimal:
        return sum((line.total_sum for line in self.lines), Decimal(0))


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

    quote_terms = _read_object(reader), _read_instalments(reader, term)
    reasons = _optional_text(reader, "currency_reason"), _optional_text(reader, "load_reason")
    asks_reasons = reader.flag("asks_reasons")

    shared = _read_factors(reader, book, None)
    line_readers = reader.children("lines", MOST_LINES)
    if not line_readers and reader.ok("lines"):
        reader.refuse("lines", Text("add at least one risk"), missing=True)
    lines = [_read_line(line_reader, book, shared) for line_reader in line_readers]
    if lines and all(lines) and all(each.ok("sum_insured") for each in line_readers):
        _check_sizes(shared, [line.sum_insured for line in filter(None, lines)])
    reader.finish()
    assert book is not None and term is not None
    cover = _choices(shared), tuple(filter(None, lines))
    return Quote(book, term, currency, currency_factor, load_percent, *cover, *quote_terms, *reasons, asks_reasons)


def quote_on(book: Book, request: Mapping[str, Any]) -> Quote:
    """Read a request against this version, whichever is in force on its dates."""
    reader = Reader(request)
    reader.has("kind")
    return read_quote(reader, [book.code], lambda code, day: book)


def ends_too_early(term: Term) -> Text:
    return Text("the contract cannot end before it starts, on {start}", start=term.start)


def _optional_text(reader: Reader, name: str) -> str:
    return reader.text(name) if reader.has(name) else ""


def _read_object(reader: Reader) -> str:
    if len(named := _optional_text(reader, "object")) > LONGEST_OBJECT:
        reader.refuse("object", Text("at most {most} characters are allowed", most=LONGEST_OBJECT))
    return named


def _read_instalments(reader: Reader, term: Term | None) -> int:
    if not reader.has("instalments"):
        return 1
    most = min(term.months, MOST_INSTALMENTS) if term else MOST_INSTALMENTS
    return reader.integer("instalments", Bounds(least=1, most=most))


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
    sum_insured = reader.number("sum_insured", MONEY, amount=True)
    count = reader.integer("count", Bounds(least=1)) if reader.has("count") else 1
    if count > 1 and Fraction(sum_insured) * count >= LARGEST_SUM:
        reader.refuse("count", Text("the sum insured of all units together must be below {most}", most=LARGEST_SUM))
    own = _read_factors(reader, book, sum_insured)
    if reader.ok("sum_insured"):
        _check_sizes(own, [sum_insured])
    for first, second in product(shared, own):
        _refuse_clash(first, second)
    return Line(book.risks[code], sum_insured, _choices(own), count) if book and reader.ok("risk") else None


def _choices(entries: list[_Entry]) -> tuple[Choice, ...]:
    return tuple(entry.choice for entry in entries if entry.choice)


def _check_sizes(entries: list[_Entry], sums: list[Decimal]) -> None:
    """Against the sums insured of the lines that these factors apply to."""
    for entry in entries:
        if (choice := entry.choice) is None:
            continue
        if choice.key is None and choice.amount is not None and choice.amount >= min(sums):
            entry.reader.refuse("amount", Text("a deductible must be below the sum insured, {sum}", sum=min(sums)))
        if choice.sublimit is not None and choice.sublimit > max(sums):
            entry.reader.refuse("sublimit", Text("a sublimit cannot exceed the sum insured, {sum}", sum=max(sums)))


def _read_factors(reader: Reader, book: Book | None, sum_insured: Decimal | None) -> list[_Entry]:
    """The sum insured is None for the whole contract's factors, and zero if the line's own was refused."""
    readers = reader.children("factors", MOST_FACTORS)
    entries = [entry for each in readers if (entry := _read_factor(each, book, sum_insured))]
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


class FactorFields(NamedTuple):
    code: str
    key: Decimal | None
    value: Decimal | None
    reason: str
    amount: Decimal | None
    percent: Decimal | None
    type: str
    sublimit: Decimal | None
    period_months: int | None


def read_factor_fields(reader: Reader) -> FactorFields:
    """As far as they can be checked without a book."""
    return FactorFields(
        reader.text("code"),
        reader.optional_number("key"),
        reader.optional_number("value"),
        _optional_text(reader, "reason"),
        reader.optional_number("amount", MONEY, amount=True),
        reader.optional_number("percent", Bounds(above=0, below=100)),
        reader.choice("type", DEDUCTIBLE_TYPES) if reader.has("type") else "",
        reader.optional_number("sublimit", MONEY, amount=True),
        reader.integer("period_months", Bounds(least=1, most=600)) if reader.has("period_months") else None,
    )


def _read_factor(reader: Reader, book: Book | None, sum_insured: Decimal | None) -> _Entry | None:
    key: Decimal | Fraction | None
    code, key, value, reason, amount, percent, stated_type, sublimit, months = read_factor_fields(reader)
    if book is None or not reader.ok("code"):
        return None
    factor = book.factors.get(code)
    if factor is None:
        reader.refuse("code", Text("the book “{book}” has no factor “{code}”", book=book.name, code=code))
        return None
    _refuse_stray_terms(reader, factor, stated_type)
    if factor.is_deductible and factor.is_banded and amount is not None:
        key = _key_of_amount(reader, amount, sum_insured)
        band = None if key is None else _band_of_amount(reader, factor, key)
    else:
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
        deductible = amount, percent, factor.deductible_type or stated_type
        return _Entry(reader, factor, Choice(factor, band, key, value, reason, *deductible, sublimit, months))
    return _Entry(reader, factor, None)


def terms_taken(factor: Factor) -> tuple[str, ...]:
    """The fields that a request may give with this factor, besides its key, value and reason."""
    if factor.is_deductible:
        return ("type", "amount") if factor.is_banded else ("type", "amount", "percent")
    return ("sublimit", "period_months") if factor.purpose is Purpose.CLAUSE else ()


def _refuse_stray_terms(reader: Reader, factor: Factor, stated_type: str) -> None:
    for name in FACTOR_TERMS:
        if reader.has(name) and reader.ok(name) and name not in terms_taken(factor):
            reader.refuse(name, Text("“{factor}” does not take this", factor=factor.name))
    if stated_type and factor.deductible_type not in ("", stated_type):
        message = Text("the book sets its type: {type}", type=DEDUCTIBLE_TYPES[factor.deductible_type])
        reader.refuse("type", message)
    if reader.has("amount") and reader.ok("amount") and reader.has("key" if factor.is_banded else "percent"):
        reader.refuse("amount", Text("give either the amount or the percentage, not both"))


def _key_of_amount(reader: Reader, amount: Decimal, sum_insured: Decimal | None) -> Fraction | None:
    if sum_insured is None and reader.ok("amount"):
        reader.refuse("amount", Text("a deductible in money belongs among one risk's own factors"))
    return 100 * Fraction(amount) / Fraction(sum_insured) if sum_insured and reader.ok("amount") else None


def _band_of_amount(reader: Reader, factor: Factor, key: Fraction) -> Band | None:
    if (band := factor.band_for(key)) is None:
        message = Text(
            "this is {percent}% of the sum insured, and must be {allowed}",
            percent=shortest_decimal(key, CORRIDOR_PLACES),
            allowed=keys_text(factor.bands[0].over, factor.bands[-1].up_to),
        )
        reader.refuse("amount", message)
    return band


def _find_band(reader: Reader, factor: Factor, key: Decimal | Fraction | None) -> Band | None:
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
