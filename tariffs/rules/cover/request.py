"""Reads what `endorsement` and `termination` requests share: a contract, spelled out or stored, and its changes."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import TypedDict, cast

from calculations.rules.exact import plain
from calculations.rules.request import Bounds, Fault, Reader, Refusal
from calculations.rules.text import Text
from tariffs.rules.books.book import Book
from tariffs.rules.contracts import factors_of, terms_of
from tariffs.rules.cover.history import ChangeRecord, FirstCoverRecord, LineRecord
from tariffs.rules.quotes.pricing import price
from tariffs.rules.quotes.request import MOST_FACTORS, MOST_LINES, FindBook, read_factor_fields, read_quote

MOST_CHANGES = 200
NOT_STORED = Fault(
    "contract", Text("only a stored contract can be changed: start from the contract's own page"), missing=True
)


class LossRecord(TypedDict):
    number: str
    risk: str
    ordinal: int
    day: str


class Situation(TypedDict):
    """All that a change of a stored contract rests on. It is kept with the calculation, to replay it."""

    id: int
    number: str
    policyholder: int
    is_person: bool
    insured_object: str
    first: FirstCoverRecord
    changes: list[ChangeRecord]
    terminated_on: str | None
    losses: list[LossRecord]
    payouts: str
    #: Received less refunded. None if no payment was ever recorded.
    paid: str | None
    concluded_on: str | None


@dataclass(frozen=True)
class Subject:
    """The contract that a request is about."""

    #: Its own version, if it has one.
    book: Book | None
    #: The same, with the risks and factors of the book's other versions.
    names: Book
    first: FirstCoverRecord
    #: Approved before this request.
    changes: list[ChangeRecord]
    stored: Situation | None

    @property
    def reference(self) -> dict[str, object]:
        return {"book": self.names.code, "version": self.book and self.book.version, "contract": self.stored}


@dataclass(frozen=True)
class Sources:
    products: Collection[str]
    find_book: FindBook
    #: By a contract's number.
    find_stored: Callable[[str], Subject | None]
    #: The day itself if it is a working one, or else the next that is.
    working_day_from: Callable[[date], date]


def read_subject(reader: Reader, sources: Sources) -> Subject | None:
    """None if it was refused."""
    if not reader.has("contract_number"):
        return _read_spelled_out(reader, sources)
    number = reader.text("contract_number")
    if reader.has("contract"):
        reader.refuse("contract", Text("give either the contract or its number, not both"))
    elif reader.ok("contract_number"):
        subject = sources.find_stored(number)
        if subject is None or subject.stored is None:
            reader.refuse("contract_number", Text("there is no contract “{number}”", number=number))
        elif day := subject.stored["terminated_on"]:
            message = Text("the contract is terminated from {day}", day=date.fromisoformat(day))
            reader.refuse("contract_number", message)
        else:
            return subject
    return None


def _read_spelled_out(reader: Reader, sources: Sources) -> Subject | None:
    if not reader.has("contract"):
        reader.refuse("contract", Text("a value is required"), missing=True)
        return None
    try:
        quote = read_quote(reader.child("contract"), sources.products, sources.find_book)
    except Refusal:
        return None
    try:
        priced = price(quote)
    except Refusal as refusal:
        reader.faults += (replace(each, field=f"contract.{each.field}") for each in refusal.faults)
        return None
    first: FirstCoverRecord = {
        "start": quote.term.start.isoformat(),
        "end": quote.term.end.isoformat(),
        "currency": quote.currency,
        "terms": terms_of(quote),
        "lines": [
            LineRecord(
                risk=line.risk.code,
                sum_insured=plain(line.sum_insured),
                count=line.count,
                factors=factors_of(line.choices),
            )
            for line in quote.lines
        ],
        "premiums": [plain(line.premium) for line in priced.lines],
    }
    return Subject(quote.book, quote.book, first, [], None)


def finish(reader: Reader) -> None:
    """The contract's own reader has already named its unknown fields once."""
    with suppress(Refusal):
        reader.finish()
    if faults := {(each.field, each.message.template): each for each in reader.faults}:
        raise Refusal(faults.values())


def read_changes(reader: Reader, book: Book | None) -> list[ChangeRecord]:
    """Each field by itself. Whether the covers that they lead to are allowed is for pricing to say."""
    return [_read_change(each, book) for each in reader.children("changes", MOST_CHANGES)]


def _read_change(reader: Reader, book: Book | None) -> ChangeRecord:
    reader.day("effective")
    if reader.has("end"):
        reader.day("end")
    if reader.has("drop_factors"):
        reader.texts("drop_factors", MOST_FACTORS)
    _read_factors(reader, book)
    named = set()
    for line in reader.children("lines", MOST_LINES):
        risk = line.choice("risk", book.risks) if book else line.text("risk")
        ordinal = line.integer("ordinal", Bounds(least=1, most=MOST_LINES)) if line.has("ordinal") else 1
        if line.ok("risk", "ordinal") and (risk, ordinal) in named:
            line.refuse("risk", Text("the change names this line twice"))
        named.add((risk, ordinal))
        line.number("sum_insured", Bounds(least=0, places=2), amount=True)
        if line.has("count"):
            line.integer("count", Bounds(least=1))
        _read_factors(line, book)
    return cast(ChangeRecord, reader.canonical)


def _read_factors(owner: Reader, book: Book | None) -> None:
    codes = set()
    for reader in owner.children("factors", MOST_FACTORS):
        code = read_factor_fields(reader).code
        if book and reader.ok("code"):
            if code not in book.factors:
                reader.refuse("code", Text("the book “{book}” has no factor “{code}”", book=book.name, code=code))
            elif code in codes:
                reader.refuse("code", Text("“{factor}” cannot apply to a line twice", factor=book.factors[code].name))
        codes.add(code)
