"""The lump sum beside several annuities, for a beneficiary who has not chosen yet."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from annuities.rules.documents.inputs import PayoutInputs, outcome, policy_givens, series_of
from annuities.rules.explanation import LIMIT_LABEL, RULES, annuity_readings, currency_warnings
from annuities.rules.request import TIMINGS, AnnuityRequest, describe_option, read_annuity
from annuities.rules.schedule import Payment, schedule, total
from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import plain
from calculations.rules.request import Reader
from calculations.rules.text import Text
from calculations.rules.worksheet import PERCENT, Column, Given, Headline, Outcome, Row, Table, Worksheet

CODE = "annuity_comparison"


class ComparisonInputs(PayoutInputs):
    assumed_percent: str
    #: Pairs of a term in years and the payments a year.
    options: list[list[int]]


@dataclass(frozen=True)
class Option:
    request: AnnuityRequest
    payments: list[Payment]
    total: Decimal

    @property
    def label(self) -> Text:
        return describe_option(self.request.terms.years, self.request.terms.payments_per_year)

    @property
    def forecast(self) -> bool:
        return self.payments[-1].forecast


def _options(inputs: ComparisonInputs) -> list[Option]:
    series, options = series_of(inputs).assuming(Decimal(inputs["assumed_percent"])), []
    for years, per_year in inputs["options"]:
        reader = Reader({**inputs["terms"], "years": years, "payments_per_year": per_year})
        request = read_annuity(reader, lambda basis: {"assumed": series})
        payments = schedule(request.terms, series)
        options.append(Option(request, payments, total(request.terms, payments)))
    return options


def build(inputs: ComparisonInputs) -> Outcome:
    """The table's first row is the lump sum; the others follow `options`."""
    options, assumed = _options(inputs), Decimal(inputs["assumed_percent"])
    terms, series = options[0].request.terms, options[0].request.series
    readings = {reading.template: reading for each in options for reading in annuity_readings(each.request)}
    forecast = [_forecast_warning(series.known_through, assumed)] if any(each.forecast for each in options) else []
    worksheet = Worksheet(
        subject=Text("The lump sum, or an annuity from {start}", start=terms.start),
        rules=RULES,
        headline=Headline(Text("Lump sum"), terms.sum, terms.currency, Text("This amount does not depend on rates.")),
        givens=[
            *policy_givens(inputs),
            Given(LIMIT_LABEL, terms.sum, terms.currency, "S"),
            Given(Text("Share of the rate"), terms.share, symbol="d"),
            Given(Text("First payment"), TIMINGS[terms.timing]),
            Given(Text("Series of rates"), series.name),
            Given(Text("Assumed future rate"), assumed, PERCENT),
        ],
        tables=[_table(options)],
        charts=[_chart(options)],
        warnings=[*forecast, *currency_warnings(terms)],
        readings=list(readings.values()),
        caveats=[Text("Totals add up payments of different years, with no allowance for inflation or taxes.")],
    )
    return outcome(inputs, {"lump_sum": plain(terms.sum), "totals": [plain(each.total) for each in options]}, worksheet)


def _forecast_warning(known_through: date, assumed: Decimal) -> Text:
    return Text(
        "The annuities' figures are a forecast, not a promise. Rates are known through {day}; for all later days we "
        "assume {rate}% a year. Real payments will follow the real rates, and may be higher or lower.",
        day=known_through,
        rate=assumed,
    )


def _table(options: list[Option]) -> Table:
    terms = options[0].request.terms
    columns = (
        Column(Text("Way of payout"), numeric=False),
        Column(Text("Number of payments")),
        Column(Text("First payment")),
        Column(Text("Last payment")),
        Column(Text("Paid in full by")),
        Column(Text("Over the lump sum")),
        Column(Text("In all, {currency}", currency=terms.currency)),
    )
    rows = [Row((Text("Lump sum"), 1, terms.sum, "—", terms.start, "—", terms.sum))]
    for each in options:
        first, last = each.payments[0], each.payments[-1]
        cells = (each.label, last.number, first.amount, last.amount, last.due_on, each.total - terms.sum, each.total)
        rows.append(Row(cells, each.forecast))
    return Table(Text("Ways of payout"), columns, rows)


def _chart(options: list[Option]) -> Bars:
    terms = options[0].request.terms
    bars = [Bar(each.label, each.total, Tone.PALE if each.forecast else Tone.MAIN) for each in options]
    return Bars(
        Text("In all, {currency}", currency=terms.currency),
        [Bar(Text("Lump sum"), terms.sum), *bars],
        [(Tone.MAIN, Text("certain")), (Tone.PALE, Text("forecast"))],
    )
