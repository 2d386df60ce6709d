"""A renewed contract's number, and whether a quote is still a plain renewal."""

from tariffs.rules.quotes.request import Quote


def next_number(number: str, old_year: int, new_year: int) -> str:
    """The expiring contract's number, ending in the new cover's year in place of its own."""
    return number.removesuffix(f"/{old_year}") + f"/{new_year}"


def same_cover(one: Quote, other: Quote) -> bool:
    def cover(quote: Quote) -> tuple[object, ...]:
        return quote.term, quote.currency, quote.currency_factor, quote.load_percent, quote.choices, quote.lines

    return cover(one) == cover(other) and one.instalments == other.instalments
