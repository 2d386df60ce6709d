"""Reads and writes many rows as NumPy columns. On PostgreSQL a number never becomes a Python object on the way.

A column of whole numbers is int64 and one of dates is datetime64, each masked where it is NULL. Text is never NULL.
A model's fields say which is which, and a `HundredthsField` is its whole number of hundredths.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any, TypeAlias

import numpy as np
from django.db import connection, models

from calculations.db import bulk

Column: TypeAlias = Any

#: Stands for NULL among packed numbers.
_NULL = -(2**63)
_EPOCH, _POSTGRESQL_EPOCH = date(1970, 1, 1), np.datetime64("2000-01-01")
_BINARY = {"smallint": ">i2", "integer": ">i4", "bigint": ">i8", "date": ">i4"}
_COPY_HEADER, _COPY_TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
#: So many rows at a time stay in the processor's cache while they are laid out.
_ROWS_PER_PIECE = 4000


def select(
    model: type[models.Model], names: Sequence[str], statement: str, parameters: Sequence[Any], *, along_keys: bool
) -> list[Column]:
    """The statement gives values for these fields of the model. Its rows come in no particular order."""
    if connection.vendor != "postgresql":
        return _of_rows(model, names, bulk.select(statement, parameters))
    types, aliases = bulk.types_of(model, names), [f"c{number}" for number in range(len(names))]
    packing = f"SELECT {', '.join(map(_packed, aliases, types))} FROM ({statement}) AS source ({', '.join(aliases)})"
    (row,) = bulk.select(packing, parameters, along_keys=along_keys)
    return list(map(_unpacked, row, types))


def _packed(name: str, db_type: str) -> str:
    if db_type == "varchar":
        return f"string_agg(textsend({name}::text), '\\x00')"  # No text holds a zero byte.
    number = f"{name} - DATE '{_EPOCH}'" if db_type == "date" else name
    return f"string_agg(int8send(COALESCE(({number})::bigint, '{_NULL}')), '')"


def _unpacked(packed: Any, db_type: str) -> Column:
    if db_type == "varchar":
        return np.array([] if packed is None else packed.decode().split("\0"), object)
    return _masked(np.frombuffer(packed or b"", ">i8").astype(np.int64), db_type)


def _masked(numbers: Column, db_type: str) -> Column:
    return np.ma.MaskedArray(numbers.view("datetime64[D]") if db_type == "date" else numbers, numbers == _NULL)


def _of_rows(model: type[models.Model], names: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[Column]:
    def column(values: Sequence[Any], db_type: str) -> Column:
        if db_type == "varchar":
            return np.array(values, object)
        if db_type == "date":
            values = [day and (day - _EPOCH).days for day in values]
        if None in values:
            values = [_NULL if each is None else each for each in values]
        return _masked(np.array(values, np.int64), db_type)

    return list(map(column, zip(*rows, strict=True) if rows else [()] * len(names), bulk.types_of(model, names)))


def differ(ours: Column, theirs: Column) -> Column:
    """Row by row. NULL is the same as NULL only."""
    missing = np.ma.getmaskarray(ours)
    return (missing != np.ma.getmaskarray(theirs)) | (~missing & (np.ma.getdata(ours) != np.ma.getdata(theirs)))


def insert(model: type[models.Model], names: Sequence[str], columns: Sequence[Column]) -> None:
    if connection.vendor != "postgresql":
        bulk.insert(model, names, zip(*(column.tolist() for column in columns), strict=True))
        return
    if not len(columns[0]):
        return
    fields = list(map(_encoded, columns, bulk.types_of(model, names)))
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {model._meta.db_table} ({bulk.quoted(names)}) FROM STDIN (FORMAT BINARY)") as copy,
    ):
        copy.write(_COPY_HEADER)
        for start in range(0, len(columns[0]), _ROWS_PER_PIECE):
            piece = slice(start, start + _ROWS_PER_PIECE)
            copy.write(_laid_out([(lengths[piece], values[piece]) for lengths, values in fields]))
        copy.write(_COPY_TRAILER)


def _encoded(column: Column, db_type: str) -> tuple[Column, Column]:
    """The length of each value, which is −1 for NULL, and the values in PostgreSQL's binary form, padded alike."""
    if db_type == "varchar":
        texts = _in_utf8(column.astype(str))
        return np.strings.str_len(texts), texts
    missing, numbers = np.ma.getmaskarray(column), np.ma.getdata(column)
    if db_type == "date":
        numbers = (numbers - _POSTGRESQL_EPOCH).view(np.int64)
    values = numbers.astype(_BINARY[db_type])
    if ((values != numbers) & ~missing).any():
        raise OverflowError(f"A value is out of range for {db_type}")
    return np.where(missing, -1, values.itemsize), values


def _in_utf8(texts: Column) -> Column:
    """Codes and numbers are in ASCII, whose letters are their own bytes, and need not be encoded one by one."""
    letters = texts.view(np.uint32)
    if letters.max() > 127:
        return np.strings.encode(texts)
    return letters.astype(np.uint8).view(f"S{len(letters) // len(texts)}")


def _laid_out(fields: list[tuple[Column, Column]]) -> memoryview:
    """COPY's rows: the number of fields, then each one's length and bytes. They are made at full width, then cut."""
    layout = np.dtype(
        [("", ">i2"), *(part for _lengths, values in fields for part in (("", ">i4"), ("", values.dtype)))]
    )
    parts: Any = layout.names
    rows = np.empty(len(fields[0][0]), layout)
    kept = np.ones((len(rows), layout.itemsize), bool)
    rows[parts[0]] = len(fields)
    for (lengths, values), length_part, value_part in zip(fields, parts[1::2], parts[2::2], strict=True):
        rows[length_part], rows[value_part] = lengths, values
        start, width = layout.fields[value_part][1], values.itemsize  # type: ignore[index]
        short = np.flatnonzero(lengths < width)
        kept[short, start : start + width] = np.arange(width) < lengths[short, np.newaxis]
    return rows.view(np.uint8)[kept.ravel()].data
