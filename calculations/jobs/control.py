"""Start, stop and resume a job."""

from collections.abc import Mapping

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from calculations.jobs import tasks
from calculations.jobs.work import Work
from calculations.log import journal
from calculations.models import Chunk, Job, JobStatus, lines, roles
from calculations.services.common import Conflict

STARTED = journal.event("job.started", _("Job started"))
STOPPED = journal.event("job.stopped", _("Job stopped"))
RESUMED = journal.event("job.resumed", _("Job resumed"))


class AlreadyRunning(Conflict):
    def __init__(self) -> None:
        super().__init__(_("The same job is already in progress. Wait for it, or stop it first."))


@transaction.atomic
def start(user: User | None, work: type[Work], key: str, parameters: Mapping[str, object] | None = None) -> Job:
    """Workers take it up once the transaction commits. No user means the schedule or the command line."""
    if user:
        roles.require(user, work.permission)
        lines.require_code(user, "works", work.code)
    job = Job(kind=work.code, key=key, parameters=parameters or {}, author=user, language=get_language() or "ru")
    _save_running(job)
    Chunk.objects.bulk_create((Chunk(job=job, first=first, last=last) for first, last in job.work.plan()), 1000)
    journal.log(user, STARTED, job)
    return job


def start_once(work: type[Work], key: str, parameters: Mapping[str, object] | None = None) -> Job | None:
    """For schedules: start a job unless one with this key was ever started."""
    if Job.objects.filter(kind=work.code, key=key).exists():
        return None
    try:
        return start(None, work, key, parameters)
    except AlreadyRunning:
        return None


@transaction.atomic
def cancel(user: User | None, job: Job) -> None:
    job = _lock(user, job)
    if not job.is_running:
        raise Conflict(_("This job is not in progress."))
    job.status = JobStatus.CANCELLED
    job.save()
    journal.log(user, STOPPED, job)


@transaction.atomic
def resume(user: User | None, job: Job) -> None:
    job = _lock(user, job)
    if job.status not in (JobStatus.CANCELLED, JobStatus.FAILED):
        raise Conflict(_("Only a stopped or failed job can be resumed."))
    job.status, job.error = JobStatus.RUNNING, ""
    _save_running(job)
    job.chunks.filter(done=False).update(attempts=0, claimed_at=None)
    journal.log(user, RESUMED, job)


def _lock(user: User | None, job: Job) -> Job:
    if user:
        lines.require_row(user, job)
        for permission in job.work.permissions():
            roles.require(user, permission)
    return Job.objects.select_for_update(no_key=True).get(pk=job.pk)


def _save_running(job: Job) -> None:
    try:
        with transaction.atomic():
            job.save()
    except IntegrityError:
        raise AlreadyRunning from None
    transaction.on_commit(lambda: tasks.wake(job.pk))
