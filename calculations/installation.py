"""What a migrated database holds besides its tables: the roles, the guards, and each app's reference data."""

import csv
from pathlib import Path
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from calculations import guards, registry
from calculations.roles import create_roles


def install(using: str = DEFAULT_DB_ALIAS, **signal: Any) -> None:
    executor = MigrationExecutor(connection)
    if using != DEFAULT_DB_ALIAS or executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return  # Loaders use today's models, which a partly migrated database does not fit.
    with transaction.atomic():
        create_roles()
        for load in registry.reference_loaders:
            load()
    with transaction.atomic():
        guards.install()


def shipped_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
