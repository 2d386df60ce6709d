"""One ZIP file with every table, stored file and key. It is the same on both databases, and moves between them."""

import io
import json
import os
import shutil
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path, PurePosixPath
from typing import IO, Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.db import bulk, guards
from calculations.db.transactions import one_moment
from calculations.files.archive import writing
from calculations.files.storage import stored_names
from calculations.models import Backup, Sheet
from calculations.operations import encryption
from calculations.operations.installation import is_empty_installation
from calculations.services.common import Conflict

FORMAT = 1
MANIFEST = "manifest.json"
#: Worth nothing after a restore.
TRANSIENT = {"django_session", "calculations_heartbeat", "calculations_backup"}
DRAFT_PREFIX = ".tarifnik-unfinished-"

Migration = tuple[str, str]


def _tables(executor: MigrationExecutor, applied: list[Migration]) -> list[type[models.Model]]:
    """The models as they were with these migrations, whatever today's code has made of them."""
    every = executor.loader.project_state(applied).apps.get_models(include_auto_created=True)
    return [model for model in every if not model._meta.proxy and model._meta.managed]


def database_name() -> str:
    """For people, so with no password."""
    place = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"SQLite {place['NAME']}"
    server = ":".join(str(part) for part in (place["HOST"], place["PORT"]) if part)
    return f"PostgreSQL {server}{'/' if server else ''}{place['NAME']}"


def write(target: Path, passphrase: str = "", *, scheduled: bool = False) -> str:
    """Returns in words which database it read and how many sheets it holds.

    It holds the keys, so it is for its owner alone. A failure leaves an earlier file of that name as it was.
    """
    started, database = timezone.now(), database_name()
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=DRAFT_PREFIX) as folder:
        if is_empty_installation():
            raise Conflict(
                _("The database %(database)s holds no user and no record, so no backup was made. Is it the right one?")
                % {"database": database}
            )
        (draft := Path(folder, "backup")).touch(0o600)
        with draft.open("wb") as file:
            with encryption.Encrypting(file, passphrase) if passphrase else nullcontext(file) as stream:
                sheets, absent = _write_archive(stream)
            file.flush()
            os.fsync(file.fileno())
        # The database may be the right one and the data folder a new one, with another secret key and no files.
        if sheets and absent == sheets:
            raise Conflict(
                _("None of the sheets of %(database)s is among the files of %(home)s, so no backup was made.")
                % {"database": database, "home": settings.TARIFNIK_HOME}
            )
        draft.replace(target)
    if Backup._meta.db_table in connection.introspection.table_names():
        Backup.objects.create(at=started, scheduled=scheduled)
    report = _("Database: %(database)s. Sheets: %(sheets)s.") % {"database": database, "sheets": sheets - absent}
    return " ".join([report, _("Missing from storage: %(count)s.") % {"count": absent}]) if absent else report


def _write_archive(stream: Any) -> tuple[int, int]:
    """Returns how many sheets the database records, and how many of those have no file."""
    executor = MigrationExecutor(connection)
    applied = sorted(executor.loader.applied_migrations)
    with writing(stream) as archive:
        archive.writestr(MANIFEST, json.dumps({"format": FORMAT, "migrations": applied}))
        with one_moment():
            is_stored = Counter(map(default_storage.exists, Sheet.objects.values_list("file", flat=True).iterator()))
            for model in _tables(executor, applied):
                if model._meta.db_table not in TRANSIENT:
                    _write_table(archive, model)
        # After the tables: a file is stored before its row commits, so none that a row names can be missed.
        for name in stored_names():
            try:
                source = default_storage.open(name)
            except FileNotFoundError:  # Removed since it was listed, as a failed approval's is.
                continue
            with source, archive.open(f"files/{name}", "w", force_zip64=True) as copy:
                shutil.copyfileobj(source, copy)
        keys = {path.name: path.read_bytes() for path in (settings.TARIFNIK_HOME / "keys").glob("*")}
        for name, content in (keys | {"secret-key": settings.SECRET_KEY.encode()}).items():
            archive.writestr(f"keys/{name}", content)
    return is_stored.total(), is_stored[False]


def _write_table(archive: zipfile.ZipFile, model: type[models.Model]) -> None:
    names = [field.attname for field in model._meta.concrete_fields]
    is_wide = any(isinstance(field, models.JSONField) for field in model._meta.concrete_fields)
    with io.TextIOWrapper(archive.open(f"tables/{model._meta.db_table}.jsonl", "w", force_zip64=True), "ascii") as file:
        file.write(json.dumps(names) + "\n")
        for row in model._base_manager.order_by().values_list(*names).iterator(100 if is_wide else 2000):
            file.write(json.dumps(row, default=str) + "\n")


def restore(source: Path, passphrase: str = "") -> None:
    """Replaces everything. The file is checked whole first, and one from an earlier release is migrated."""
    executor = MigrationExecutor(connection)
    with _readable(source, passphrase) as file, _checked(file) as archive:
        manifest = json.loads(archive.read(MANIFEST))
        applied: list[Migration] = [(app, name) for app, name in manifest["migrations"]]
        if manifest["format"] > FORMAT or not set(applied) <= set(executor.loader.graph.nodes):
            raise Conflict(_("This backup is from a later release. Upgrade Tarifnik first."))
        _restore_files(archive)
        try:
            if later := set(executor.loader.applied_migrations) - set(applied):
                _go_back(applied, {app for app, _name in later})
            _load_tables(archive, _tables(executor, applied))
            _restore_keys(archive)
        finally:
            call_command("migrate", verbosity=0, interactive=False)


@contextmanager
def _readable(source: Path, passphrase: str) -> Iterator[IO[bytes]]:
    with source.open("rb") as file:
        if file.read(len(encryption.MAGIC)) != encryption.MAGIC:
            yield file
            return
        with tempfile.TemporaryFile(dir=settings.TARIFNIK_HOME) as plain:
            encryption.decrypt(file, plain, passphrase)
            yield plain


def _checked(source: IO[bytes]) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(source)
        if MANIFEST in archive.namelist() and archive.testzip() is None:
            return archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
        pass
    raise Conflict(_("This file is not a Tarifnik backup, or it is damaged. Nothing was changed."))


def _restore_files(archive: zipfile.ZipFile) -> None:
    for member in archive.namelist():
        if (name := member.removeprefix("files/")) != member:
            default_storage.delete(name)
            default_storage.save(name, File(archive.open(member)))


def _restore_keys(archive: zipfile.ZipFile) -> None:
    (folder := settings.TARIFNIK_HOME / "keys").mkdir(0o700, exist_ok=True)
    for member in archive.namelist():
        if member.startswith("keys/"):
            (key := folder / PurePosixPath(member).name).touch(0o600)
            key.write_bytes(archive.read(member))


def _empty() -> None:
    guards.remove()
    tables = connection.introspection.django_table_names(only_existing=True)
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), tables))


def _go_back(applied: list[Migration], apps: set[str]) -> None:
    _empty()
    for app in sorted(apps):
        last = max((name for label, name in applied if label == app), default=None)
        MigrationExecutor(connection).migrate([(app, last)])


@transaction.atomic
def _load_tables(archive: zipfile.ZipFile, tables: list[type[models.Model]]) -> None:
    _empty()
    for model in tables:
        if model._meta.db_table not in TRANSIENT:
            with archive.open(f"tables/{model._meta.db_table}.jsonl") as file:
                fields: list[Any] = [model._meta.get_field(name) for name in json.loads(file.readline())]
                bulk.insert(model, [field.column for field in fields], (_prepared(fields, line) for line in file))
    bulk.continue_ids(*tables)


def _prepared(fields: list[Any], line: bytes) -> list[Any]:
    return [field.get_db_prep_save(value, connection) for field, value in zip(fields, json.loads(line), strict=True)]
