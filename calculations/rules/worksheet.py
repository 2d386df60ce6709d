"""The worksheet: what a calculation says about how it reached its result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from calculations.rules.charts import Chart
from calculations.rules.exact import Number
from calculations.rules.request import Fault
from calculations.rules.text import Shown, Text

PERCENT = "%"


@dataclass(frozen=True)
class Given:
    label: Shown
    value: Shown
    unit: str = ""
    symbol: str = ""


@dataclass(frozen=True)
class Step:
    key: str
    label: Shown
    value: Number | Text
    formula: Shown = ""
    numbers: Shown = ""
    unit: str = ""
    rounding: Shown = ""
    source: Shown = ""
    note: Shown = ""
    section: Shown = ""


@dataclass(frozen=True)
class Column:
    heading: Shown
    numeric: bool = True


@dataclass(frozen=True)
class Row:
    cells: tuple[Shown, ...]
    forecast: bool = False
    total: bool = False


@dataclass(frozen=True)
class Table:
    title: Shown
    columns: tuple[Column, ...]
    rows: list[Row]


@dataclass(frozen=True)
class Headline:
    """The result. `unit` is `PERCENT`, a currency code or empty; a result that only a person can give has no value."""

    label: Shown
    value: Decimal | None = None
    unit: str = ""
    remark: Shown = ""


@dataclass
class Worksheet:
    subject: Shown
    rules: Shown
    headline: Headline
    givens: list[Given] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    warnings: list[Shown] = field(default_factory=list)
    #: Our choices where the source is silent, and only those that this result relied on.
    readings: list[Shown] = field(default_factory=list)
    #: Conditions of use.
    caveats: list[Shown] = field(default_factory=list)
    #: On a paper for an outsider, the paragraphs that say what its reader gets or must do.
    letter: list[Shown] = field(default_factory=list)
    #: For colleagues, and never on a paper for an outsider: what has not been checked against its source, and the like.
    internal_notes: list[Shown] = field(default_factory=list)


@dataclass(frozen=True)
class Outcome:
    inputs: Mapping[str, Any]
    #: The answer of the JSON interface, less the worksheet.
    figures: dict[str, Any]
    worksheet: Worksheet
    #: The rules' version and the reference data used, enough to repeat the calculation later.
    reference: Mapping[str, Any]
    #: What a person must still supply. Such a result can be saved as a draft, but not submitted.
    unfinished: tuple[Fault, ...] = ()
    #: What would change the result, or how far to trust it. Shown beside it, and no part of the sheet.
    advice: list[Shown] = field(default_factory=list)


def half_up_to(places: int) -> Text:
    if places == 0:
        return Text("half up, to a whole number")
    return Text("half up, to {step}", step=Decimal(f"1E-{places}"))
