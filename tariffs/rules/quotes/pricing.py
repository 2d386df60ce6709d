"""Prices a quote."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import prod

from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import divide_half_up, from_units, round_half_up
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Joined, Name, Shown, Text
from tariffs.rules.quotes.request import Choice, Line, Quote
from tariffs.rules.quotes.term import term_factor
from tariffs.rules.studies.base_rate_explanation import base_rate_warnings

RATE_PLACES = 6


@dataclass(frozen=True)
class PricedLine:
    line: Line
    rate: Decimal
    #: Of all its units.
    premium: Decimal

    @property
    def unit_premium(self) -> Decimal:
        return self.premium / self.line.count


@dataclass(frozen=True)
class Price:
    term_factor: Fraction
    load_factor: Fraction
    #: Everything that applies to the whole contract, multiplied out.
    contract_factor: Fraction
    lines: tuple[PricedLine, ...]
    premium: Decimal


def combined(choices: tuple[Choice, ...]) -> Fraction:
    return prod((Fraction(choice.value) for choice in choices), start=Fraction(1))


def line_premium(sum_insured: Decimal, count: int, rate: Decimal, currency: str) -> Decimal:
    """The rate is in percent. One unit's premium is rounded, and then multiplied."""
    places = CURRENCIES[currency].places
    (insured, insured_scale), (percent, percent_scale) = sum_insured.as_integer_ratio(), rate.as_integer_ratio()
    of_unit = divide_half_up(insured * percent * 10**places, 100 * insured_scale * percent_scale)
    return from_units(of_unit * count, places)


def price(quote: Quote) -> Price:
    places = CURRENCIES[quote.currency].places
    for_term, for_load = term_factor(quote.book, quote.term), Fraction(1)
    if quote.load_percent is not None:
        for_load = (100 - Fraction(quote.book.margins.load_percent)) / (100 - Fraction(quote.load_percent))
    for_currency = Fraction(1 if quote.currency_factor is None else quote.currency_factor)
    for_contract = for_term * for_currency * for_load * combined(quote.choices)

    lines, faults = [], []
    for index, line in enumerate(quote.lines):
        base_rate = Fraction(line.risk.derivation.base_rate)
        rate = round_half_up(base_rate * for_contract * combined(line.choices), RATE_PLACES)
        if not 0 < rate <= 100:
            message = Text("the rate comes to {rate}%, and must be above 0 and at most 100", rate=rate)
            faults.append(Fault(f"lines.{index}", message))
        lines.append(PricedLine(line, rate, line_premium(line.sum_insured, line.count, rate, quote.currency)))
    if faults:
        raise Refusal(faults)
    premium = round_half_up(sum(Fraction(line.premium) for line in lines), places)
    return Price(for_term, for_load, for_contract, tuple(lines), premium)


def warnings(quote: Quote, priced: Price) -> Iterator[Shown]:
    for code, count in Counter(line.risk.code for line in quote.lines).items():
        risk = quote.book.risks[code]
        yield from base_rate_warnings(risk.derivation)
        if count > 1:
            yield Text("The risk “{risk}” is listed more than once.", risk=risk.name)
    yield from _overlaps(quote)
    yield from _misplaced_factors(quote)
    for choice in dict.fromkeys(all_choices(quote)):
        limit = choice.factor.warn_key_above
        if limit is not None and choice.key is not None and choice.key > limit:
            yield Text(
                "“{factor}”: {key} is above {limit} ({key_name}).",
                factor=choice.factor.name,
                key=choice.key,
                limit=limit,
                key_name=choice.factor.key_name,
            )
    if quote.currency_factor is not None:
        least = quote.book.currencies[quote.currency].least
        if quote.currency_factor < least:
            yield Text(
                "The currency factor {factor} is below the one-year minimum of {least}.",
                factor=quote.currency_factor,
                least=least,
            )
    for line in priced.lines:
        if not line.premium:
            yield Text("The premium for “{risk}” is zero.", risk=line.line.risk.name)


def mid_term_warnings(quote: Quote) -> Iterator[Text]:
    """For new business only: a change of a contract is where these factors belong."""
    for name in dict.fromkeys(choice.factor.name for choice in all_choices(quote) if choice.factor.is_mid_term):
        yield Text("“{factor}” prices an event during a contract's term, and this is a new quote.", factor=name)


def all_choices(quote: Quote) -> list[Choice]:
    return [*quote.choices, *(choice for line in quote.lines for choice in line.choices)]


def _overlaps(quote: Quote) -> Iterator[Text]:
    overlaps: dict[tuple[Name, ...], None] = {}
    for line in quote.lines:
        groups = defaultdict(list)
        for choice in quote.choices + line.choices:
            groups[choice.factor.overlap_group].append(choice.factor.name)
        overlaps |= {tuple(names): None for group, names in groups.items() if group and len(names) > 1}
    return (Text("These clauses overlap: {clauses}.", clauses=Joined("; ", names)) for names in overlaps)


def _misplaced_factors(quote: Quote) -> Iterator[Text]:
    misplaced: dict[Name, dict[Name, None]] = defaultdict(dict)
    for line in quote.lines:
        for choice in quote.choices + line.choices:
            if choice.factor.risk_group not in ("", line.risk.group):
                misplaced[choice.factor.name][line.risk.name] = None
    for factor, risks in misplaced.items():
        yield Text("“{factor}” is not meant for these risks: {risks}.", factor=factor, risks=Joined("; ", tuple(risks)))
