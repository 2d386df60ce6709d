"""Writes rows that are given by field, as `bulk_create` would, but a column at a time and with no model for each."""

import json
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections, models

from calculations.db import bulk

Row = Mapping[str, Any]


def insert(model: type[models.Model], rows: Sequence[Row]) -> None:
    """A field that a row lacks takes its default."""
    columns = {field.attname: _column(field, rows) for field in model._meta.fields if not field.primary_key}
    if filled := {name: values for name, values in columns.items() if values.count(None) < len(rows)}:
        bulk.insert(model, list(filled), zip(*filled.values(), strict=True))


def insert_keyed(model: type[models.Model], rows: Sequence[Row], key: str) -> dict[Any, int]:
    """Returns the new ids by this field. The caller sees to it that nobody else is adding the same keys."""
    if not rows:
        return {}
    last = model._base_manager.aggregate(last=models.Max("pk"))["last"] or 0
    insert(model, rows)
    return dict(model._base_manager.filter(pk__gt=last).values_list(key, "pk"))


def replace(model: type[models.Model], rows: Sequence[Row]) -> None:
    """Each row is whole, with its `id`."""
    columns = {field.attname: _column(field, rows) for field in model._meta.fields}
    if rows:
        bulk.upsert(model, list(columns), ["id"], zip(*columns.values(), strict=True))


def _column(field: Any, rows: Sequence[Row]) -> list[Any]:
    """As the database keeps it."""
    if derive := getattr(field, "derived_from", None):
        return list(map(derive, rows))
    name, default = field.attname, field.get_default()
    values = [row.get(name, default) for row in rows]
    if isinstance(field, models.CharField | models.IntegerField | models.ForeignKey):
        return values
    if isinstance(field, models.BooleanField):
        return list(map(int, values))
    if isinstance(field, models.JSONField):
        shared = {id(value): value for value in values}
        texts = {key: json.dumps(value) if value != [] else "[]" for key, value in shared.items()}
        return [texts[id(value)] for value in values]
    if isinstance(field, models.DateField):
        return list(map(cache(partial(field.get_db_prep_save, connection=connections[DEFAULT_DB_ALIAS])), values))
    return list(map(field.get_prep_value, values))
