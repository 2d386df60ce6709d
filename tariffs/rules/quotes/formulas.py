"""Quotes as spreadsheet formulas."""

from decimal import Decimal

from calculations.rules.currencies import CURRENCIES
from calculations.rules.formulas import Formulas, Line, rounded
from calculations.rules.text import Text
from tariffs.rules.books.book import TermRule
from tariffs.rules.quotes.explanation import QuoteFigures, sum_label
from tariffs.rules.quotes.pricing import RATE_PLACES
from tariffs.rules.quotes.request import Choice, Quote
from tariffs.rules.studies.rate_formulas import margin_lines, ours, risk_lines


def _last_day(months: str) -> str:
    return f"(EDATE({{start}},{months})-IF(DAY(EDATE({{start}},{months}))=DAY({{start}}),1,0))"


def _term_lines(quote: Quote, result: QuoteFigures) -> list[Line]:
    scale = quote.book.term_scale if quote.book.term_rule is TermRule.SCALE else ()
    factor = "{months}/12"
    for months, _factor in reversed(scale):
        factor = f"IF({{months}}<={months},{{scale{months}}},{factor})"
    return [
        Line("start", Text("First day of cover"), quote.term.start),
        Line("end", Text("Last day of cover"), quote.term.end),
        *(
            Line(f"scale{months}", Text("by the scale, months up to {months}", months=months), value)
            for months, value in scale
        ),
        Line(
            "turns",
            Text("Calendar months between the dates"),
            formula="MAX(1,(YEAR({end})-YEAR({start}))*12+MONTH({end})-MONTH({start}))",
        ),
        Line(
            "months", Text("Term, months"), result["term_months"], f"{{turns}}+IF({{end}}>{_last_day('{turns}')},1,0)"
        ),
        Line("term", Text("Term factor"), ours(result, "term_factor"), f"IF({{end}}={_last_day('12')},1,{factor})"),
    ]


def quote_formulas(quote: Quote, result: QuoteFigures) -> Formulas:
    places = CURRENCIES[quote.currency].places
    lines = [*_term_lines(quote, result), *margin_lines(quote.book.margins)]
    shared = [Line(f"factor{index}", choice.factor.name, choice.value) for index, choice in enumerate(quote.choices)]
    if quote.currency_factor is not None:
        shared.append(Line("currency", Text("Currency factor"), quote.currency_factor))
    if quote.load_percent is not None:
        lines.append(Line("reduced", Text("Reduced load, %"), quote.load_percent))
        shared.append(Line("load", Text("Load factor"), formula="(100-{f})/(100-{reduced})"))
    lines += [
        *shared,
        Line("contract", Text("Contract factor"), formula=_product("term", *(each.name for each in shared))),
    ]
    for number, (line, priced) in enumerate(zip(quote.lines, result["lines"], strict=True), start=1):
        own = f"_{number}"
        names = [f"factor{index}{own}" for index in range(len(line.choices))]
        factors = [each for pair in zip(names, line.choices, strict=True) for each in _factor_lines(*pair, f"sum{own}")]
        rate = rounded(_product(f"base{own}", "contract", *names), RATE_PLACES)
        premium, units = rounded(f"{{sum{own}}}*{{rate{own}}}/100", places), []
        if line.count > 1:
            units = [
                Line(
                    f"unit{own}", Text("Premium of one unit"), Decimal(priced["premium"]) / line.count, premium, places
                ),
                Line(f"count{own}", Text("Number of units: {risk}", risk=line.risk.name), line.count),
            ]
            premium = rounded(_product(f"unit{own}", f"count{own}"), places)
        lines += [
            Line(f"sum{own}", sum_label(line), line.sum_insured),
            *risk_lines(line.risk, priced, own),
            *factors,
            Line(f"rate{own}", Text("Contract rate"), ours(priced, "rate"), rate, RATE_PLACES),
            *units,
            Line(f"premium{own}", Text("Premium"), ours(priced, "premium"), premium, places),
        ]
    total = "+".join(f"{{premium_{number + 1}}}" for number in range(len(quote.lines)))
    return Formulas([*lines, Line("premium", Text("Contract premium"), ours(result, "premium"), total, places)])


def _factor_lines(name: str, choice: Choice, sum_insured: str) -> list[Line]:
    """A deductible in money finds its band anew when a cell is changed. A value left to a person shows as #N/A."""
    factor = choice.factor
    if choice.amount is None or choice.key is None:
        return [Line(name, factor.name, choice.value)]
    key, lookup = f"{{{name}_key}}", "NA()"
    for band in reversed(factor.bands):
        if band.corridor.is_fixed or band == choice.band:
            ends = [f"{key}{sign}{end:f}" for sign, end in ((">", band.over), ("<=", band.up_to)) if end is not None]
            value = choice.value if band == choice.band else band.corridor.least
            lookup = f"IF(AND({','.join(ends)}),{value:f},{lookup})"
    # Twelve places keep a float's error from carrying a key over a border.
    percent = f"ROUND({{{name}_amount}}*100/{{{sum_insured}}},12)"
    return [
        Line(f"{name}_amount", Text("Deductible in money"), choice.amount),
        Line(f"{name}_key", factor.key_name or Text("key"), choice.key, percent),
        Line(name, factor.name, choice.value, lookup),
    ]


def _product(*names: str) -> str:
    return "*".join(f"{{{name}}}" for name in names)
