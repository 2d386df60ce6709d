"""What a quote promises besides its price: deductibles, clauses and the way it is paid for."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from calculations.rules.currencies import CURRENCIES
from calculations.rules.dates import add_months
from calculations.rules.exact import from_units, plain
from calculations.rules.text import Formula, Joined, Plural, Shown, Text
from tariffs.rules.books.book import DEDUCTIBLE_TYPES, Purpose
from tariffs.rules.quotes.request import Choice, Line, Quote
from tariffs.rules.quotes.term import Term


class StatedTerms(TypedDict, total=False):
    """A factor's fields in a request, but for its code, value and reason. Decimals are text."""

    key: str
    amount: str
    percent: str
    type: str
    sublimit: str
    period_months: int


def stated_terms(choice: Choice) -> StatedTerms:
    """As they were asked for: a key that was worked out from an amount is left out."""
    terms = StatedTerms()
    if choice.amount is not None:
        terms["amount"] = plain(choice.amount)
    elif choice.key is not None:
        terms["key"] = plain(choice.key)
    if choice.percent is not None:
        terms["percent"] = plain(choice.percent)
    if choice.type and choice.factor.purpose is Purpose.DEDUCTIBLE:
        terms["type"] = choice.type
    if choice.sublimit is not None:
        terms["sublimit"] = plain(choice.sublimit)
    if choice.period_months is not None:
        terms["period_months"] = choice.period_months
    return terms


@dataclass(frozen=True)
class Deductible:
    """Of one unit of a line. A factor with no key may leave its type empty and its size None: not stated."""

    choice: Choice
    #: `conditional` or `unconditional`.
    type: str
    #: Of the sum insured, if that is how it was given.
    percent: Decimal | None
    #: In money, unrounded, however it was given.
    amount: Fraction | None

    @property
    def is_stated(self) -> bool:
        return bool(self.type) and self.amount is not None


def deductibles_of(quote: Quote, line: Line) -> list[Deductible]:
    """The line's own and the whole contract's. The shipped books allow a line only one."""
    return [_deductible(choice, line) for choice in (*line.choices, *quote.choices) if choice.factor.is_deductible]


def _deductible(choice: Choice, line: Line) -> Deductible:
    if choice.amount is not None:
        return Deductible(choice, choice.type, None, Fraction(choice.amount))
    percent = choice.key if isinstance(choice.key, Decimal) else choice.percent
    amount = None if percent is None else Fraction(line.sum_insured) * Fraction(percent) / 100
    return Deductible(choice, choice.type, percent, amount)


def unstated_deductibles(quote: Quote) -> Iterator[Text]:
    found = (each for line in quote.lines for each in deductibles_of(quote, line))
    for name in dict.fromkeys(each.choice.factor.name for each in found if not each.is_stated):
        yield Text("“{factor}”: its type and size are not stated, and an offer needs both.", factor=name)


def clauses_of(quote: Quote, line: Line) -> list[Choice]:
    """The line's own and the whole contract's, each with its `sublimit` for one unit and its `period_months`."""
    return [choice for choice in (*line.choices, *quote.choices) if choice.factor.purpose is Purpose.CLAUSE]


def limits_texts(sublimit: Decimal | None, months: int | None, currency: str) -> Iterator[Text]:
    if sublimit is not None:
        yield Text("sublimit {amount} {currency}", amount=sublimit, currency=currency)
    if months is not None:
        yield Text("period: {months}", months=Plural("{count} month", "{count} months", months))


def terms_text(choice: Choice, currency: str) -> Shown:
    """What was stated with a factor besides its key; empty if nothing was."""
    parts: list[Shown] = []
    if choice.type and choice.factor.purpose is Purpose.DEDUCTIBLE:
        parts.append(DEDUCTIBLE_TYPES[choice.type])
    if choice.amount is not None:
        parts.append(Formula("{amount} {currency}", amount=choice.amount, currency=currency))
    if choice.percent is not None:
        parts.append(Text("{percent}% of the sum insured", percent=choice.percent))
    parts += limits_texts(choice.sublimit, choice.period_months, currency)
    return Joined(", ", tuple(parts)) if parts else ""


def instalment_plan(term: Term, premium: Decimal, currency: str, instalments: int) -> list[tuple[date, Decimal]]:
    """Equal parts, each due on the first day of an equal part of the term. The first takes the odd kopecks."""
    places = CURRENCIES[currency].places
    part, odd = divmod(int(Fraction(premium) * 10**places), instalments)
    return [
        (_due(term, index, instalments), from_units(part + (0 if index else odd), places))
        for index in range(instalments)
    ]


def _due(term: Term, index: int, instalments: int) -> date:
    if term.months % instalments == 0:
        return add_months(term.start, index * term.months // instalments)
    return term.start + timedelta(days=index * term.days // instalments)
