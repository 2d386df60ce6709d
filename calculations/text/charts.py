"""Lays out a chart as shapes. `charts/chart.html` draws them as SVG, which serves pages and sheets alike."""

from collections.abc import Callable
from fractions import Fraction
from math import ceil
from textwrap import shorten

from calculations.rules.charts import Bar, Bars, Chart, Columns, Steps, Tone
from calculations.rules.exact import Number
from calculations.text.language import say
from calculations.text.shapes import Box, Drawing, Label, ShownChart

WIDTH, HEIGHT, ROW = 640, 170, 20
LABEL_WIDTH, VALUE_WIDTH, AXIS_WIDTH = 230, 110, 84
LONGEST_LABEL, MOST_TICKS = 36, 7
COLOURS = {
    Tone.MAIN: "#1d4f91",
    Tone.PALE: "#a9bbd3",
    Tone.GOOD: "#2f7d4f",
    Tone.BAD: "#b5472f",
    Tone.WARN: "#c79100",
    Tone.RISE: "#6b4fa3",
    Tone.FALL: "#1f8791",
}

Scale = Callable[[Number], int]


def lay_out(chart: Chart) -> ShownChart:
    """Plain data in the active language, with whole-number coordinates."""
    shapes = _steps(chart) if isinstance(chart, Steps) else _bars(chart) if isinstance(chart, Bars) else _columns(chart)
    legend = [{"colour": COLOURS[tone], "text": say(text)} for tone, text in chart.legend]
    return {"title": say(chart.title), "width": WIDTH, "legend": legend, **shapes}


def _scale(values: list[Number], start: int, end: int) -> Scale:
    exact = [Fraction(value) for value in (0, *values)]
    least, most = min(exact), max(exact)
    return lambda value: start + round((Fraction(value) - least) / ((most - least) or 1) * (end - start))


def _text(x: int, y: int, text: str, anchor: str = "start") -> Label:
    return {"x": x, "y": y, "text": text, "anchor": anchor}


def _shown(bar: Bar) -> str:
    return say(bar.value if bar.shown is None else bar.shown)


def _box(bar: Bar, x: int, y: int, width: int, height: int) -> Box:
    title = f"{say(bar.label)}: {_shown(bar)}"
    return Box(x=x, y=y, width=max(width, 1), height=max(height, 1), colour=COLOURS[bar.tone], title=title)


def _bars(chart: Bars) -> Drawing:
    x = _scale([end for bar in chart.bars for end in (bar.start, bar.value)], LABEL_WIDTH, WIDTH - VALUE_WIDTH)
    boxes, texts = [], []
    for index, bar in enumerate(chart.bars):
        top, (left, right) = index * ROW, sorted((x(bar.start), x(bar.value)))
        boxes.append(_box(bar, left, top + 3, right - left, ROW - 6))
        label = shorten(say(bar.label), LONGEST_LABEL, placeholder="…")
        texts += [_text(LABEL_WIDTH - 8, top + 14, label, "end"), _text(right + 6, top + 14, _shown(bar))]
    return {"height": ROW * len(chart.bars), "boxes": boxes, "texts": texts}


def _columns(chart: Columns) -> Drawing:
    values, count = [bar.value for bar in chart.bars], len(chart.bars) or 1
    y, pitch = _scale(values, HEIGHT - 22, 12), Fraction(WIDTH - AXIS_WIDTH - 24, count)
    boxes, (texts, rules) = [], _axis([0, *values], y)
    for index, bar in enumerate(chart.bars):
        left, (top, bottom) = AXIS_WIDTH + round(index * pitch), sorted((y(bar.value), y(0)))
        width = min(round(pitch * 4 / 5), 60)
        boxes.append(_box(bar, left, top, width, bottom - top))
        if index % ceil(count / MOST_TICKS) == 0:
            texts.append(_text(left + width // 2, HEIGHT - 6, say(bar.label), "middle"))
    return {"height": HEIGHT, "boxes": boxes, "texts": texts, "rules": rules}


def _steps(chart: Steps) -> Drawing:
    if not chart.points:
        return {"height": 0}
    values, first = [value for _day, value in chart.points], chart.points[0][0]
    last = max(chart.until, chart.points[-1][0])
    x, y = _scale([(last - first).days], AXIS_WIDTH, WIDTH - 40), _scale(values, HEIGHT - 22, 12)
    moves = "".join(f"H{x((day - first).days)}V{y(value)}" for day, value in chart.points)
    texts, rules = _axis(values, y)
    for day in dict.fromkeys(first + (last - first) * part // 4 for part in range(5)):
        texts.append(_text(x((day - first).days), HEIGHT - 6, say(day), "middle"))
    path = f"M{AXIS_WIDTH} {y(values[0])}{moves}H{x((last - first).days)}"
    return {"height": HEIGHT, "path": path, "colour": COLOURS[Tone.MAIN], "texts": texts, "rules": rules}


def _axis(values: list[Number], y: Scale) -> tuple[list[Label], list[str]]:
    """Zero and the largest value, with any other extreme that has room."""
    marks: list[Number] = []
    for mark in (0, max(values, default=0), min(values, default=0)):
        if all(abs(y(mark) - y(other)) > 14 for other in marks):
            marks.append(mark)
    texts = [_text(AXIS_WIDTH - 6, y(mark) + 4, say(mark), "end") for mark in marks]
    return texts, [f"M{AXIS_WIDTH} {y(mark)}H{WIDTH}" for mark in marks]
