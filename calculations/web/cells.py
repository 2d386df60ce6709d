"""A table's cells, for a page or for a file.

They are what `BoundRow.get_cell` and `get_cell_value` give. Those inspect a column's functions anew for every cell,
which is most of a list's or an export's time, so here each column is inspected once.
"""

from collections.abc import Callable
from typing import Any

from django.db.models import Model
from django_tables2 import A, Column, ManyToManyColumn, Table
from django_tables2.columns.linkcolumn import BaseLinkColumn
from django_tables2.rows import BoundRow
from django_tables2.utils import signature

#: From a record to its cell in one column.
CellOf = Callable[[Any], Any]


def cell_reader(table: Table, bound_column: Any) -> CellOf:
    """For a file."""
    own_value = getattr(bound_column.value, "__func__", None) is not Column.value
    quick = _quick(table, bound_column, bound_column.value if own_value else bound_column.column.render, None)
    return quick or (lambda record: BoundRow(record, table).get_cell_value(bound_column.name))


def cell_renderer(table: Table, bound_column: Any) -> CellOf:
    """For a page."""
    quick = None if bound_column.link else _quick(table, bound_column, bound_column.render, bound_column.default)
    return quick or (lambda record: BoundRow(record, table).get_cell(bound_column.name))


def _quick(table: Table, bound_column: Any, make: Callable[..., Any], default: Any) -> CellOf | None:
    """None for an unusual column, which is left to the library."""
    column, accessor = bound_column.column, A(bound_column.accessor)
    asked, asks_for_all = signature(make)
    constant = {"column": column, "bound_column": bound_column, "table": table}
    usual = not asks_for_all and {*asked} <= {"value", "record", *constant}
    if not usual or table.data.model is None or isinstance(column, BaseLinkColumn | ManyToManyColumn):
        return None

    field = accessor.get_field(table.data.model)
    labels = {key: str(label) for key, label in getattr(field, "flatchoices", ())}

    def cell(record: Any) -> Any:
        value = accessor.resolve(record, quiet=True)
        if labels and isinstance(record, Model):
            value = labels.get(value, value)
        if value in column.empty_values:
            return default
        offered = {"value": value, "record": record, **constant}
        return make(**{name: offered[name] for name in asked})

    return cell
