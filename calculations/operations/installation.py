"""What a migrated database holds besides its tables: the roles, the guards, and each app's reference data."""

import csv
from pathlib import Path
from typing import Any

from django.apps import apps
from django.contrib.auth.models import User
from django.db import DEFAULT_DB_ALIAS, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from calculations.db import guards
from calculations.models import Entry, Organisation, roles
from calculations.plugins.plugin import Plugin
from calculations.plugins.registry import registry
from calculations.services import standing


def plug_in(plugin: Plugin) -> None:
    """Each app calls this once, when Django starts."""
    registry.add(plugin)
    for grant in plugin.grants:
        roles.grant(grant.roles, *grant.permissions)
        roles.grant_models(grant.roles, *grant.models)
    for frozen in plugin.frozen:
        guards.freeze(*frozen)
    guards.watches.extend(plugin.watched)


def install(using: str = DEFAULT_DB_ALIAS, **signal: Any) -> None:
    executor = MigrationExecutor(connection)
    if using != DEFAULT_DB_ALIAS or executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return  # Loaders use today's models, which a partly migrated database does not fit.
    with transaction.atomic():
        roles.create_roles()
        for plugin in registry.plugins:
            if plugin.load_reference:
                plugin.load_reference()
        standing.adopt_earlier_sheets()
    with transaction.atomic():
        guards.install()


def is_empty_installation() -> bool:
    """Commands can fill a register before there is any user, and that too is a real installation."""
    parties = apps.get_model("policyholders", "Policyholder")
    return not any(model.objects.exists() for model in (User, Organisation, Entry, parties))


def shipped_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
