"""What a chart shows, with no word of how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto

from calculations.rules.exact import Number
from calculations.rules.text import Shown


class Tone(Enum):
    MAIN = auto()
    PALE = auto()
    GOOD = auto()
    BAD = auto()
    WARN = auto()
    #: Up or down, where neither is good or bad.
    RISE = auto()
    FALL = auto()


Legend = Sequence[tuple[Tone, Shown]]


@dataclass(frozen=True)
class Bar:
    label: Shown
    value: Number
    tone: Tone = Tone.MAIN
    #: Printed instead of the value.
    shown: Shown | None = None
    #: A bar that starts where the last one ended makes a waterfall.
    start: Number = 0


@dataclass(frozen=True)
class Bars:
    """Horizontal, each with its label and figure."""

    title: Shown
    bars: Sequence[Bar]
    legend: Legend = ()


@dataclass(frozen=True)
class Columns:
    """Vertical, for a long series. Only some are labelled."""

    title: Shown
    bars: Sequence[Bar]
    legend: Legend = ()


@dataclass(frozen=True)
class Steps:
    """A value that holds from each date to the next."""

    title: Shown
    points: Sequence[tuple[date, Number]]
    until: date
    legend: Legend = ()


Chart = Bars | Columns | Steps
