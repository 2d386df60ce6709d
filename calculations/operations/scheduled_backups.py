"""Backups on a schedule. Each is a job, so one machine makes it and a failure is seen on a page."""

import shutil
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.jobs import control
from calculations.jobs.work import Span, Work
from calculations.models import Backup, Chunk, Job, JobStatus, roles
from calculations.operations import backup
from calculations.operations.installation import is_empty_installation
from calculations.services.common import Conflict

_OURS = f"tarifnik-{'[0-9]' * 8}-{'[0-9]' * 6}Z.zip"
_ABANDONED_SECONDS = 24 * 3600


class BackupWork(Work):
    code, name, permission = "backup", _("Backup"), roles.MANAGE_KEYS

    def plan(self) -> list[Span]:
        return [(0, 0)]

    def prepare(self, chunk: Chunk) -> str:
        # A backup holds its own job as running, and a restored copy must not make another for that.
        if not settings.TARIFNIK_BACKUP_FOLDER or self.job.parameters["folder"] != settings.TARIFNIK_BACKUP_FOLDER:
            return ""
        folder, passphrase = Path(settings.TARIFNIK_BACKUP_FOLDER), settings.TARIFNIK_BACKUP_PASSPHRASE
        target = folder / f"tarifnik-{timezone.now():%Y%m%d-%H%M%S}Z.zip{'.enc' if passphrase else ''}"
        try:
            # Not its parents: where a disk is not mounted, that would hide the fact.
            folder.mkdir(0o700, exist_ok=True)
            contents = backup.write(target, passphrase, scheduled=True)
            _thin_out(folder)
        except OSError as error:
            raise Conflict(
                gettext("Cannot write %(file)s: %(cause)s") % {"file": target, "cause": error.strerror}
            ) from None
        return f"{target}. {contents}"

    def store(self, chunk: Chunk, prepared: str) -> dict[str, str]:
        return {"report": prepared}

    def finish(self, summaries: Iterator[dict[str, Any]]) -> dict[str, Any]:
        return next(summaries)


def _thin_out(folder: Path) -> None:
    made = sorted([*folder.glob(_OURS), *folder.glob(f"{_OURS}.enc")])
    for path in made[: -settings.TARIFNIK_BACKUP_KEEP]:
        path.unlink()
    for draft in folder.glob(f"{backup.DRAFT_PREFIX}*"):
        if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
            shutil.rmtree(draft, ignore_errors=True)


def start_if_due() -> None:
    """One that fails is tried again every hour."""
    if not (folder := settings.TARIFNIK_BACKUP_FOLDER) or is_empty_installation():
        return
    now = timezone.now()
    recent = Backup.objects.filter(scheduled=True, at__gt=now - timedelta(hours=settings.TARIFNIK_BACKUP_HOURS))
    if not recent.exists() and not Job.objects.filter(kind=BackupWork.code, status=JobStatus.RUNNING).exists():
        control.start_once(BackupWork, f"{now:%Y-%m-%dT%H}", {"folder": folder})
