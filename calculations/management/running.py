"""What commands share: failing with a plain message."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from django.utils.translation import gettext as _

from calculations.jobs import running
from calculations.models import Job
from calculations.rules.parsing import Unreadable
from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from calculations.text.language import say


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except Conflict as conflict:
        raise CommandError(conflict) from None
    except Unreadable as error:
        raise CommandError(say(error.message)) from None
    except Refusal as refusal:
        raise CommandError("; ".join(say(fault.message) for fault in refusal.faults)) from None


@contextmanager
def file_errors(file: object, *, writing: bool = False) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = _("Cannot write %(file)s: %(cause)s") if writing else _("Cannot read %(file)s: %(cause)s")
        raise CommandError(message % {"file": file, "cause": error.strerror}) from None


def finished(job: Job) -> Job:
    if not running.work_through(job).is_done:
        raise CommandError(job.error or _("This job is not in progress."))
    return job


def add_passphrase_option(parser: CommandParser) -> None:
    # A file, because other users of the machine can read a command's arguments.
    parser.add_argument("--passphrase-file", type=Path, help="its first line, in place of TARIFNIK_BACKUP_PASSPHRASE")


def passphrase_in(file: Path | None) -> str:
    if file is None:
        return settings.TARIFNIK_BACKUP_PASSPHRASE
    with file_errors(file), file.open(encoding="utf-8-sig", errors="replace") as text:
        if not (passphrase := text.readline().rstrip("\n")):
            raise CommandError(_("The first line of %(file)s holds no passphrase.") % {"file": file})
    return passphrase
