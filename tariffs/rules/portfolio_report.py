"""A year's portfolio as a sheet, and the charts that it shares with the page."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from calculations.rules.charts import Bar, Bars, Chart, Columns, Tone
from calculations.rules.exact import plain
from calculations.rules.text import Formula, Name, Shown, Text
from calculations.rules.worksheet import Column, Headline, Outcome, Row, Table, Worksheet
from tariffs.rules.portfolio import ADDITIVE, BREAKDOWNS, DEFINITIONS, MEASURES, Breakdown, Figures

KIND = "portfolio_report"
MOST_BARS = 12
_PRINTED = ("written", "earned", "incurred", "loss_ratio", "claims", "price_level")

Labelled = Sequence[tuple[Shown, Figures]]


class StoredPart(TypedDict):
    #: In Russian and in English.
    name: list[str]
    figures: dict[str, str]


class StoredCurrency(TypedDict):
    currency: str
    total: dict[str, str]
    parts: dict[str, list[StoredPart]]


class ReportInputs(TypedDict):
    kind: str
    year: int
    #: The day on which the records were read.
    read_on: str
    currencies: list[StoredCurrency]


def stored(figures: Figures) -> dict[str, str]:
    return {name: str(getattr(figures, name)) for name in ADDITIVE}


def restored(currency: str, texts: dict[str, str]) -> Figures:
    figures = Figures(currency)
    for name in ADDITIVE:
        setattr(figures, name, type(getattr(figures, name))(texts[name]))
    return figures


def chart_of(measure: str, by: Breakdown, parts: Labelled) -> Chart | None:
    """Of a long breakdown, only the first parts. A loss ratio over 100 and a price level under it stand out."""
    values = [(name, getattr(figures, measure)) for name, figures in parts]
    if by is not Breakdown.MONTH:
        values = [(name, value) for name, value in values[:MOST_BARS] if value is not None]
    if not any(value for _name, value in values):
        return None
    bars = [
        Bar(name, 0, Tone.MAIN, "—") if value is None else Bar(name, value, _tone(measure, value))
        for name, value in values
    ]
    return (Columns if by is Breakdown.MONTH else Bars)(MEASURES[measure], bars)


def _tone(measure: str, value: Decimal | Fraction) -> Tone:
    if measure == "loss_ratio" and value > 100:
        return Tone.BAD
    return Tone.WARN if measure == "price_level" and value < 100 else Tone.MAIN


def _cell(figures: Figures, measure: str) -> Shown:
    return "—" if (value := getattr(figures, measure)) is None else value


def _table(currency: str, by: Breakdown, parts: Labelled, total: Figures) -> Table:
    rows = [Row((name, *(_cell(each, key) for key in _PRINTED))) for name, each in (*parts, (Text("Total"), total))]
    rows[-1] = replace(rows[-1], total=True)
    columns = (Column("", numeric=False), *(Column(MEASURES[key]) for key in _PRINTED))
    return Table(Formula("{title}, {currency}", title=BREAKDOWNS[by], currency=currency), columns, rows)


def _summary(currency: str, total: Figures) -> Table:
    title = Formula("{title}, {currency}", title=Text("Totals"), currency=currency)
    rows = [Row((label, _cell(total, key))) for key, label in MEASURES.items()]
    return Table(title, (Column("", numeric=False), Column(Text("Value"))), rows)


def build_report(inputs: ReportInputs) -> Outcome:
    year, totals = inputs["year"], {}
    worksheet = Worksheet(
        subject=Text("The year {year}, as at {day}", year=str(year), day=date(year, 12, 31)),
        rules=Text("Contracts and claims as recorded on {day}", day=date.fromisoformat(inputs["read_on"])),
        headline=Headline(Text("Portfolio report for {year}", year=str(year))),
        readings=list(DEFINITIONS),
    )
    for each in inputs["currencies"]:
        currency = each["currency"]
        total = restored(currency, each["total"])
        worksheet.tables.append(_summary(currency, total))
        totals[currency] = {key: plain(value) for key in MEASURES if (value := getattr(total, key)) is not None}
        for by in (by for by in Breakdown if by in each["parts"]):
            parts = [(Name(*part["name"]), restored(currency, part["figures"])) for part in each["parts"][by]]
            worksheet.tables.append(_table(currency, by, parts, total))
            if by is Breakdown.MONTH and len(totals) == 1 and (chart := chart_of("loss_ratio", by, parts)):
                worksheet.charts.append(replace(chart, title=Formula("{a} ({b})", a=chart.title, b=currency)))
    return Outcome(inputs, {"totals": totals}, worksheet, {})
