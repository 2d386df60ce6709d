"""What an offer takes from its quotes. A client may see all of it: there is no load, base rate, factor or reason."""

from collections.abc import Iterator
from typing import TypedDict

from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import Number, plain, round_half_up, shortest_decimal
from calculations.rules.text import Name
from tariffs.rules.books.book import Purpose
from tariffs.rules.quotes.pricing import RATE_PLACES, PricedLine, price
from tariffs.rules.quotes.request import Quote
from tariffs.rules.quotes.terms import deductibles_of, instalment_plan

KIND = "offer"


class Names(TypedDict):
    ru: str
    en: str


class OfferedDeductible(TypedDict):
    """Here and below, a decimal is text and a date is ISO text."""

    type: str
    amount: str
    percent: str | None


class OfferedLine(TypedDict):
    risk: Names
    count: int
    sum_insured: str
    rate: str
    premium: str
    deductibles: list[OfferedDeductible]


class OfferedClause(TypedDict):
    name: Names
    #: The index of its line; None for the whole contract.
    line: int | None
    sublimit: str | None
    period_months: int | None


class Instalment(TypedDict):
    due: str
    amount: str


class Variant(TypedDict):
    #: The quote's number.
    quote: str
    start: str
    end: str
    currency: str
    premium: str
    lines: list[OfferedLine]
    clauses: list[OfferedClause]
    instalments: list[Instalment]


class OfferInputs(TypedDict):
    kind: str
    product: Names
    object: str
    valid_until: str
    #: The underwriter's own words to the client.
    message: str
    variants: list[Variant]


def names_of(name: Name) -> Names:
    return {"ru": name.ru, "en": name.en}


def variant_of(number: str, quote: Quote) -> Variant:
    """Every deductible of the quote must be stated."""
    priced = price(quote)
    plan = instalment_plan(quote.term, priced.premium, quote.currency, quote.instalments)
    return {
        "quote": number,
        "start": quote.term.start.isoformat(),
        "end": quote.term.end.isoformat(),
        "currency": quote.currency,
        "premium": plain(priced.premium),
        "lines": [_line(quote, each) for each in priced.lines],
        "clauses": list(_clauses(quote)),
        "instalments": [{"due": due.isoformat(), "amount": plain(amount)} for due, amount in plan],
    }


def _money(quote: Quote, amount: Number) -> str:
    return plain(round_half_up(amount, CURRENCIES[quote.currency].places))


def _line(quote: Quote, priced: PricedLine) -> OfferedLine:
    line = priced.line
    deductibles: list[OfferedDeductible] = []
    for each in deductibles_of(quote, line):
        assert each.amount is not None
        percent = None if each.percent is None else plain(each.percent)
        deductibles.append({"type": each.type, "amount": _money(quote, each.amount), "percent": percent})
    return {
        "risk": names_of(line.risk.name),
        "count": line.count,
        "sum_insured": _money(quote, line.sum_insured),
        "rate": plain(shortest_decimal(priced.rate, RATE_PLACES)),
        "premium": plain(priced.premium),
        "deductibles": deductibles,
    }


def _clauses(quote: Quote) -> Iterator[OfferedClause]:
    for index, choices in [(None, quote.choices), *enumerate(line.choices for line in quote.lines)]:
        for choice in choices:
            if choice.factor.purpose is Purpose.CLAUSE:
                yield {
                    "name": names_of(choice.factor.name),
                    "line": index,
                    "sublimit": None if choice.sublimit is None else _money(quote, choice.sublimit),
                    "period_months": choice.period_months,
                }
