"""A version of a book as a workbook: a worksheet for its settings and one for each of its tables."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from django.db import models
from django.utils import translation
from django.utils.text import capfirst

from calculations.files.exports import Workbook
from calculations.imports.columns import Choice, Column, Count, Day, Number, flag
from calculations.models.fields import ExactField
from tariffs.rules.books.stored import Contents
from tariffs.selectors.contents import BOOK, SETTINGS, TABLES, Section

#: A workbook saved by an earlier release lacks these columns.
LATER_COLUMNS = (
    "cooling_off_days",
    "quantile_table",
    "pools_loading",
    "purpose",
    "loss_ratios",
    "trend_confidence",
    "beta",
)


@dataclass(frozen=True)
class Verbatim(Column):
    """Text with its own spaces and line breaks."""

    def read(self, cell: Any) -> Any:
        if isinstance(cell, str) and cell.strip() and "\0" not in cell:
            return cell
        return super().read(cell)


def _said(label: Any) -> list[str]:
    """In Russian, then in English."""
    spellings = []
    for language in ("ru", "en"):
        with translation.override(language):
            spellings.append(str(capfirst(str(label))))
    return spellings


def sheet_names(section: Section) -> list[str]:
    meta = section.model._meta
    return _said(meta.verbose_name if section is SETTINGS else meta.verbose_name_plural)


def _column(field: Any) -> Column:
    name, headings = field.name, "|".join(_said(field.verbose_name))
    if field.choices:
        return Choice(
            name,
            headings,
            blank=field.blank,
            values={value: "|".join(_said(label)) for value, label in field.flatchoices},
        )
    if isinstance(field, ExactField):
        return Number(
            name,
            headings,
            blank=field.blank,
            bounds=field.bounds,
            amount=field.amount,
            money=field.amount,
            percent=name.endswith("percent"),
        )
    if isinstance(field, models.BooleanField):
        return flag(name, headings)
    if isinstance(field, models.IntegerField):
        return Count(name, headings, blank=field.blank)
    return (Day if isinstance(field, models.DateField) else Verbatim)(name, headings, blank=field.blank)


@cache
def columns_of(section: Section) -> list[Column]:
    """The settings' worksheet also names the book."""
    columns = map(_column, (*(BOOK.fields if section is SETTINGS else ()), *section.fields))
    return [replace(column, optional=True) if column.name in LATER_COLUMNS else column for column in columns]


def write_book(workbook: Workbook, contents: Contents) -> None:
    """In Russian, like every template."""
    settings = BOOK.values(contents["book"]) | SETTINGS.values(contents["settings"])
    for section in (SETTINGS, *TABLES):
        columns = columns_of(section)
        rows = [settings] if section is SETTINGS else section.rows(contents)
        cells = [[_cell(column, row[column.name]) for column in columns] for row in rows]
        workbook.add_table(sheet_names(section)[0], [column.title for column in columns], cells)


def _cell(column: Column, value: Any) -> Any:
    if isinstance(column, Choice):
        return dict(zip(column.values, column.offered, strict=True))[value]
    return value
