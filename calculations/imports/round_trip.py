"""Stored records as a table that its importer reads back unchanged."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase

from calculations.files import exports
from calculations.imports.importer import Importer, heading_of
from calculations.imports.loading import idle_importer
from calculations.plugins.registry import registry
from calculations.rules.exact import plain

#: By the value of a page's `?export=`, the format.
FORMATS = {"import-xlsx": "xlsx", "import-csv": "csv"}


def exportable() -> dict[str, type[Importer]]:
    return {code: kind for code, kind in registry.importers.items() if kind.exported_model}


def listed_at(route: str | None) -> type[Importer] | None:
    return next((kind for kind in exportable().values() if route and kind.list_route == route), None)


def plain_csv(kind: type[Importer]) -> Iterator[str]:
    """For scripts: the columns' names, commas, decimal points and ISO dates."""
    importer = idle_importer(kind)
    rows = ([_plain(value) for value in row] for row in _rows(importer, None))
    return exports.csv_pieces(chain([[column.name for column in importer.columns]], rows))


def response(kind: type[Importer], asked: str, listed: QuerySet[Any] | None = None) -> HttpResponseBase:
    """For people, in their language. `listed` narrows it to what a list's filters leave."""
    importer = idle_importer(kind)
    columns = importer.columns
    rows = (
        [column.in_words(value) for column, value in zip(columns, row, strict=True)] for row in _rows(importer, listed)
    )
    return exports.RESPONSES[FORMATS[asked]](str(kind.name), [heading_of(column) for column in columns], rows)


def _rows(importer: Importer, listed: QuerySet[Any] | None) -> Iterator[list[Any]]:
    assert importer.exported_model
    records = importer.exported_model._default_manager.order_by("pk")
    if listed is not None and listed.model is importer.exported_model:
        records = records.filter(pk__in=listed.order_by().values("pk"))
    for values in importer.stored_rows(records):
        yield [None if (value := values.get(each.name)) is None else each.written(value) for each in importer.columns]


def _plain(value: Any) -> str:
    match value:
        case None:
            return ""
        case int():
            return str(int(value))
        case Decimal():
            return plain(value)
        case date():
            return value.isoformat()
    return exports.inert(value)
