from contextlib import suppress
from typing import Any

from django.db import DatabaseError, migrations, transaction


def add_index(apps: Any, schema_editor: Any) -> None:
    """Makes a search by part of a name quick. Where the extension is not allowed, search still works, by reading all."""
    if schema_editor.connection.vendor == "postgresql":
        with suppress(DatabaseError), transaction.atomic():
            schema_editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            schema_editor.execute(
                "CREATE INDEX IF NOT EXISTS policyholder_trigrams "
                "ON policyholders_policyholder USING gin (search_text gin_trgm_ops)"
            )


class Migration(migrations.Migration):
    dependencies = [("policyholders", "0002_classifier")]
    operations = [migrations.RunPython(add_index, migrations.RunPython.noop)]
