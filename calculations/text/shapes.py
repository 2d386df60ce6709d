"""A worksheet as finished text. Calculations store it in these shapes, so a key is never renamed or removed."""

from typing import NotRequired, TypedDict


class ShownHeadline(TypedDict):
    label: str
    value: str | None
    unit: str
    display: str
    words: str
    remark: str


class ShownGiven(TypedDict):
    label: str
    symbol: str
    display: str


class ShownStep(TypedDict):
    key: str
    section: str
    label: str
    formula: str
    numbers: str
    rounding: str
    source: str
    note: str
    value: str
    unit: str
    display: str


class ShownColumn(TypedDict):
    heading: str
    numeric: bool


class ShownRow(TypedDict):
    cells: list[str]
    forecast: bool
    total: NotRequired[bool]


class ShownTable(TypedDict):
    title: str
    columns: list[ShownColumn]
    rows: list[ShownRow]


class Label(TypedDict):
    x: int
    y: int
    text: str
    anchor: str


class Box(TypedDict):
    x: int
    y: int
    width: int
    height: int
    colour: str
    title: str


class Drawing(TypedDict):
    height: int
    boxes: NotRequired[list[Box]]
    texts: NotRequired[list[Label]]
    rules: NotRequired[list[str]]
    path: NotRequired[str]
    colour: NotRequired[str]


class ShownChart(Drawing):
    title: str
    width: int
    legend: list[dict[str, str]]


class ShownWorksheet(TypedDict):
    subject: str
    rules: str
    headline: ShownHeadline
    givens: list[ShownGiven]
    steps: list[ShownStep]
    tables: list[ShownTable]
    charts: list[ShownChart]
    warnings: list[str]
    readings: list[str]
    caveats: list[str]
    letter: NotRequired[list[str]]
    internal_notes: NotRequired[list[str]]


class Summary(TypedDict):
    """The little of a worksheet that lists show."""

    subject: str
    warnings: int
    label: str
    value: str | None
    unit: str
    display: str
