"""Cuts a contract into slices, each with one cover, and prices them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from calculations.rules.currencies import CURRENCIES
from calculations.rules.dates import ONE_DAY
from calculations.rules.exact import Number, round_half_up
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Joined, Text
from tariffs.rules.books.book import Book
from tariffs.rules.contracts import QuoteRequest, reasons_of
from tariffs.rules.cover.earning import Stretch, earned_before
from tariffs.rules.cover.history import (
    ChangeRecord,
    Cover,
    FirstCoverRecord,
    LineCover,
    LineKey,
    Stage,
    first_cover,
    first_term,
    period_ends,
    stages,
)
from tariffs.rules.quotes.pricing import Price, combined, price
from tariffs.rules.quotes.request import Quote, quote_on
from tariffs.rules.quotes.term import Term


@dataclass(frozen=True)
class Rating:
    """How the book prices a line from the contract's start to the end of a period."""

    base_rate: Decimal
    #: All but the term's.
    factors: Fraction
    term_factor: Fraction
    premium: Decimal
    #: Up to the end of the period before. Zero in the first one.
    earlier_term_factor: Fraction
    earlier_premium: Decimal
    #: The agreed premium over the book's. It is 1 except on an imported line.
    level: Fraction


@dataclass(frozen=True)
class Piece:
    """One line in one slice. It has no rating in a contract that its book cannot price."""

    cover: LineCover
    #: P: what this cover would cost for the slice's whole period.
    for_period: Fraction
    rating: Rating | None

    @property
    def annual_premium(self) -> Fraction:
        if (rating := self.rating) is None:
            return Fraction(0)
        rate = Fraction(rating.base_rate) * rating.factors * rating.level
        return Fraction(self.cover.sum_insured) * self.cover.count * rate / 100


@dataclass(frozen=True)
class Slice:
    term: Term
    period: Term
    cover: Cover
    quote: Quote | None
    pieces: dict[LineKey, Piece]

    def stretch(self, key: LineKey) -> Stretch:
        piece = self.pieces[key]
        amount = piece.for_period * self.term.days / self.period.days
        return Stretch(self.term.start, self.term.end, piece.cover.sum_insured, piece.cover.count, amount)


@dataclass(frozen=True)
class Priced:
    currency: str
    #: The first cover's, even those that were ended on its first day.
    first_lines: tuple[LineKey, ...]
    slices: list[Slice]

    @property
    def term(self) -> Term:
        return Term(self.slices[0].term.start, self.slices[-1].term.end)

    def money(self, amount: Number) -> Decimal:
        return round_half_up(amount, CURRENCIES[self.currency].places)

    @cached_property
    def stretches(self) -> dict[LineKey, list[Stretch]]:
        found = defaultdict(list, {key: list[Stretch]() for key in self.first_lines})
        for each in self.slices:
            for key in each.pieces:
                found[key].append(each.stretch(key))
        return dict(found)

    def earned_by_line(self, day: date) -> dict[LineKey, Decimal]:
        return {key: earned_before(stretches, day, self.currency) for key, stretches in self.stretches.items()}

    @cached_property
    def premiums(self) -> dict[LineKey, Decimal]:
        return self.earned_by_line(date.max)

    @property
    def premium(self) -> Decimal:
        return self.earned_before(date.max)

    def earned_before(self, day: date) -> Decimal:
        return self.money(sum(map(Fraction, self.earned_by_line(day).values())))

    def on(self, day: date) -> Slice | None:
        return next((each for each in self.slices if each.term.start <= day <= each.term.end), None)

    def annual_premium_days(self, before: date = date.max) -> Fraction:
        """The annual premium of each day's cover, added up over the days before this one."""
        return sum(
            (
                piece.annual_premium * min(max((before - each.term.start).days, 0), each.term.days)
                for each in self.slices
                for piece in each.pieces.values()
            ),
            Fraction(0),
        )


def price_history(book: Book | None, first: FirstCoverRecord, changes: Sequence[ChangeRecord]) -> Priced:
    """`book` is the contract's own version, if it has one."""
    cover, term = first_cover(first), first_term(first)
    agreed = dict(zip(cover.lines, map(Fraction, first["premiums"]), strict=True))
    try:
        pricer = _Pricer(book, first, agreed)
    except Refusal:
        if changes:
            raise
        pieces = {key: Piece(line, agreed[key], None) for key, line in cover.lines.items()}
        return Priced(first["currency"], tuple(agreed), [Slice(term, term, cover, None, pieces)])
    ends = period_ends(first, changes)
    starts = [term.start, *(end + ONE_DAY for end in ends[:-1])]
    cuts = _cut(list(map(Term, starts, ends)), stages(first, changes))
    return Priced(first["currency"], tuple(agreed), [pricer.slice(*each) for each in cuts])


def _cut(periods: list[Term], staged: list[Stage]) -> Iterator[tuple[Term, Term, Stage]]:
    last_days = [*(stage.first_day - ONE_DAY for stage in staged[1:]), periods[-1].end]
    for period in periods:
        for stage, last_day in zip(staged, last_days, strict=True):
            term = Term(max(stage.first_day, period.start), min(last_day, period.end))
            if term.start <= term.end:
                yield term, period, stage


def _cannot_be_endorsed(cause: Text | Joined) -> Refusal:
    message = Text(
        "the book cannot price this contract, so it may be terminated but not endorsed: {cause}", cause=cause
    )
    return Refusal([Fault("contract", message)])


class _Pricer:
    def __init__(self, book: Book | None, first: FirstCoverRecord, agreed: dict[LineKey, Fraction]) -> None:
        term = first_term(first)
        if book is None:
            raise _cannot_be_endorsed(Text("no version of this tariff book is in force on {day}", day=term.start))
        self.book, self.start, self.currency = book, term.start, first["currency"]
        request = self._request(first_cover(first), term.end)
        try:
            by_book = [Fraction(line.premium) for line in price(quote_on(book, request)).lines]
        except Refusal as refusal:
            raise _cannot_be_endorsed(Joined("; ", tuple(reasons_of(refusal, request, book)))) from None
        pairs = dict(zip(agreed, zip(agreed.values(), by_book, strict=True), strict=True))
        if any(stated and not own for stated, own in pairs.values()):
            raise _cannot_be_endorsed(Text("the book gives {premium}", premium=0))
        self.levels = {key: stated / own if own else Fraction(1) for key, (stated, own) in pairs.items()}

    def _request(self, cover: Cover, end: date) -> QuoteRequest:
        return cover.request(self.book.code, Term(self.start, end), self.currency)

    def _quote(self, term: Term, stage: Stage, end: date) -> tuple[Quote, Price]:
        if not stage.cover.lines:
            message = Text("no risk is left from {day}; to end all cover, terminate the contract", day=term.start)
            raise Refusal([Fault(f"changes.{stage.change}.lines", message)])
        request = self._request(stage.cover, end)
        try:
            quote = quote_on(self.book, request)
            return quote, price(quote)
        except Refusal as refusal:
            field = "changes" if stage.change is None else f"changes.{stage.change}"
            raise Refusal(
                Fault(field, Text("the cover from {day}: {cause}", day=term.start, cause=cause), fault.missing)
                for fault, cause in zip(refusal.faults, reasons_of(refusal, request, self.book), strict=True)
            ) from None

    def slice(self, term: Term, period: Term, stage: Stage) -> Slice:
        quote, whole = self._quote(term, stage, period.end)
        earlier = self._quote(term, stage, period.start - ONE_DAY)[1] if period.start > self.start else None
        pieces = {}
        for index, (key, cover) in enumerate(stage.cover.lines.items()):
            line = whole.lines[index]
            rating = Rating(
                line.line.risk.derivation.base_rate,
                whole.contract_factor / whole.term_factor * combined(line.line.choices),
                whole.term_factor,
                line.premium,
                Fraction(0),
                Decimal(0),
                self.levels[key] if cover.is_original else Fraction(1),
            )
            if earlier:
                rating = replace(
                    rating, earlier_term_factor=earlier.term_factor, earlier_premium=earlier.lines[index].premium
                )
            for_period = (Fraction(rating.premium) - Fraction(rating.earlier_premium)) * rating.level
            pieces[key] = Piece(cover, for_period, rating)
        return Slice(term, period, stage.cover, quote, pieces)
