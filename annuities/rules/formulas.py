"""An annuity as spreadsheet formulas."""

from decimal import Decimal
from typing import Any

from annuities.rules.request import AnnuityRequest
from annuities.rules.schedule import DEPOSIT_LAG_MONTHS, Basis, Timing
from calculations.rules.formulas import Formulas, Grid, GridColumn, Line, rounded
from calculations.rules.text import Formula, Text

LIMIT = Formula("{label}, S", label=Text("Limit of liability"))
# Each change of the rate adds its step for every day of the period that follows it.
_RATE_DAYS = (
    "SUMPRODUCT({rates_step},"
    "({rates_from}<={last})*({last}+1-{rates_from})-({rates_from}<{first})*({first}-{rates_from}))"
)


def lump_sum_formulas(amount: Decimal) -> Formulas:
    return Formulas([Line("S", LIMIT, amount), Line("total", Text("Lump sum"), amount, "{S}", 2)])


def annuity_formulas(request: AnnuityRequest, result: dict[str, Any]) -> Formulas:
    terms, places = request.terms, request.terms.places
    lines = [
        Line("S", LIMIT, terms.sum),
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
        Line(
            "total",
            Text("Total of the annuity's payments"),
            Decimal(result["total"]),
            f"ROUND(SUM({{schedule_amount}}),{places})",
            places,
        ),
    ]
    if request.paid is not None:
        left = "IF({paid}=0,{S},INDEX({schedule_amount},{paid})*({count}-{paid}))"
        lines += [
            Line("paid", Text("Payments made"), request.paid),
            Line("remainder", Text("Remainder, taken at once"), Decimal(result["remainder"]), left, places),
        ]
    schedule = Grid(
        "schedule",
        Text("Schedule of payments"),
        [
            GridColumn("number", Text("No."), "{number_above}+1"),
            GridColumn("months", Text("Months from the start"), "({number}-{advance})*12/{p}"),
            GridColumn("due", Text("Date"), "EDATE({start},{months})", is_date=True),
            GridColumn("first", Text("Rates from"), "EDATE({start},{months}-{lag}-12/{p})", is_date=True),
            GridColumn("last", Text("Rates until"), "EDATE({start},{months}-{lag})-1", is_date=True),
            GridColumn("mean", "REF, %", f"IF({{months}}=0,0,{_RATE_DAYS}/({{last}}-{{first}}+1))", places=6),
            GridColumn("index", Text("Index K"), "{index_above}*(1+{d}*{mean}/100)^(1/{p})", first="1", places=8),
            GridColumn(
                "amount",
                Text("Payment"),
                f"IF({{number}}>{{count}},0,{rounded('{S}*{index}/{count}', places)})",
                places=places,
            ),
        ],
        [
            {"number": each["number"], "index": Decimal(each["index"]), "amount": Decimal(each["amount"])}
            for each in result["payments"]
        ],
    )
    rates = Grid(
        "rates",
        Text("Rates"),
        [
            GridColumn("from", Text("in force from")),
            GridColumn("percent", Text("Rate, %")),
            GridColumn("step", Text("Change"), "{percent}-{percent_above}"),
        ],
        [{"from": rate.starts_on, "percent": rate.percent} for rate in request.series.rates],
    )
    return Formulas(
        lines, [schedule, rates], [Text("For more payments or other dates, add rows of payments and of rates.")]
    )
