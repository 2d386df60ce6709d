"""What `./run` starts: a management command on a migrated database with its reference data."""

import fcntl
import gc
import os
import sys

import django
from django.conf import settings
from django.core.management import call_command, execute_from_command_line
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import translation

from config.translations import compile_stale_catalogues

COMMANDS_BEFORE_MIGRATION = {"help", "--help", "-h", "migrate", "makemigrations", "makemessages"}


def migrate_if_behind() -> None:
    with (settings.TARIFNIK_HOME / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        # Reference data loads after the last migration; the marker notices a start that died between the two.
        unfinished = settings.TARIFNIK_HOME / "migrate.unfinished"
        executor = MigrationExecutor(connection)
        if unfinished.exists() or executor.migration_plan(executor.loader.graph.leaf_nodes()):
            print(f"Preparing the database (data folder: {settings.TARIFNIK_HOME})", file=sys.stderr)
            unfinished.touch()
            call_command("migrate", verbosity=0, interactive=False)
            unfinished.unlink()


def terminal_language() -> str:
    locale = os.environ.get("LC_ALL") or os.environ.get("LC_MESSAGES") or os.environ.get("LANG", "")
    return "ru" if locale.startswith(("ru", "be")) else "en"


def main() -> None:
    arguments = sys.argv[1:]
    if not arguments or arguments[0].startswith(("--port", "--no-demo", "--no-worker", "--host")):
        arguments.insert(0, "serve")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    try:
        compile_stale_catalogues()
        django.setup()
        if arguments[0] not in COMMANDS_BEFORE_MIGRATION:
            migrate_if_behind()
    except OSError as error:
        sys.exit(f"Cannot use {error.filename}: {error.strerror}. TARIFNIK_HOME names the data folder.")
    except OperationalError as error:
        sys.exit(f"Cannot open the database: {error}")
    # Jobs make millions of short-lived tuples, and the collector's default pace would take a fifth of their time.
    gc.freeze()
    gc.set_threshold(50_000)
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    translation.activate(terminal_language())
    try:
        execute_from_command_line(["tarifnik", *arguments])
        sys.stdout.flush()
    except BrokenPipeError:  # As after `| head`.
        os._exit(1)


if __name__ == "__main__":
    main()
