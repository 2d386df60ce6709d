"""Base rates and quotes as spreadsheet formulas."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from calculations.rules.currencies import CURRENCIES
from calculations.rules.formulas import Formulas, Line, rounded
from calculations.rules.text import Formula, Shown, Text
from tariffs.rules.books.book import Book, TermRule
from tariffs.rules.books.justification import JustificationFigures
from tariffs.rules.quotes.explanation import QuoteFigures, sum_label
from tariffs.rules.quotes.pricing import RATE_PLACES
from tariffs.rules.quotes.request import Choice, Quote
from tariffs.rules.studies.base_rate import UNKNOWN_SPREAD_ALLOWANCE, Margins, Statistics
from tariffs.rules.studies.base_rate_explanation import LABELS


def _ours(result: Mapping[str, object], name: str) -> Decimal | None:
    return Decimal(str(result[name])) if name in result else None


def _margin_lines(margins: Margins) -> list[Line]:
    return [
        Line("k", Formula("{label}, k", label=LABELS["quantile"]), margins.quantile),
        Line("f", Formula("{label}, f, %", label=LABELS["load_percent"]), margins.load_percent),
    ]


def _base_rate_lines(statistics: Statistics, result: Mapping[str, object], own: str = "") -> list[Line]:
    """`own` ends the names of this risk's cells, and `@` in a formula stands for it."""

    def line(name: str, label: Shown, value: Any, formula: str = "") -> Line:
        return Line(name + own, label, value, formula.replace("@", own))

    symbols = {
        "probability_percent": "q",
        "mean_payout": "Sv",
        "mean_sum_insured": "Ss",
        "contracts": "n",
        "payout_deviation": "Rv",
    }
    inputs = [
        line(
            symbol, Formula("{label}, {symbol}", label=LABELS[name], symbol="q, %" if symbol == "q" else symbol), value
        )
        for name, symbol in symbols.items()
        if (value := getattr(statistics, name)) is not None
    ]
    if statistics.payout_deviation is None:
        loading = f"{UNKNOWN_SPREAD_ALLOWANCE}*{{To@}}*{{k}}*SQRT((1-{{q@}}/100)/({{n@}}*{{q@}}/100))"
    else:
        loading = "{To@}*{k}*SQRT((1-{q@}/100+({Rv@}/{Sv@})^2)/({n@}*{q@}/100))"
    base = f"IF({{Tb@}}<0.1,{rounded('{Tb@}', '1-INT(LOG10({Tb@}))')},{rounded('{Tb@}', 2)})"
    return [
        *inputs,
        line("To", Text("Basic net rate"), _ours(result, "basic_net_rate"), "{Sv@}/{Ss@}*{q@}"),
        line("Tp", Text("Risk loading"), _ours(result, "risk_loading"), loading),
        line("Tn", Text("Net rate"), _ours(result, "net_rate"), "{To@}+{Tp@}"),
        line("Tb", Text("Gross rate"), _ours(result, "gross_rate"), "{Tn@}*100/(100-{f})"),
        line("base", Text("Base rate"), _ours(result, "base_rate"), base),
    ]


def tariff_formulas(statistics: Statistics, margins: Margins, result: Mapping[str, object]) -> Formulas:
    return Formulas([*_margin_lines(margins), *_base_rate_lines(statistics, result)])


def book_formulas(book: Book, result: JustificationFigures) -> Formulas:
    lines = _margin_lines(book.margins)
    for number, risk in enumerate(book.risks.values(), start=1):
        lines.append(Line(f"risk_{number}", risk.name))
        lines += _base_rate_lines(risk.statistics, {"base_rate": result["base_rates"][risk.code]}, f"_{number}")
    return Formulas(lines)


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
        Line("term", Text("Term factor"), _ours(result, "term_factor"), f"IF({{end}}={_last_day('12')},1,{factor})"),
    ]


def quote_formulas(quote: Quote, result: QuoteFigures) -> Formulas:
    places = CURRENCIES[quote.currency].places
    lines = [*_term_lines(quote, result), *_margin_lines(quote.book.margins)]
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
            *_base_rate_lines(line.risk.statistics, priced, own),
            *factors,
            Line(f"rate{own}", Text("Contract rate"), _ours(priced, "rate"), rate, RATE_PLACES),
            *units,
            Line(f"premium{own}", Text("Premium"), _ours(priced, "premium"), premium, places),
        ]
    total = "+".join(f"{{premium_{number + 1}}}" for number in range(len(quote.lines)))
    return Formulas([*lines, Line("premium", Text("Contract premium"), _ours(result, "premium"), total, places)])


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
