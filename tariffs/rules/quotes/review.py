"""What an approver weighs in a quote: their own limits, and whatever is unusual."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calculations.rules.exact import round_half_up
from calculations.rules.request import Refusal
from calculations.rules.text import Text
from tariffs.rules.books.book import Band
from tariffs.rules.quotes.pricing import all_choices, combined, price
from tariffs.rules.quotes.request import Choice, Quote

DEEP_CUT, STEEP_RISE = Fraction(3, 4), 2
#: The part of a corridor, at either end, in which a chosen value is worth a look.
EDGE = Fraction(1, 10)
LARGE_SUM_TIMES = 5


@dataclass(frozen=True)
class Authority:
    """In one currency. None is no limit."""

    sum_insured: Decimal | None
    cut_percent: Decimal | None


def combined_factors(quote: Quote) -> list[Fraction]:
    """Each line's factors multiplied out, but for the term's: nobody chooses it, and a long term would hide a cut."""
    priced = price(quote)
    return [priced.contract_factor / priced.term_factor * combined(line.choices) for line in quote.lines]


def beyond(quote: Quote, limits: Mapping[str, Authority]) -> list[Text]:
    """Why an approver with these limits, by currency, may not approve the quote."""
    if not limits:
        return []
    return over_limits(quote.currency, quote.sum_insured, 100 * (1 - min(combined_factors(quote))), limits)


def over_limits(currency: str, sum_insured: Decimal, cut: Fraction, limits: Mapping[str, Authority]) -> list[Text]:
    """`cut` is the deepest cut of a base rate, in percent."""
    if not limits:
        return []
    if (limit := limits.get(currency)) is None:
        return [Text("no limit is set in {currency}", currency=currency)]
    reasons = []
    if limit.sum_insured is not None and sum_insured > limit.sum_insured:
        reasons.append(
            Text(
                "the sum insured, {sum} {currency}, is over the limit of {limit}",
                sum=sum_insured,
                currency=currency,
                limit=limit.sum_insured,
            )
        )
    if limit.cut_percent is not None and cut > limit.cut_percent:
        reasons.append(
            Text("the factors cut a base rate by {cut}%, and the limit is {limit}%", cut=cut, limit=limit.cut_percent)
        )
    return reasons


def beyond_all(quote: Quote, authorities: Iterable[Mapping[str, Authority]]) -> list[Text]:
    """Nothing, if any one set of limits allows the whole quote."""
    return min((beyond(quote, limits) for limits in authorities), key=len)


def unusual(quote: Quote, prepared_on: date) -> Iterator[Text]:
    factors = combined_factors(quote)
    if min(factors) <= DEEP_CUT:
        yield Text("The factors cut a base rate by {cut}%.", cut=round_half_up(100 * (1 - min(factors)), 1))
    if max(factors) >= STEEP_RISE:
        yield Text("The factors multiply a base rate by {factor}.", factor=round_half_up(max(factors), 2))
    for choice in dict.fromkeys(all_choices(quote)):
        corridor = choice.band.corridor
        edge = Fraction(corridor.most - corridor.least) * EDGE
        lowest = choice.value < 1 and choice.value - corridor.least <= edge
        highest = choice.value > 1 and corridor.most - choice.value <= edge
        if not corridor.is_fixed and (lowest or highest):
            yield Text(
                "“{factor}”: {value} is at the edge of its range, {range}.",
                factor=choice.factor.name,
                value=choice.value,
                range=corridor.text(),
            )
    if quote.currency_factor is not None:
        yield Text(
            "A currency factor of {factor} was chosen for {currency}.",
            factor=quote.currency_factor,
            currency=quote.currency,
        )
    if quote.load_percent is not None and quote.has_reduced_load:
        yield Text(
            "The load is reduced from {usual}% to {load}%.",
            usual=quote.book.margins.load_percent,
            load=quote.load_percent,
        )
    if quote.term.start < prepared_on:
        yield Text("Cover starts on {start}, before the quote was prepared.", start=quote.term.start)
    if quote.term.months > 12:
        yield Text("The term is over a year: {months}.", months=quote.term.months_text)
    for line in quote.lines if quote.currency == quote.book.currency else ():
        usual = line.risk.usual_sum_insured
        if usual and (times := Fraction(line.sum_insured) / Fraction(usual)) >= LARGE_SUM_TIMES:
            yield Text(
                "“{risk}”: the sum insured is {times} × the mean that the rate assumes.",
                risk=line.risk.name,
                times=round_half_up(times, 1),
            )


def other_bands(quote: Quote, choice: Choice) -> Iterator[tuple[Band, Decimal | None]]:
    """The premium in each band of a factor, such as a deductible. None where a person must pick the value."""
    for band in choice.factor.bands:
        other = choice if band == choice.band else replace(choice, band=band, value=band.corridor.least)
        varied = replace(quote, choices=tuple(other if each is choice else each for each in quote.choices))
        try:
            yield band, price(varied).premium if other is choice or band.corridor.is_fixed else None
        except Refusal:
            yield band, None
