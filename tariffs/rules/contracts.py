"""A contract's terms as a quote request, and how its premium moves when it is priced again."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NotRequired, TypedDict

from calculations.rules.exact import plain, round_half_up
from calculations.rules.request import Refusal
from calculations.rules.text import Formula, Joined, Shown, Text
from tariffs.rules.books.book import Book, Factor
from tariffs.rules.quotes.request import Choice, Quote
from tariffs.rules.quotes.term import Term
from tariffs.rules.quotes.terms import StatedTerms, stated_terms

#: Where the bands of change part, in percent either way. A change on an edge belongs to the smaller band.
BAND_EDGES = (0, 5, 10, 20)
BANDS = range(-len(BAND_EDGES), len(BAND_EDGES) + 1)
OFF_BOOK = Text("the contract was imported with a premium that its book and factors do not give")


class FactorTerm(StatedTerms):
    """A factor as a request names it. Figures are decimals as text."""

    code: str
    value: NotRequired[str]
    reason: NotRequired[str]


class Terms(TypedDict, total=False):
    """What a contract adds to its term, currency and lines."""

    factors: list[FactorTerm]
    currency_factor: str
    load_percent: str
    currency_reason: str
    load_reason: str


class LineRequest(TypedDict):
    risk: str
    sum_insured: Decimal
    count: NotRequired[int]
    factors: list[FactorTerm]


class QuoteRequest(Terms):
    kind: str
    product: str
    start: str
    end: str
    currency: str
    lines: list[LineRequest]


def factors_of(choices: Iterable[Choice]) -> list[FactorTerm]:
    return [_factor_term(choice) for choice in choices]


def _factor_term(choice: Choice) -> FactorTerm:
    """A value that the book fixed is left out, so that the contract follows the book when it is priced again."""
    term: FactorTerm = {"code": choice.factor.code, **stated_terms(choice)}
    if not choice.band.corridor.is_fixed:
        term["value"] = plain(choice.value)
    if choice.reason:
        term["reason"] = choice.reason
    return term


def terms_from(factors: list[FactorTerm], currency_factor: Decimal | None, load_percent: Decimal | None) -> Terms:
    terms = Terms(factors=factors)
    if currency_factor is not None:
        terms["currency_factor"] = plain(currency_factor)
    if load_percent is not None:
        terms["load_percent"] = plain(load_percent)
    return terms


def terms_of(quote: Quote) -> Terms:
    terms = terms_from(factors_of(quote.choices), quote.currency_factor, quote.load_percent)
    if quote.currency_reason:
        terms["currency_reason"] = quote.currency_reason
    if quote.load_reason:
        terms["load_reason"] = quote.load_reason
    return terms


def term_texts(terms: Mapping[str, Any], factors: Mapping[str, Factor]) -> list[Shown]:
    labels = {"currency_factor": Text("Currency factor"), "load_percent": Text("Reduced load, %")}
    texts: list[Shown] = [
        Joined(": ", (label, Decimal(terms[name]))) for name, label in labels.items() if name in terms
    ]
    return [*texts, *(_factor_text(each, factors[each["code"]]) for each in terms.get("factors", ()))]


def _factor_text(term: FactorTerm, factor: Factor) -> Shown:
    """Such as “Deductible (2% of the sum insured) × 0.93”."""
    size: Shown = ""
    if "key" in term and not factor.is_deductible:
        size = Joined(": ", (factor.key_name, Decimal(term["key"])))
    elif percent := term.get("key", term.get("percent")):
        size = Text("{percent}% of the sum insured", percent=Decimal(percent))
    elif "amount" in term:
        size = Text("in money: {amount}", amount=Decimal(term["amount"]))
    text = Formula("{name} ({size})", name=factor.name, size=size) if size else factor.name
    return Formula("{text} × {value}", text=text, value=Decimal(term["value"])) if "value" in term else text


def request_of(
    product: str,
    term: Term,
    currency: str,
    terms: Terms,
    lines: Iterable[tuple[str, Decimal, list[FactorTerm]]],
    counts: Iterable[int] = (),
) -> QuoteRequest:
    listed = [LineRequest(risk=risk, sum_insured=amount, factors=factors) for risk, amount, factors in lines]
    for line, count in zip(listed, counts, strict=False):
        if count != 1:
            line["count"] = count
    return {
        "kind": "quote",
        "product": product,
        "start": term.start.isoformat(),
        "end": term.end.isoformat(),
        "currency": currency,
        **terms,
        "lines": listed,
    }


def reasons_of(refusal: Refusal, request: Mapping[str, Any], book: Book | None) -> Iterator[Shown]:
    """Each fault with the name of its factor, since no form stands beside it."""
    for fault in refusal.faults:
        owner: Any = request
        for part in fault.field.split(".")[:-1]:
            owner = owner[int(part) if part.isdecimal() else part]
        if book and (factor := book.factors.get(owner.get("code", ""))):
            yield Formula("{name}: {message}", name=factor.name, message=fault.message)
        elif fault.field == "currency_factor":
            yield Formula("{name}: {message}", name=Text("Currency factor"), message=fault.message)
        else:
            yield fault.message


def percent_of(part: Decimal | None, whole: Decimal) -> Decimal | None:
    return round_half_up(100 * Fraction(part) / Fraction(whole), 2) if whole and part is not None else None


def change_percent(before: Decimal, after: Decimal | None) -> Decimal | None:
    return None if after is None else percent_of(after - before, before)


def band_of(before: Decimal, after: Decimal) -> int:
    """0 for no change, and from there outwards: negative for a fall."""
    steps = sum(100 * abs(after - before) > edge * before for edge in BAND_EDGES)
    return steps if after > before else -steps


def band_name(band: int) -> Text:
    if band == 0:
        return Text("No change")
    edge = BAND_EDGES[abs(band) - 1]
    span = (
        Text("over {over}", over=edge)
        if edge == BAND_EDGES[-1]
        else Formula("{low}–{high}", low=edge, high=BAND_EDGES[abs(band)])
    )
    return Text("Rise {span}%", span=span) if band > 0 else Text("Fall {span}%", span=span)
