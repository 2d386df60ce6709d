"""A worksheet as plain data in the active language. Pages, sheets and JSON answers all render this one shape."""

from collections import Counter

from django.utils.translation import gettext

from calculations.rules.exact import plain
from calculations.rules.text import Shown, Text
from calculations.rules.worksheet import Headline, Row, Step, Table, Worksheet
from calculations.text.charts import lay_out
from calculations.text.language import NO_BREAK_SPACE, say
from calculations.text.shapes import ShownHeadline, ShownRow, ShownStep, ShownTable, ShownWorksheet, Summary
from calculations.text.words import in_words


def with_unit(value: Shown, unit: str) -> str:
    return f"{say(value)}{NO_BREAK_SPACE}{unit}" if unit else say(value)


def present(worksheet: Worksheet) -> ShownWorksheet:
    return {
        "subject": say(worksheet.subject),
        "rules": say(worksheet.rules),
        "headline": _headline(worksheet.headline),
        "givens": [
            {"label": say(given.label), "symbol": given.symbol, "display": with_unit(given.value, given.unit)}
            for given in worksheet.givens
        ],
        "steps": [_step(step) for step in worksheet.steps],
        "tables": [_table(table) for table in worksheet.tables],
        "charts": [lay_out(chart) for chart in worksheet.charts],
        "warnings": [say(warning) for warning in worksheet.warnings],
        "readings": [say(reading) for reading in worksheet.readings],
        "caveats": [say(caveat) for caveat in worksheet.caveats],
        "letter": [say(paragraph) for paragraph in worksheet.letter],
        "internal_notes": [say(note) for note in worksheet.internal_notes],
    }


def summary_of(worksheet: ShownWorksheet) -> Summary:
    headline = worksheet["headline"]
    return {
        "subject": worksheet["subject"],
        "warnings": len(worksheet["warnings"]),
        "label": headline["label"],
        "value": headline["value"],
        "unit": headline["unit"],
        "display": headline["display"],
    }


def figures_of(worksheet: ShownWorksheet) -> dict[tuple[str, str, int], str]:
    """For comparing two worksheets: by section, label and repeat. A quote's lines match by risk, in any order."""
    seen, figures = Counter[tuple[str, str]](), {}
    entries = [(gettext("Inputs"), given["label"], given["display"]) for given in worksheet["givens"]]
    for step in worksheet["steps"]:
        section = step["section"].partition(". ")[2] if step["key"].startswith("lines.") else step["section"]
        band = step["numbers"] if "factors." in step["key"] else ""
        entries.append((section, step["label"], " · ".join(filter(None, [step["display"], band, step["note"]]))))
    for section, label, shown in entries:
        seen[section, label] += 1
        figures[section, label, seen[section, label]] = shown
    return figures


def _headline(headline: Headline) -> ShownHeadline:
    value = headline.value
    return {
        "label": say(headline.label),
        "value": None if value is None else plain(value),
        "unit": headline.unit,
        "display": "" if value is None else with_unit(value, headline.unit),
        "words": "" if value is None or not headline.unit else in_words(value, headline.unit),
        "remark": say(headline.remark),
    }


def _step(step: Step) -> ShownStep:
    return {
        "key": step.key,
        "section": say(step.section),
        "label": say(step.label),
        "formula": say(step.formula),
        "numbers": say(step.numbers),
        "rounding": say(step.rounding),
        "source": _source(say(step.source)),
        "note": say(step.note),
        "value": say(step.value) if isinstance(step.value, Text) else plain(step.value),
        "unit": step.unit,
        "display": with_unit(step.value, step.unit),
    }


def _source(source: str) -> str:
    clause = source.removeprefix("§ ")
    return source if clause == source else gettext("§ %(clause)s") % {"clause": clause}


def _table(table: Table) -> ShownTable:
    return {
        "title": say(table.title),
        "columns": [{"heading": say(column.heading), "numeric": column.numeric} for column in table.columns],
        "rows": [_row(row) for row in table.rows],
    }


def _row(row: Row) -> ShownRow:
    shown: ShownRow = {"cells": [say(cell) for cell in row.cells], "forecast": row.forecast}
    if row.total:
        shown["total"] = True
    return shown
