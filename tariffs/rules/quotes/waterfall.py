"""The way from the base rate to the contract rate, as a chart."""

from collections.abc import Iterator
from fractions import Fraction

from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import Number, shortest_decimal
from calculations.rules.text import Formula, Shown, Text
from tariffs.rules.quotes.pricing import RATE_PLACES, Price, combined
from tariffs.rules.quotes.request import Quote

FACTOR_PLACES = 4


def waterfall(quote: Quote, priced: Price) -> Bars | None:
    """For several lines, the rates are means weighted by the sums insured. None if no factor moves the rate."""

    def mean(rates: list[Number]) -> Fraction:
        weighted = (Fraction(line.total_sum) * Fraction(rate) for line, rate in zip(quote.lines, rates, strict=True))
        return sum(weighted, Fraction(0)) / Fraction(quote.sum_insured)

    def total(label: Text, rate: Fraction) -> Bar:
        return Bar(label, rate, shown=Formula("{rate} %", rate=shortest_decimal(rate, RATE_PLACES)))

    rate = mean([line.risk.derivation.base_rate for line in quote.lines])
    factors = list(_contract_factors(quote, priced))
    if len(quote.lines) == 1:
        factors += [(choice.factor.name, choice.value) for choice in quote.lines[0].choices]
    else:
        own = mean([Fraction(line.risk.derivation.base_rate) * combined(line.choices) for line in quote.lines])
        factors.append((Text("Factors of single lines"), own / rate))
    bars = [total(Text("Base rate"), rate)]
    for label, factor in factors:
        if factor != 1:
            before, rate = rate, rate * Fraction(factor)
            shown = Formula("× {factor}", factor=shortest_decimal(factor, FACTOR_PLACES))
            bars.append(Bar(label, rate, Tone.RISE if factor > 1 else Tone.FALL, shown, before))
    if len(bars) == 1:
        return None
    bars.append(total(Text("Contract rate"), mean([line.rate for line in priced.lines])))
    if len(quote.lines) == 1:
        return Bars(Text("From the base rate to the contract rate"), bars)
    return Bars(Text("From the base rate to the contract rate, weighted by the sums insured"), bars)


def _contract_factors(quote: Quote, priced: Price) -> Iterator[tuple[Shown, Number]]:
    yield Text("Term factor"), priced.term_factor
    yield Text("Currency factor"), quote.currency_factor or 1
    yield Text("Load factor"), priced.load_factor
    yield from ((choice.factor.name, choice.value) for choice in quote.choices)
