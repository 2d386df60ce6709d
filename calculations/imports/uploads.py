"""An import from upload to load, and its entry in the log."""

import hashlib
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.db import locks
from calculations.imports import remembered
from calculations.imports.grid import LARGEST_FILE, check_size
from calculations.imports.loading import Load
from calculations.imports.tables import Options
from calculations.jobs import control, running
from calculations.jobs.work import Span, Work
from calculations.log import journal
from calculations.models import Chunk, Upload, UploadStatus, roles
from calculations.plugins.registry import registry
from calculations.rules.parsing import Unreadable
from calculations.services.common import Conflict
from calculations.text.language import sentence

LOADED = journal.event("import.loaded", _("File imported"))
#: A smaller file is read while its user waits, which is quicker than a progress bar.
BACKGROUND_BYTES = 100_000


class ImportWork(Work):
    code, name, permission = "import", _("Import"), "calculations.add_upload"

    def title(self) -> str:
        action = _("Check of a file") if self.job.parameters.get("only_checks") else self.name
        return f"{action}: {self.job.parameters['name']}"

    def url(self) -> str:
        return Upload(pk=int(self.job.key)).get_absolute_url()

    def permissions(self) -> list[str]:
        kind = Upload.objects.values_list("kind", flat=True).get(pk=int(self.job.key))
        return [self.permission, registry.importers[kind].permission]

    def plan(self) -> list[Span]:
        return [(int(self.job.key),) * 2]

    def prepare(self, chunk: Chunk) -> Load:
        upload = Upload.objects.get(pk=chunk.first)
        load = Load(registry.importers[upload.kind], self.job.author, Options(**upload.options))
        share = 80 if upload.status == UploadStatus.LOADING else 100
        with upload.file.open("rb") as stored, local_copy(stored) as path:
            load.check(path, lambda percent: running.report_progress(chunk, percent * share // 100))
        return load

    def store(self, chunk: Chunk, prepared: Load) -> dict[str, object]:
        with closing(prepared):
            upload = Upload.objects.select_for_update().get(pk=chunk.first)
            if upload.job_id == self.job.pk:
                _conclude(self.job.author, upload, prepared)
        return {}


@contextmanager
def local_copy(file: File) -> Iterator[Path]:
    """The readers need a path, which a file in memory or in remote storage does not have."""
    with tempfile.NamedTemporaryFile() as copy:
        copy.writelines(file.chunks())
        copy.flush()
        yield Path(copy.name)


def _conclude(user: User | None, upload: Upload, load: Load) -> None:
    upload.report = load.report()
    if (table := load.table) and table.is_remembered:
        # What is loaded must be what was shown, whatever is remembered by then.
        upload.options = upload.options | {"positions": table.layout.positions}
    elif table and load.options.positions is not None and user and not load.problem and not table.grid.sources:
        remembered.remember(upload.kind, table.layout.headings, table.layout.positions)
    if not load.is_sound:
        upload.status = UploadStatus.REFUSED
    elif upload.status == UploadStatus.LOADING and load.is_loadable:
        locks.change_sources()
        load.write()
        upload.status = UploadStatus.LOADED
    else:
        upload.status = UploadStatus.CHECKED
    if earlier := upload.findings.name:
        transaction.on_commit(lambda: upload.findings.storage.delete(earlier), robust=True)
    upload.findings.save(f"{upload.sha256[:16]}-findings.csv", File(load.findings.as_bytes()))
    if upload.status == UploadStatus.LOADED:
        counts = {name: upload.report[name] for name in ("added", "changed", "unchanged", "bad")}
        with upload.findings.open("rb") as findings:
            hashes = {"sha256": upload.sha256, "findings_sha256": _sha256(findings)}
        journal.log(user, LOADED, upload, after={**counts, **hashes})


def _sha256(file: Any) -> str:
    digest = hashlib.sha256()
    for piece in file.chunks():
        digest.update(piece)
    return digest.hexdigest()


def _keep(user: User | None, code: str, file: File, **fields: Any) -> Upload:
    name = "".join(letter for letter in Path(file.name or "").name if letter.isprintable())[:255]
    upload = Upload(kind=code, name=name, sha256=_sha256(file), author=user, **fields)
    upload.file.save(upload.sha256[:16], file)
    return upload


def receive(user: User, code: str, file: File, options: Options | None = None, *, load: bool = False) -> Upload:
    """Keep a file and check it. With `load`, also write it if it is good, without a confirmation."""
    roles.require(user, registry.importers[code].permission)
    try:
        check_size(file.size, LARGEST_FILE)
    except Unreadable as error:
        raise Conflict(sentence(error.message)) from None
    upload = _keep(user, code, file, status=UploadStatus.REFUSED)
    options = replace(options or Options(), recall=not load)
    return _start(user, upload, UploadStatus.LOADING if load else UploadStatus.CHECKING, options)


def check_again(user: User, upload: Upload, options: Options) -> Upload:
    return _start(user, upload, UploadStatus.CHECKING, replace(options, recall=True))


def confirm(user: User, upload: Upload, good_rows_only: bool = False, agreed: str | None = None) -> Upload:
    """The file is checked once more, since the database may have changed after the preview.

    `agreed` is the `asked` of the report that the person saw; by default, of the stored one. If the file now asks
    anything else, it waits for another confirmation.
    """
    agreed = upload.report.get("asked", "") if agreed is None else agreed
    options = replace(Options(**upload.options), good_rows_only=good_rows_only, recall=False, agreed=agreed)
    return _start(user, upload, UploadStatus.LOADING, options)


def _start(user: User, upload: Upload, status: UploadStatus, options: Options) -> Upload:
    roles.require(user, registry.importers[upload.kind].permission)
    with transaction.atomic():
        upload = Upload.objects.select_for_update().get(pk=upload.pk)
        if upload.status == UploadStatus.LOADED:
            raise Conflict(gettext("This file is already loaded."))
        parameters = {"name": upload.name, "only_checks": status == UploadStatus.CHECKING}
        job = upload.job = control.start(user, ImportWork, str(upload.pk), parameters)
        upload.status, upload.options = status, vars(options)
        upload.save()
    if upload.file.size <= BACKGROUND_BYTES:
        running.work_through(job)
        upload.refresh_from_db()
    return upload


@contextmanager
def import_file(
    code: str,
    path: Path,
    options: Options,
    *,
    dry_run: bool = False,
    show: Callable[[int], None] = lambda percent: None,
) -> Iterator[Load]:
    """The same in this process, for the command line. A dry run or a refused file leaves no trace."""
    with closing(Load(registry.importers[code], None, options)) as load:
        load.check(path, show)
        if load.is_loadable and not dry_run:
            with path.open("rb") as file, transaction.atomic():
                upload = _keep(None, code, File(file), status=UploadStatus.LOADING, options=vars(options))
                _conclude(None, upload, load)
        yield load
