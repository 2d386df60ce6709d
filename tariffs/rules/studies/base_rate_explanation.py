"""The `tariff` request and its worksheet."""

from fractions import Fraction

from calculations.rules.exact import plain, shortest_decimal
from calculations.rules.parsing import MOST_PLACES
from calculations.rules.request import Reader
from calculations.rules.text import Formula, Shown, Text
from calculations.rules.worksheet import PERCENT, Given, Headline, Outcome, Step, Worksheet, half_up_to
from tariffs.rules.studies.base_rate import (
    UNKNOWN_SPREAD_ALLOWANCE,
    Derivation,
    Margins,
    Statistics,
    derive,
    read_margins,
    read_statistics,
)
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
SYMBOLS = ("q", "Sv", "Ss", "Rv", "n", "k", "f", "To", "Tp", "Tn")

LABELS = {
    "probability_percent": Text("Probability of a claim"),
    "mean_payout": Text("Mean payout"),
    "mean_sum_insured": Text("Mean sum insured"),
    "contracts": Text("Planned number of contracts"),
    "payout_deviation": Text("Standard deviation of payouts"),
    "confidence": Text("Confidence"),
    "quantile": Text("Quantile"),
    "load_percent": Text("Load"),
}


def calculate_tariff(reader: Reader) -> Outcome:
    statistics, margins = read_statistics(reader), read_margins(reader)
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
        headline=Headline(Text("Base rate"), derivation.base_rate, PERCENT, Text("Of the sum insured, for one year.")),
        givens=_givens(statistics, margins),
        steps=steps,
        warnings=base_rate_warnings(derivation),
        readings=[BASE_RATE_READING],
        caveats=[CONDITIONS_OF_USE],
    )
    figures = {name: plain(value) for name, value in vars(derivation).items()}
    return Outcome(
        reader.canonical, figures, worksheet, {"method": METHOD_VERSION}, advice=promise_advice(statistics, margins)
    )


def base_rate_warnings(derivation: Derivation) -> list[Shown]:
    if derivation.base_rate > 100:
        return [Text("The base rate, {rate}%, is above the whole sum insured.", rate=derivation.base_rate)]
    return []


def base_rate_rounding(derivation: Derivation) -> Text:
    return Text("half up, to two significant digits") if derivation.is_small else half_up_to(2)


def _givens(statistics: Statistics, margins: Margins) -> list[Given]:
    rows = (
        ("probability_percent", PERCENT, "q"),
        ("mean_payout", "", "Sv"),
        ("mean_sum_insured", "", "Ss"),
        ("payout_deviation", "", "Rv"),
        ("contracts", "", "n"),
        ("confidence", "", "γ"),
        ("quantile", "", "k"),
        ("load_percent", PERCENT, "f"),
    )
    values = vars(statistics) | vars(margins)
    return [Given(LABELS[name], values[name], unit, symbol) for name, unit, symbol in rows if values[name] is not None]


def in_symbols(symbol: str, template: str) -> Formula:
    return Formula(f"{symbol} = {template}", allowance=UNKNOWN_SPREAD_ALLOWANCE, **{name: name for name in SYMBOLS})


def derivation_steps(statistics: Statistics, margins: Margins, derivation: Derivation) -> list[Step]:
    values: dict[str, Shown] = {
        "q": shortest_decimal(Fraction(statistics.probability_percent) / 100, MOST_PLACES + 2),
        "Sv": statistics.mean_payout,
        "Ss": statistics.mean_sum_insured,
        "n": statistics.contracts,
        "k": margins.quantile,
        "f": margins.load_percent,
        "To": derivation.basic_net_rate,
        "Tp": derivation.risk_loading,
        "Tn": derivation.net_rate,
    }

    def step(key: str, label: Text, symbol: str, template: str) -> Step:
        if key == "risk_loading" and statistics.payout_deviation is not None:
            template, values["Rv"] = LOADING_WITH_DEVIATION, statistics.payout_deviation
        formula, numbers = in_symbols(symbol, template), Formula(template, allowance=UNKNOWN_SPREAD_ALLOWANCE, **values)
        return Step(key, label, getattr(derivation, key), formula, numbers, PERCENT, source=Text("tariff method"))

    return [
        *(step(key, *parts) for key, parts in FORMULAS.items()),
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
