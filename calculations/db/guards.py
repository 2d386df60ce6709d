"""Triggers by which the database itself refuses to change what is final, and counts changes to what is watched.

They are dropped before migrations and made again after them: SQLite rebuilds a table to alter it, and would lose them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db import connection, models

from calculations.db import revisions

PREFIX, WATCH_PREFIX = "frozen_", "watched_"
MESSAGE = "This record is final and cannot be changed or deleted"


@dataclass(frozen=True)
class Guard:
    table: str
    when: str
    columns: Sequence[str]


_guards: list[Guard] = []
watches: list[revisions.Watch] = []


def freeze(model: type[models.Model], when: str = "1 = 1", columns: Sequence[str] = ()) -> None:
    """Refuse to delete a row, or to update it (or only these `columns`), when the SQL condition on `OLD` holds."""
    _guards.append(Guard(model._meta.db_table, when, columns))


def install() -> None:
    remove()
    statements = _postgresql if connection.vendor == "postgresql" else _sqlite
    with connection.cursor() as cursor:
        for number, guard in enumerate(_guards):
            update = f"UPDATE OF {', '.join(guard.columns)}" if guard.columns else "UPDATE"
            for statement in statements(f"{PREFIX}{number}", guard, update):
                cursor.execute(statement)
        for number, watch in enumerate(watches):
            for statement in revisions.triggers(f"{WATCH_PREFIX}{number}", watch):
                cursor.execute(statement)
        for counter in {watch.counter for watch in watches}:
            cursor.execute(revisions.raising(counter))  # Anything may have changed while the triggers were off.


def remove(**signal: Any) -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            mine = "pronamespace = current_schema()::regnamespace"
            cursor.execute(
                f"SELECT proname FROM pg_proc WHERE proname ~ '^({PREFIX}|{WATCH_PREFIX})[0-9]+$' AND {mine}"
            )
            drop = "DROP FUNCTION {} CASCADE"
        else:
            mine = f"name GLOB '{PREFIX}[0-9]*' OR name GLOB '{WATCH_PREFIX}[0-9]*'"
            cursor.execute(f"SELECT name FROM sqlite_master WHERE type = 'trigger' AND ({mine})")
            drop = "DROP TRIGGER {}"
        for (name,) in cursor.fetchall():
            cursor.execute(drop.format(name))


def _sqlite(name: str, guard: Guard, update: str) -> list[str]:
    refusal = f"ON {guard.table} WHEN {guard.when} BEGIN SELECT RAISE(ABORT, '{MESSAGE}'); END"
    return [f"CREATE TRIGGER {name}_u BEFORE {update} {refusal}", f"CREATE TRIGGER {name}_d BEFORE DELETE {refusal}"]


def _postgresql(name: str, guard: Guard, update: str) -> list[str]:
    return [
        f"""CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF TG_OP = 'TRUNCATE' OR ({guard.when}) THEN
                RAISE integrity_constraint_violation USING MESSAGE = '{MESSAGE}';
            END IF;
            IF TG_OP = 'DELETE' THEN RETURN OLD; END IF;
            RETURN NEW;
        END $$""",
        f"CREATE TRIGGER {name} BEFORE {update} OR DELETE ON {guard.table} FOR EACH ROW EXECUTE FUNCTION {name}()",
        f"CREATE TRIGGER {name}_t BEFORE TRUNCATE ON {guard.table} EXECUTE FUNCTION {name}()",
    ]
