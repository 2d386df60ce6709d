"""What `./run` starts: a management command on a migrated database with its reference data."""

import fcntl
import gc
import os
import sys
from typing import NoReturn

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command, execute_from_command_line
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import translation

from config import settings_file
from config.database_errors import BUSY, is_locked
from config.home import SQLITE_FILE, named_home
from config.translations import compile_stale_catalogues

COMMANDS_BEFORE_MIGRATION = {"help", "--help", "-h", "migrate", "makemigrations", "makemessages"}
#: A command line that starts with one of these means `serve`.
_SERVE_OPTIONS = ("--port", "--host", "--processes", "--no-demo", "--no-worker")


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


def _no_installation(place: object) -> NoReturn:
    sys.exit(
        f"There is no installation to back up at {place}, and no backup was made. "
        "Run this with the service's settings: /etc/tarifnik.env, or the file that TARIFNIK_SETTINGS names."
    )


def _start(command: str) -> None:
    """A backup must not first create what it then saves."""
    settings_file.load()
    if command == "backup" and not os.environ.get("DATABASE_URL") and not (named_home() / SQLITE_FILE).exists():
        _no_installation(named_home())
    compile_stale_catalogues()
    django.setup()
    if command == "backup" and "django_migrations" not in connection.introspection.table_names():
        _no_installation(f"the database “{connection.settings_dict['NAME']}”")
    if command not in COMMANDS_BEFORE_MIGRATION:
        migrate_if_behind()


def _busy() -> NoReturn:
    with translation.override(terminal_language()):
        sys.exit(str(BUSY))


def terminal_language() -> str:
    locale = os.environ.get("LC_ALL") or os.environ.get("LC_MESSAGES") or os.environ.get("LANG", "")
    return "ru" if locale.startswith(("ru", "be")) else "en"


def main() -> None:
    arguments = sys.argv[1:]
    if not arguments or arguments[0].startswith(_SERVE_OPTIONS):
        arguments.insert(0, "serve")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    try:
        _start("help" if {"-h", "--help"} & set(arguments) and arguments[0] == "backup" else arguments[0])
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"Cannot use {error.filename}: {error.strerror}. TARIFNIK_HOME names the data folder.")
    except OperationalError as error:
        if is_locked(error):
            _busy()
        sys.exit(f"Cannot open the database: {error}")
    gc.freeze()
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    translation.activate(terminal_language())
    try:
        execute_from_command_line(["tarifnik", *arguments])
        sys.stdout.flush()
    except BrokenPipeError:  # As after `| head`.
        os._exit(1)
    except OperationalError as error:
        if is_locked(error):
            _busy()
        raise


if __name__ == "__main__":
    main()
