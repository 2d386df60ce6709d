"""A renewal's term and number, what makes it need a person, and whether its quote is still a plain renewal."""

from collections.abc import Iterator
from decimal import Decimal

from calculations.rules.dates import ONE_DAY
from calculations.rules.text import Joined, Plural, Shown, Text
from tariffs.rules.quotes.request import Quote
from tariffs.rules.quotes.term import Term, last_day

NOTABLE_CHANGE_PERCENT = 10


def next_term(term: Term) -> Term:
    """As long as the last one: in months if it ran whole months, otherwise in days."""
    start = term.end + ONE_DAY
    return Term(start, last_day(start, term.months) if term.is_whole_months else start + (term.end - term.start))


def renewal_doubts(term: Term, before: Decimal, after: Decimal | None, claims: int) -> Iterator[Text]:
    if claims:
        yield Plural("{count} claim on the expiring contract", "{count} claims on the expiring contract", claims)
    if after is not None and 100 * abs(after - before) > NOTABLE_CHANGE_PERCENT * before:
        yield Text("the premium changes by more than {percent}%", percent=NOTABLE_CHANGE_PERCENT)
    if not term.is_one_year:
        yield Text("the term is not one year")


def with_flagged(summary: Text, flagged: int) -> Shown:
    """What a job has done, and how many renewals it leaves to a person."""
    left = Plural("{count} renewal needs a person.", "{count} renewals need a person.", flagged)
    return Joined(" ", (summary, left)) if flagged else summary


def next_number(number: str, old_year: int, new_year: int) -> str:
    """The expiring contract's number, ending in the new cover's year in place of its own."""
    return number.removesuffix(f"/{old_year}") + f"/{new_year}"


def same_cover(one: Quote, other: Quote) -> bool:
    def cover(quote: Quote) -> tuple[object, ...]:
        return quote.term, quote.currency, quote.currency_factor, quote.load_percent, quote.choices, quote.lines

    return cover(one) == cover(other) and one.instalments == other.instalments
