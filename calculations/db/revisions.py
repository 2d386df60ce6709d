"""A number that the database itself raises whenever some tables change, so that a stored result knows its age.

The number is the sum of a small table's `count` column. On PostgreSQL a writer takes whichever row of it is free,
or adds one, and so never waits for another. For that reason it cannot be locked to keep writers out.
"""

from collections.abc import Sequence
from typing import NamedTuple

from django.db import connection, models

_EVENTS = {"INSERT": ("NEW",), "UPDATE": ("OLD", "NEW"), "DELETE": ("OLD",)}


class Watch(NamedTuple):
    counter: type[models.Model]
    model: type[models.Model]
    #: An SQL condition on `{row}`, if only some rows matter.
    when: str = ""
    #: An update of these columns alone does not count.
    ignored: Sequence[str] = ()


def current(counter: type[models.Model]) -> int:
    return int(counter._default_manager.aggregate(total=models.Sum("count"))["total"] or 0)


def raising(counter: type[models.Model]) -> str:
    """The statement that raises the number."""
    table = counter._meta.db_table
    if connection.vendor != "postgresql":
        return f"INSERT INTO {table} (id, count) VALUES (1, 1) ON CONFLICT (id) DO UPDATE SET count = count + 1"
    free = f"SELECT id FROM {table} LIMIT 1 FOR UPDATE SKIP LOCKED"
    return (
        f"WITH raised AS (UPDATE {table} SET count = count + 1 WHERE id = ({free}) RETURNING id) "
        f"INSERT INTO {table} (count) SELECT 1 WHERE NOT EXISTS (SELECT FROM raised)"
    )


def triggers(name: str, watch: Watch) -> list[str]:
    is_postgresql, action = connection.vendor == "postgresql", f"BEGIN {raising(watch.counter)};"
    columns = [str(each.column) for each in watch.model._meta.fields if each.column not in watch.ignored]
    statements = []
    if is_postgresql:
        statements.append(
            f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ {action} RETURN NULL; END $$"
        )
    for event, rows in _EVENTS.items():
        of = f"OF {', '.join(map(connection.ops.quote_name, columns))}" if watch.ignored and event == "UPDATE" else ""
        condition = " OR ".join(f"({watch.when.format(row=row)})" for row in rows)
        statements.append(
            f"CREATE TRIGGER {name}_{event.lower()} AFTER {event} {of} ON {watch.model._meta.db_table} "
            + (f"FOR EACH ROW WHEN ({condition}) " if watch.when else "")
            + (f"EXECUTE FUNCTION {name}()" if is_postgresql else f"{action} END")
        )
    return statements
