"""Prices the many lines of a register, reading each kind of cover through the book only once."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import lru_cache

from tariffs.rules.books.book import Book
from tariffs.rules.contracts import Terms, request_of
from tariffs.rules.cover.history import LineCover
from tariffs.rules.quotes.pricing import line_premium, price
from tariffs.rules.quotes.request import LARGEST_SUM, Quote, quote_on
from tariffs.rules.quotes.term import Term

MOST_REMEMBERED = 10_000


@lru_cache(MOST_REMEMBERED)
def _length(start: date, end: date) -> tuple[int, bool]:
    term = Term(start, end)
    return term.months, term.is_one_year


class Rates:
    def __init__(self, book: Book) -> None:
        self.book = book
        #: A quote that the book has accepted, and its rate for each risk asked for so far.
        self._known: dict[tuple[object, ...], tuple[Quote, dict[str, Decimal]]] = {}

    def premium(self, term: Term, currency: str, terms: Terms, risk: str, line: LineCover) -> Decimal:
        """That of a quote of this one line, or the `Refusal` of its `request_of`. The sum is in whole kopecks."""
        chosen = repr((terms, line.factors))
        # The days bound a currency factor, and the sum a deductible in money or a sublimit. Nothing else needs them.
        days = term.days if "currency_factor" in terms else None
        size = line.sum_insured if "'amount'" in chosen or "'sublimit'" in chosen else None
        key = _length(term.start, term.end), days, currency, chosen, size
        is_usual = term.start <= term.end and line.count > 0 and 0 < line.sum_insured * line.count < LARGEST_SUM
        if not (is_usual and risk in self.book.risks and key in self._known):
            if len(self._known) >= MOST_REMEMBERED:
                self._known.clear()
            covered = [(risk, line.sum_insured, line.factors)]
            request = request_of(self.book.code, term, currency, terms, covered, [line.count])
            self._known[key] = quote_on(self.book, request), {}
        quote, rates = self._known[key]
        if risk not in rates:
            of_risk = replace(quote.lines[0], risk=self.book.risks[risk])
            rates[risk] = price(replace(quote, lines=(of_risk,))).lines[0].rate
        return line_premium(line.sum_insured, line.count, rates[risk], currency)
