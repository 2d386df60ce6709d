"""A table's cells for a file.

They are what `BoundRow.get_cell_value` gives. That inspects a column's functions anew for every cell, which is most of
a long export's time, so here each column is inspected once.
"""

from collections.abc import Callable
from typing import Any

from django.db.models import Model
from django_tables2 import A, Column, ManyToManyColumn, Table
from django_tables2.columns.linkcolumn import BaseLinkColumn
from django_tables2.rows import BoundRow
from django_tables2.utils import signature


def cell_reader(table: Table, bound_column: Any) -> Callable[[Any], Any]:
    """Gives a function from a record to its cell in this column."""
    column, accessor = bound_column.column, A(bound_column.accessor)
    export = column.render if getattr(bound_column.value, "__func__", None) is Column.value else bound_column.value
    asked, asks_for_all = signature(export)
    constant = {"column": column, "bound_column": bound_column, "table": table}
    usual = not asks_for_all and {*asked} <= {"value", "record", *constant}
    if not usual or table.data.model is None or isinstance(column, BaseLinkColumn | ManyToManyColumn):
        return lambda record: BoundRow(record, table).get_cell_value(bound_column.name)

    field = accessor.get_field(table.data.model)
    labels = {key: str(label) for key, label in getattr(field, "flatchoices", ())}

    def cell(record: Any) -> Any:
        value = accessor.resolve(record, quiet=True)
        if labels and isinstance(record, Model):
            value = labels.get(value, value)
        if value in column.empty_values:
            return None
        offered = {"value": value, "record": record, **constant}
        return export(**{name: offered[name] for name in asked})

    return cell
