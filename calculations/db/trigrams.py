"""For migrations: an index that makes a search by part of a word quick."""

from contextlib import suppress
from typing import Any

from django.db import DatabaseError, migrations, transaction


def search_index(table: str, name: str) -> migrations.RunPython:
    """On SQLite, and where PostgreSQL's extension is not allowed, search still works by reading the whole table."""

    def add(apps: Any, schema_editor: Any) -> None:
        if schema_editor.connection.vendor == "postgresql":
            with suppress(DatabaseError), transaction.atomic():
                schema_editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
                schema_editor.execute(
                    f"CREATE INDEX IF NOT EXISTS {name} ON {table} USING gin (search_text gin_trgm_ops)"
                )

    return migrations.RunPython(add, migrations.RunPython.noop)
