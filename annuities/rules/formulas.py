"""An annuity as spreadsheet formulas."""

from decimal import Decimal
from typing import Any

from annuities.rules.explanation import LIMIT_LABEL, REMAINDER_LABEL, Figures
from annuities.rules.request import AnnuityRequest
from annuities.rules.schedule import DEPOSIT_LAG_MONTHS, Basis, Terms, Timing
from annuities.rules.series import Series
from calculations.rules.formulas import Formulas, Grid, GridColumn, Line, rounded
from calculations.rules.text import Formula, Text

_LIMIT = Formula("{label}, S", label=LIMIT_LABEL)
# Each change of the rate adds its step for every day of the period that follows it.
_RATE_DAYS = (
    "SUMPRODUCT({rates_step},"
    "({rates_from}<={last})*({last}+1-{rates_from})-({rates_from}<{first})*({first}-{rates_from}))"
)


def lump_sum_formulas(amount: Decimal) -> Formulas:
    return Formulas([Line("S", _LIMIT, amount), Line("total", Text("Lump sum"), amount, "{S}", 2)])


def _term_lines(terms: Terms) -> list[Line]:
    return [
        Line("S", _LIMIT, terms.sum),
        Line("start", Text("Start of the annuity"), terms.start),
        Line("years", Text("Term, years"), terms.years),
        Line("p", Text("Payments a year"), terms.payments_per_year),
        Line("d", Text("Share of the rate, d"), terms.share),
        Line(
            "advance",
            Text("{question} (1 or 0)", question=Text("The first payment is on the start date")),
            int(terms.timing is Timing.ADVANCE),
        ),
        Line(
            "lag",
            Text("Rates are taken so many months back"),
            DEPOSIT_LAG_MONTHS if terms.basis is Basis.DEPOSIT else 0,
        ),
        Line("count", Text("Instalment factor"), terms.count, "{years}*{p}"),
        Line("base", Text("Base payment"), terms.base_payment, "{S}/{count}"),
    ]


def _schedule(places: int, rows: list[dict[str, Any]], after: int = 0, index: str = "1") -> Grid:
    amount = f"IF({{number}}>{{count}},0,{rounded('{S}*{index}/{count}', places)})"
    columns = [
        GridColumn("number", Text("No."), "{number_above}+1", first=str(after)),
        GridColumn("months", Text("Months from the start"), "({number}-{advance})*12/{p}"),
        GridColumn("due", Text("Date"), "EDATE({start},{months})", is_date=True),
        GridColumn("first", Text("Rates from"), "EDATE({start},{months}-{lag}-12/{p})", is_date=True),
        GridColumn("last", Text("Rates until"), "EDATE({start},{months}-{lag})-1", is_date=True),
        GridColumn("mean", "REF, %", f"IF({{months}}=0,0,{_RATE_DAYS}/({{last}}-{{first}}+1))", places=6),
        GridColumn("index", Text("Index K"), "{index_above}*(1+{d}*{mean}/100)^(1/{p})", first=index, places=8),
        GridColumn("amount", Text("Payment"), amount, places=places),
    ]
    return Grid("schedule", Text("Schedule of payments"), columns, rows)


def _rates(series: Series) -> Grid:
    columns = [
        GridColumn("from", Text("in force from")),
        GridColumn("percent", Text("Yearly rate, %")),
        GridColumn("step", Text("Change of the rate"), "{percent}-{percent_above}"),
    ]
    return Grid("rates", Text("Rates"), columns, [{"from": day, "percent": percent} for day, percent in series.rates])


def annuity_formulas(request: AnnuityRequest, result: Figures) -> Formulas:
    places = request.terms.places
    total = f"ROUND(SUM({{schedule_amount}}),{places})"
    lines = [
        *_term_lines(request.terms),
        Line("total", Text("Total of the annuity's payments"), Decimal(result["total"]), total, places),
    ]
    if request.paid is not None:
        lines += _remainder_lines(request.paid, "INDEX({schedule_amount},{paid})", result, places)
    rows = [
        {"number": each["number"], "index": Decimal(each["index"]), "amount": Decimal(each["amount"])}
        for each in result["payments"]
    ]
    note = Text("For more payments or other dates, add rows of payments and of rates.")
    return Formulas(lines, [_schedule(places, rows), _rates(request.series)], [note])


def _remainder_lines(paid: int, last: str, result: Figures, places: int) -> list[Line]:
    left = f"IF({{paid}}=0,{{S}},{last}*({{count}}-{{paid}}))"
    return [
        Line("paid", Text("Payments made"), paid),
        Line("remainder", REMAINDER_LABEL, Decimal(result["remainder"]), left, places),
    ]


def remainder_formulas(terms: Terms, paid: int, last_amount: Decimal | None, result: Figures) -> Formulas:
    last = Line("last_amount", Text("The last payment made"), last_amount)
    return Formulas([*_term_lines(terms), last, *_remainder_lines(paid, "{last_amount}", result, terms.places)])


def payment_formulas(terms: Terms, series: Series, number: int, previous_index: Decimal, amount: Decimal) -> Formulas:
    lines = [
        *_term_lines(terms),
        Line("previous", Text("The index before this payment"), previous_index),
        Line("payment", Text("Payment"), amount, "SUM({schedule_amount})", terms.places),
    ]
    return Formulas(
        lines,
        [_schedule(terms.places, [{"number": number, "amount": amount}], number - 1, "{previous}"), _rates(series)],
    )
