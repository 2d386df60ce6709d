"""A stamp that changes with every write to the register or the rules, through any door or none.

Triggers keep a counter in the writer's own transaction. So a job that reads the stamp before it reads anything else
has seen the present register if the stamp is still the same, however long it took. The counter is no model: it says
nothing about another database, and so stays out of backups.
"""

import secrets
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection

from discounts.models import Case, Edition, Exclusion, IndustryValue, Payment, Report, RiskClass
from policyholders.models import Policyholder

SOURCES = (Policyholder, Report, Case, Payment, IndustryValue, RiskClass, Edition, Exclusion)
_COUNTER = "register_writes"
_COUNT = f"UPDATE {_COUNTER} SET writes = writes + 1"
_EVENTS = ("INSERT", "UPDATE", "DELETE")


def stamp(*, hold: bool = False) -> str:
    """With `hold`, nothing more is written until this transaction ends."""
    lock = "FOR UPDATE" if hold and connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT epoch, writes FROM {_COUNTER} {lock}")
        return "{}:{}".format(*cursor.fetchone())


def install(using: str = DEFAULT_DB_ALIAS, **signal: Any) -> None:
    """After migrations."""
    if using != DEFAULT_DB_ALIAS:
        return
    present = connection.introspection.table_names()
    tables = [model._meta.db_table for model in SOURCES if model._meta.db_table in present]
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE IF NOT EXISTS {_COUNTER} (epoch text NOT NULL, writes bigint NOT NULL)")
        cursor.execute(
            f"INSERT INTO {_COUNTER} SELECT %s, 0 WHERE NOT EXISTS (SELECT 1 FROM {_COUNTER})", [secrets.token_hex(8)]
        )
        for statement in (_postgresql if connection.vendor == "postgresql" else _sqlite)(tables):
            cursor.execute(statement)


def forget(using: str = DEFAULT_DB_ALIAS, plan: object = None, **signal: Any) -> None:
    """Before migrations: SQLite loses a table's triggers when it alters it, so no earlier stamp may match again."""
    if plan and using == DEFAULT_DB_ALIAS and _COUNTER in connection.introspection.table_names():
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {_COUNTER}")


def _sqlite(tables: list[str]) -> list[str]:
    return [
        f"CREATE TRIGGER IF NOT EXISTS counted_{table}_{event} AFTER {event} ON {table} BEGIN {_COUNT}; END"
        for table in tables
        for event in _EVENTS
    ]


def _postgresql(tables: list[str]) -> list[str]:
    body = f"BEGIN {_COUNT}; RETURN NULL; END"
    return [
        f"CREATE OR REPLACE FUNCTION count_write() RETURNS trigger LANGUAGE plpgsql AS $$ {body} $$",
        *(
            f"""CREATE OR REPLACE TRIGGER counted BEFORE {" OR ".join(_EVENTS)} OR TRUNCATE ON {table}
                FOR EACH STATEMENT EXECUTE FUNCTION count_write()"""
            for table in tables
        ),
    ]
