"""What a cover promises on each line, whether or not its book would price it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tariffs.rules.books.book import Book, Risk
from tariffs.rules.contracts import FactorTerm
from tariffs.rules.cover.history import Cover, LineKey
from tariffs.rules.quotes.request import Choice, Line, Quote
from tariffs.rules.quotes.term import Term
from tariffs.rules.quotes.terms import Deductible, clauses_of, deductibles_of


@dataclass(frozen=True)
class UnitCover:
    """Of one unit of one line."""

    risk: Risk
    sum_insured: Decimal
    count: int
    deductibles: list[Deductible]
    #: Each may carry a `sublimit` and `period_months`.
    clauses: list[Choice]

    @property
    def deductible(self) -> Deductible | None:
        """The line's own comes before the whole contract's."""
        return self.deductibles[0] if self.deductibles else None

    @property
    def sublimits(self) -> dict[str, Decimal]:
        """By the clause's code. Each limits only a loss under its own clause."""
        return {each.factor.code: each.sublimit for each in self.clauses if each.sublimit is not None}


def promised(book: Book, cover: Cover) -> dict[LineKey, UnitCover]:
    """An imported contract may break its book's corridors, so nothing is checked here."""
    shared = unchecked_choices(book, cover.terms.get("factors", ()))
    quote, units = Quote(book, Term(date.min, date.min), "", None, None, shared, ()), {}
    for key, each in cover.lines.items():
        line = Line(book.risks[key.risk], each.sum_insured, unchecked_choices(book, each.factors), each.count)
        units[key] = UnitCover(
            line.risk, line.sum_insured, line.count, deductibles_of(quote, line), clauses_of(quote, line)
        )
    return units


def unchecked_choices(book: Book, factors: Iterable[FactorTerm]) -> tuple[Choice, ...]:
    return tuple(_choice(book, each) for each in factors)


def _choice(book: Book, term: FactorTerm) -> Choice:
    def figure(text: str | None) -> Decimal | None:
        return None if text is None else Decimal(text)

    factor, key = book.factors[term["code"]], figure(term.get("key"))
    band = (key is not None and factor.band_for(key)) or factor.bands[0]
    return Choice(
        factor,
        band,
        key,
        Decimal(term.get("value", band.corridor.least)),
        term.get("reason", ""),
        amount=figure(term.get("amount")),
        percent=figure(term.get("percent")),
        type=factor.deductible_type or term.get("type", ""),
        sublimit=figure(term.get("sublimit")),
        period_months=term.get("period_months"),
    )
