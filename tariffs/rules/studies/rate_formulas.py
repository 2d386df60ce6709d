"""Base rates as spreadsheet formulas, by each method. `own` ends the names of one risk's cells."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from calculations.rules.exact import Number
from calculations.rules.formulas import Formulas, Line, rounded
from calculations.rules.text import Formula, Shown, Text
from tariffs.rules.books.book import Book, Risk
from tariffs.rules.books.justification import JustificationFigures
from tariffs.rules.studies.base_rate import UNKNOWN_SPREAD_ALLOWANCE, Margins, RatioStatistics, Statistics
from tariffs.rules.studies.base_rate_explanation import LABELS, STATISTICS_SYMBOLS
from tariffs.rules.studies.pooled import VARIANCE, VARIATION, PooledRisk
from tariffs.rules.studies.trend import Trend
from tariffs.rules.studies.trend_explanation import LOSS_RATIO, TREND_FORMULAS

Result = Mapping[str, object]
_POOLED_LOADING = "{To@}*{k}*{variation}"


def ours(result: Result, name: str) -> Decimal | None:
    return None if result.get(name) is None else Decimal(str(result[name]))


def _line(own: str, name: str, label: Shown, value: Number | None, formula: str = "") -> Line:
    """`@` in the formula stands for `own`."""
    return Line(name + own, label, value, formula.replace("@", own))


def _load_line(load_percent: Decimal) -> Line:
    return Line("f", Formula("{label}, f, %", label=LABELS["load_percent"]), load_percent)


def margin_lines(margins: Margins) -> list[Line]:
    return [
        Line("k", Formula("{label}, k", label=LABELS["quantile"]), margins.quantile),
        _load_line(margins.load_percent),
    ]


def _closing_lines(result: Result, own: str, basic: str, loading: str) -> list[Line]:
    base = f"IF({{Tb@}}<0.1,{rounded('{Tb@}', '1-INT(LOG10({Tb@}))')},{rounded('{Tb@}', 2)})"
    return [
        _line(own, "To", Text("Basic net rate"), ours(result, "basic_net_rate"), basic),
        _line(own, "Tp", Text("Risk loading"), ours(result, "risk_loading"), loading),
        _line(own, "Tn", Text("Net rate"), ours(result, "net_rate"), "{To@}+{Tp@}"),
        _line(own, "Tb", Text("Gross rate"), ours(result, "gross_rate"), "{Tn@}*100/(100-{f})"),
        _line(own, "base", Text("Base rate"), ours(result, "base_rate"), base),
    ]


def _statistics_lines(statistics: Statistics, result: Result, own: str = "", loading: str = "") -> list[Line]:
    symbols = dict(STATISTICS_SYMBOLS)
    labels = {
        symbol: Formula("{label}, {symbol}", label=LABELS[name], symbol="q, %" if symbol == "q" else symbol)
        for name, symbol in symbols.items()
    }
    basic = "{Sv@}/{Ss@}*{q@}"
    if isinstance(statistics, RatioStatistics):
        labels["Sv"], basic = Formula("{label}, Sv / Ss", label=LABELS["payout_ratio"]), "{Sv@}*{q@}"
        del symbols["mean_sum_insured"]
    inputs = [
        _line(own, symbol, labels[symbol], value)
        for name, symbol in symbols.items()
        if (value := getattr(statistics, name)) is not None
    ]
    if statistics.payout_deviation is None:
        alone = f"{UNKNOWN_SPREAD_ALLOWANCE}*{{To@}}*{{k}}*SQRT((1-{{q@}}/100)/({{n@}}*{{q@}}/100))"
    else:
        alone = "{To@}*{k}*SQRT((1-{q@}/100+({Rv@}/{Sv@})^2)/({n@}*{q@}/100))"
    return [*inputs, *_closing_lines(result, own, basic, loading or alone)]


def _trend_lines(trend: Trend, result: Result, own: str = "") -> list[Line]:
    n, names = trend.years, {key: label for key, (label, _formula) in TREND_FORMULAS.items()}
    ratios, years = f"{{y1@}}:{{y{n}@}}", f"{{{{{';'.join(str(year) for year in range(1, n + 1))}}}}}"
    squares = "+".join(f"({{y{year}@}}-{{a0@}}-{{a1@}}*{year})^2" for year in range(1, n + 1))
    return [
        *(
            _line(own, f"y{year}", Formula("{label}, y{year}", label=LOSS_RATIO, year=year), ratio)
            for year, ratio in enumerate(trend.loss_ratios, start=1)
        ),
        _line(own, "beta", Formula("{label}, β", label=Text("Safety coefficient")), trend.beta),
        _line(own, "a1", names["slope"], None, f"SLOPE({ratios},{years})"),
        _line(own, "a0", names["intercept"], None, f"AVERAGE({ratios})-{{a1@}}*{n + 1}/2"),
        _line(own, "sigma", names["deviation"], ours(result, "deviation"), f"SQRT(({squares})/{n - 1})"),
        *_closing_lines(result, own, f"{{a0@}}+{{a1@}}*{n + 1}", "{beta@}*{sigma@}"),
    ]


def _variation_lines(pool: Mapping[str, Statistics], variation: Fraction | Decimal) -> list[Line]:
    """`pool` is by each risk's `own`."""
    variances = []
    for own, statistics in pool.items():
        formula = "{Sv@}^2*{n@}*{q@}/100*(1-{q@}/100)"
        formula += f"*{UNKNOWN_SPREAD_ALLOWANCE}^2" if statistics.payout_deviation is None else "+{Rv@}^2*{n@}*{q@}/100"
        variances.append(_line(own, "V", Formula("{label}, V{own}", label=VARIANCE, own=own[1:]), None, formula))
    first, last = variances[0].name, variances[-1].name
    expected = "+".join(f"{{Sv{own}}}*{{n{own}}}*{{q{own}}}" for own in pool)
    return [*variances, Line("variation", VARIATION, variation, f"SQRT(SUM({{{first}}}:{{{last}}}))*100/({expected})")]


def risk_lines(risk: Risk, result: Result, own: str) -> list[Line]:
    """One risk apart from its book, after `margin_lines`. Its base rate is the cell `base` + `own`."""
    if risk.trend:
        return _trend_lines(risk.trend, result, own)
    assert risk.statistics is not None
    if risk.variation is None:
        return _statistics_lines(risk.statistics, result, own)
    return [
        _line(own, "variation", Formula("{label}, μ", label=VARIATION), risk.variation),
        *_statistics_lines(risk.statistics, result, own, "{To@}*{k}*{variation@}"),
    ]


def tariff_formulas(statistics: Statistics, margins: Margins, result: Result) -> Formulas:
    return Formulas([*margin_lines(margins), *_statistics_lines(statistics, result)])


def trend_formulas(trend: Trend, load_percent: Decimal, result: Result) -> Formulas:
    return Formulas([_load_line(load_percent), *_trend_lines(trend, result)])


def pooled_formulas(
    risks: Sequence[PooledRisk], margins: Margins, variation: Decimal, results: Sequence[Result]
) -> Formulas:
    lines, pool = margin_lines(margins), {}
    for number, (risk, result) in enumerate(zip(risks, results, strict=True), start=1):
        own = f"_{number}"
        pool[own] = risk.statistics
        lines += [Line(f"risk{own}", risk.name), *_statistics_lines(risk.statistics, result, own, _POOLED_LOADING)]
    return Formulas([*lines, *_variation_lines(pool, variation)])


def book_formulas(book: Book, result: JustificationFigures) -> Formulas:
    lines, pool = margin_lines(book.margins), {}
    for number, risk in enumerate(book.risks.values(), start=1):
        own, rate = f"_{number}", {"base_rate": result["base_rates"][risk.code]}
        lines.append(Line(f"risk{own}", risk.name))
        if risk.statistics and risk.variation is not None:
            pool[own] = risk.statistics
            lines += _statistics_lines(risk.statistics, rate, own, _POOLED_LOADING)
        else:
            lines += risk_lines(risk, rate, own)
    return Formulas([*lines, *(_variation_lines(pool, book.pool.variation) if book.pool else ())])
