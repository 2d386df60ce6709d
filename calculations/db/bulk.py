"""Reads and writes many rows at the database's own pace, as tuples of database values and not as models."""

import gc
import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, groupby, islice
from typing import Any, TypeVar

from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.models.expressions import RawSQL

T = TypeVar("T")
M = TypeVar("M", bound=models.Model)
Rows = Iterable[Sequence[Any]]
#: Without these PostgreSQL merges the indexes in one pass: a fifth quicker, and whatever its statistics say.
UNORDERED_PLANS = ("bitmapscan", "hashagg", "hashjoin", "nestloop")
#: The most that every build of SQLite takes in one statement.
SQLITE_PARAMETERS = 999


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    items = iter(items)
    while batch := list(islice(items, size)):
        yield batch


def pages(rows: models.QuerySet[M], size: int) -> Iterator[list[M]]:
    """In the order of their keys, a query for each page: behind a pooler, one cursor would bring all into memory."""
    rest = rows = rows.order_by("pk")
    while page := list(rest[:size]):
        yield page
        rest = rows.filter(pk__gt=page[-1].pk)


def among(values: Collection[int] | Collection[str]) -> Any:
    """For `__in`: thousands of ids or texts as one parameter. Django would spend longer on them than the database."""
    if not values:
        return ()
    listed = json.dumps(list(values), ensure_ascii=False)
    if connection.vendor != "postgresql":
        return RawSQL("SELECT value FROM json_each(%s)", [listed])
    # PostgreSQL cannot count a JSON list, and so looks each value up. Given an array, it read whole tables instead.
    kind = "text" if isinstance(next(iter(values)), str) else "bigint"
    return RawSQL(f"SELECT json_array_elements_text(%s::json)::{kind}", [listed])


def quoted(columns: Iterable[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, columns))


def types_of(model: type[models.Model], columns: Sequence[str]) -> list[str]:
    """The database's names for them, without lengths: `varchar`, `bigint`."""
    fields: list[Any] = [model._meta.get_field(name) for name in columns]
    return [field.db_type(connection).partition("(")[0] for field in fields]


def _load(table: str, columns: Sequence[str], rows: Rows, on_conflict: str = "", types: Sequence[str] = ()) -> None:
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(
                f"COPY {table} ({quoted(columns)}) FROM STDIN {'(FORMAT BINARY)' if types else ''}"
            ) as copy:
                if types:
                    copy.set_types(types)
                for row in rows:
                    copy.write_row(row)
        else:
            # Many rows to a statement: on a table with a trigger, each statement journals every page that it touches.
            marks = f"({', '.join(['%s'] * len(columns))})"
            for count, alike in groupby(batches(rows, SQLITE_PARAMETERS // len(columns)), len):
                statement = f"INSERT INTO {table} ({quoted(columns)}) VALUES {', '.join([marks] * count)} {on_conflict}"
                cursor.executemany(statement, (list(chain.from_iterable(batch)) for batch in alike))  # type: ignore[arg-type]


def insert(model: type[models.Model], columns: Sequence[str], rows: Rows, *, typed: bool = False) -> None:
    """If every value is `typed` as its column is (a date as a date, not as text), a quicker format is used."""
    _load(model._meta.db_table, columns, rows, types=types_of(model, columns) if typed else ())


def select(statement: str, parameters: Sequence[Any], *, along_keys: bool = False) -> list[tuple[Any, ...]]:
    """`along_keys` is for a statement that joins and groups one range of an index, outside any transaction."""
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor != "postgresql":
            return cursor.execute(statement, parameters).fetchall()
        import psycopg

        with transaction.atomic(savepoint=False), psycopg.Cursor(connection.connection) as binary:
            cursor.execute("SET LOCAL jit = off")  # Compiling a chunk's query takes as long as running it.
            if along_keys:
                cursor.execute("; ".join(f"SET LOCAL enable_{plan} = off" for plan in UNORDERED_PLANS))
            return binary.execute(cursor.mogrify(statement, parameters), binary=True).fetchall()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows of plain values make no cycles, yet the collector would search them again and again as they pile up."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@transaction.atomic
def upsert(model: type[models.Model], columns: Sequence[str], key: Sequence[str], rows: Rows) -> None:
    """Insert rows, replacing those whose key exists."""
    table = model._meta.db_table
    changes = ", ".join(f"{name} = excluded.{name}" for name in map(connection.ops.quote_name, columns))
    on_conflict = f"ON CONFLICT ({quoted(key)}) DO UPDATE SET {changes}"
    if connection.vendor != "postgresql":
        _load(table, columns, rows, on_conflict)
        return
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TEMPORARY TABLE incoming AS SELECT {quoted(columns)} FROM {table} WITH NO DATA")
        _load("incoming", columns, rows)
        cursor.execute(f"INSERT INTO {table} ({quoted(columns)}) SELECT * FROM incoming {on_conflict}")
        cursor.execute("DROP TABLE incoming")


def continue_ids(*tables: type[models.Model]) -> None:
    """After rows were written with ids of their own."""
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)


def analyse(model: type[models.Model]) -> None:
    """After a large write: without fresh statistics, PostgreSQL plans for a table that it believes empty."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE {model._meta.db_table}")


def commit_without_waiting() -> None:
    """This transaction is still all or nothing, and is on disk by the time that any later one is."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL synchronous_commit = off")
