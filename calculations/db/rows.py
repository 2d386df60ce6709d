"""Writes rows that are given by field, as `bulk_create` would, but a column at a time and with no model for each."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Any

from django.db import connection, models

from calculations.db import bulk

Row = Mapping[str, Any]


def insert(model: type[models.Model], rows: Sequence[Row]) -> None:
    """A field that a row lacks takes its default."""
    fields = [field for field in model._meta.fields if not field.primary_key]
    if rows:
        bulk.insert(model, [field.attname for field in fields], _stored(fields, rows))


def insert_keyed(model: type[models.Model], rows: Sequence[Row], key: str) -> dict[Any, int]:
    """Returns the new ids by this field. The caller sees to it that nobody else is adding the same keys."""
    if not rows:
        return {}
    last = model._base_manager.aggregate(last=models.Max("pk"))["last"] or 0
    insert(model, rows)
    return dict(model._base_manager.filter(pk__gt=last).values_list(key, "pk"))


def replace(model: type[models.Model], rows: Sequence[Row]) -> None:
    """Each row is whole, with its `id`."""
    fields = list(model._meta.fields)
    if rows:
        bulk.upsert(model, [field.attname for field in fields], ["id"], _stored(fields, rows))


def _stored(fields: Sequence[Any], rows: Sequence[Row]) -> Iterable[Sequence[Any]]:
    return zip(*(_column(field, rows) for field in fields), strict=True)


def _column(field: Any, rows: Sequence[Row]) -> Iterable[Any]:
    if derive := getattr(field, "derived_from", None):
        return map(derive, rows)
    name, default = field.attname, field.get_default()
    values = [row.get(name, default) for row in rows]
    prepare = _preparer(field)
    return map(prepare, values) if prepare else values


def _preparer(field: Any) -> Callable[[Any], Any] | None:
    if isinstance(field, models.JSONField):
        return lambda value: "[]" if value == [] else json.dumps(value)
    if isinstance(field, models.DateField):
        return cache(partial(field.get_db_prep_save, connection=connection))
    is_plain = isinstance(field, models.CharField | models.IntegerField | models.BooleanField | models.ForeignKey)
    return None if is_plain else field.get_prep_value
