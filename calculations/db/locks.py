"""Keeps approvals apart from changes to the records that sheets rest on.

Approvals share one lock and a change takes it alone, so each either sees the other whole or comes before it. Row
locks could not do this: a new payment changes an employer's result and locks nothing. Take it before any row lock.
SQLite has one writer at a time, and needs none.
"""

from django.db import connection

_SOURCES = 0x7461726966


def hold_sources() -> None:
    """Until this transaction ends, no source record changes."""
    _take("pg_advisory_xact_lock_shared")


def change_sources() -> None:
    """Until this transaction ends, nothing is approved."""
    _take("pg_advisory_xact_lock")


def _take(function: str) -> None:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [_SOURCES])
