"""The `tariff` request and its worksheet."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import divide_half_up, plain, shortest_decimal
from calculations.rules.parsing import MOST_PLACES
from calculations.rules.request import Reader
from calculations.rules.text import Formula, Joined, Plural, Shown, Text
from calculations.rules.worksheet import PERCENT, Given, Headline, Outcome, Step, Worksheet, half_up_to
from tariffs.rules.studies.base_rate import (
    NORMAL_TABLE,
    TABLE_NAMES,
    UNKNOWN_SPREAD_ALLOWANCE,
    Derivation,
    Margins,
    RatioStatistics,
    Statistics,
    derive,
    read_margins,
    read_statistics_or_ratio,
)
from tariffs.rules.studies.figures import for_reading
from tariffs.rules.studies.promise import promise_advice

METHOD_VERSION = 1
BASE_RATE_READING = Text("A base rate is the gross rate to two decimal places; below 0.1, to two significant digits.")
CONDITIONS_OF_USE = Text(
    "The method presumes usable statistics, no single event that causes many claims, and a known number of contracts."
)

#: By field of a `Derivation`: its name, its symbol and its formula.
FORMULAS = {
    "basic_net_rate": (Text("Basic net rate"), "To", "100 × {Sv} / {Ss} × {q}"),
    "risk_loading": (Text("Risk loading"), "Tp", "{allowance} × {To} × {k} × √((1 − {q}) / ({n} × {q}))"),
    "net_rate": (Text("Net rate"), "Tn", "{To} + {Tp}"),
    "gross_rate": (Text("Gross rate"), "Tb", "{Tn} × 100 / (100 − {f})"),
}
LOADING_WITH_DEVIATION = "{To} × {k} × √((1 − {q} + ({Rv} / {Sv})²) / ({n} × {q}))"
POOLED_LOADING = "{To} × {k} × {μ}"
SYMBOLS = ("q", "Sv", "Ss", "Rv", "n", "k", "f", "To", "Tp", "Tn", "μ")
METHOD = Text("tariff method")
OF_THE_SUM = Text("Of the sum insured, for one year.")

LABELS = {
    "probability_percent": Text("Probability of a claim"),
    "mean_payout": Text("Mean payout"),
    "mean_sum_insured": Text("Mean sum insured"),
    "contracts": Text("Planned number of contracts"),
    "payout_deviation": Text("Standard deviation of payouts"),
    "payout_ratio": Text("Payout ratio"),
    "quantile_table": Text("Table of quantiles"),
    "confidence": Text("Confidence"),
    "quantile": Text("Quantile"),
    "load_percent": Text("Load"),
}
#: By field of `Statistics`.
STATISTICS_SYMBOLS = {
    "probability_percent": "q",
    "mean_payout": "Sv",
    "mean_sum_insured": "Ss",
    "contracts": "n",
    "payout_deviation": "Rv",
}
STATISTICS_LEGEND = Joined(
    "; ", tuple(Joined(" — ", (symbol, LABELS[name])) for name, symbol in STATISTICS_SYMBOLS.items())
)
RATES_LEGEND = Joined("; ", tuple(Joined(" — ", (symbol, label)) for label, symbol, _formula in FORMULAS.values()))


def calculate_tariff(reader: Reader) -> Outcome:
    statistics, margins = read_statistics_or_ratio(reader), read_margins(reader)
    reader.finish()
    derivation = derive(statistics, margins)
    steps = derivation_steps(statistics, margins, derivation)
    worksheet = Worksheet(
        subject=Formula(
            "q = {q} %, n = {n}, f = {f} %",
            q=statistics.probability_percent,
            n=statistics.contracts,
            f=margins.load_percent,
        ),
        rules=Text("Net rate with a risk loading, grossed up by the load"),
        headline=Headline(Text("Base rate"), derivation.base_rate, PERCENT, OF_THE_SUM),
        givens=_givens(statistics, margins),
        steps=steps,
        charts=[_chart(derivation)],
        warnings=[*base_rate_warnings(derivation), *few_claims_warnings(statistics)],
        readings=[BASE_RATE_READING],
        caveats=[CONDITIONS_OF_USE],
    )
    figures = rate_figures(derivation)
    return Outcome(
        reader.canonical, figures, worksheet, {"method": METHOD_VERSION}, advice=promise_advice(statistics, margins)
    )


def rate_figures(derivation: Derivation) -> dict[str, str]:
    return {name: plain(value) for name, value in vars(derivation).items()}


def probability_in_words(percent: Decimal) -> Text:
    """0.03% as “3 contracts in 10 000”: to about two significant digits."""
    q, among = Fraction(percent) / 100, 100
    while q * among < 10 and (q * among).denominator != 1:
        among *= 10
    count = divide_half_up(q * among, 1)
    words = Plural("{count} contract in {among}", "{count} contracts in {among}", count, among=among)
    return words if count == q * among else Text("about {words}", words=words)


def expected_claims(statistics: Statistics) -> Decimal:
    return shortest_decimal(statistics.expected_claims, MOST_PLACES + 2)


def few_claims_warnings(statistics: Statistics) -> list[Shown]:
    if statistics.expected_claims >= 1:
        return []
    return [
        Text(
            "Fewer than one claim a year is expected: n q = {expected}. Check that q is in percent: {q}% means "
            "{words}.",
            expected=expected_claims(statistics),
            q=statistics.probability_percent,
            words=probability_in_words(statistics.probability_percent),
        )
    ]


def _chart(derivation: Derivation) -> Bars:
    basic, net, gross = derivation.basic_net_rate, derivation.net_rate, derivation.gross_rate
    parts = (
        (Text("Basic net rate"), Fraction(0), basic, Tone.MAIN),
        (Text("Risk loading"), basic, net, Tone.RISE),
        (LABELS["load_percent"], net, gross, Tone.RISE),
        (Text("Gross rate"), Fraction(0), gross, Tone.MAIN),
    )
    bars = [Bar(label, end, tone, for_reading(end - start), start) for label, start, end, tone in parts]
    return Bars(Text("What the rate is made of, %"), bars)


def base_rate_warnings(derivation: Derivation) -> list[Shown]:
    if derivation.base_rate > 100:
        return [Text("The base rate, {rate}%, is above the whole sum insured.", rate=derivation.base_rate)]
    return []


def base_rate_rounding(derivation: Derivation) -> Text:
    return Text("half up, to two significant digits") if derivation.is_small else half_up_to(2)


def _givens(statistics: Statistics, margins: Margins) -> list[Given]:
    sizes = [
        Given(LABELS[name], value, "", STATISTICS_SYMBOLS[name])
        for name in ("mean_payout", "mean_sum_insured", "payout_deviation")
        if (value := getattr(statistics, name)) is not None
    ]
    if isinstance(statistics, RatioStatistics):
        sizes = [Given(LABELS["payout_ratio"], statistics.mean_payout, "", "Sv / Ss")]
    return [
        Given(LABELS["probability_percent"], statistics.probability_percent, PERCENT, "q"),
        Given(Text("The same in words"), probability_in_words(statistics.probability_percent)),
        *sizes,
        Given(LABELS["contracts"], statistics.contracts, "", "n"),
        Given(Text("Claims expected in a year"), expected_claims(statistics), "", "n q"),
        *margin_givens(margins),
    ]


def margin_givens(margins: Margins) -> list[Given]:
    givens = []
    if margins.confidence is not None:
        givens.append(Given(LABELS["confidence"], margins.confidence, "", "γ"))
        if margins.table != NORMAL_TABLE:
            givens.append(Given(LABELS["quantile_table"], TABLE_NAMES[margins.table]))
    return [
        *givens,
        Given(LABELS["quantile"], margins.quantile, "", "k"),
        Given(LABELS["load_percent"], margins.load_percent, PERCENT, "f"),
    ]


def in_symbols(symbol: str, template: str) -> Formula:
    return Formula(f"{symbol} = {template}", allowance=UNKNOWN_SPREAD_ALLOWANCE, **{name: name for name in SYMBOLS})


def derivation_steps(
    statistics: Statistics, margins: Margins, derivation: Derivation, pooled: Fraction | None = None
) -> list[Step]:
    values: dict[str, Shown] = {
        "q": shortest_decimal(statistics.probability, MOST_PLACES + 2),
        "Sv": statistics.mean_payout,
        "Ss": statistics.mean_sum_insured,
        "n": statistics.contracts,
        "k": margins.quantile,
    }
    loading = FORMULAS["risk_loading"][2]
    if pooled is not None:
        loading, values["μ"] = POOLED_LOADING, pooled
    elif statistics.payout_deviation is not None:
        loading, values["Rv"] = LOADING_WITH_DEVIATION, statistics.payout_deviation
    basic = _step("basic_net_rate", derivation, values)
    if isinstance(statistics, RatioStatistics):
        basic = replace(basic, numbers=Formula("100 × {Sv} × {q}", **values))
    note = Text(
        "q is {words}; claims expected in a year: {expected}",
        words=probability_in_words(statistics.probability_percent),
        expected=expected_claims(statistics),
    )
    return [
        replace(basic, note=note),
        _step("risk_loading", derivation, values, loading),
        *closing_steps(derivation, margins.load_percent),
    ]


def _step(key: str, derivation: Derivation, values: dict[str, Shown], template: str = "") -> Step:
    label, symbol, usual = FORMULAS[key]
    rates = {"To": derivation.basic_net_rate, "Tp": derivation.risk_loading, "Tn": derivation.net_rate}
    numbers = Formula(template or usual, allowance=UNKNOWN_SPREAD_ALLOWANCE, **values, **rates)
    formula = in_symbols(symbol, template or usual)
    return Step(key, label, getattr(derivation, key), formula, numbers, PERCENT, source=METHOD)


def closing_steps(derivation: Derivation, load_percent: Decimal) -> list[Step]:
    """From the basic rate and its loading on, every method goes the same way."""
    return [
        *(_step(key, derivation, {"f": load_percent}) for key in ("net_rate", "gross_rate")),
        Step(
            "base_rate",
            Text("Base rate"),
            derivation.base_rate,
            Text("Tb, rounded"),
            derivation.gross_rate,
            PERCENT,
            base_rate_rounding(derivation),
            Text("reading"),
        ),
    ]
