"""Does a job's chunks. Any number of processes may do this for one job at once, and any of them may die."""

import logging
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from calculations.db import bulk
from calculations.db.transactions import undoable
from calculations.jobs import presence
from calculations.models import Chunk, Heartbeat, Job, JobStatus, lines
from calculations.services.common import Conflict
from config.database_errors import is_locked

MOST_ATTEMPTS = 5
POLL_SECONDS = 0.2

logger = logging.getLogger(__name__)


def free_chunks(job_id: int) -> QuerySet[Chunk]:
    """Those that nobody has taken, or whose taker has been silent for too long."""
    expired = timezone.now() - timedelta(seconds=settings.TARIFNIK_LEASE_SECONDS)
    return Chunk.objects.filter(Q(claimed_at=None) | Q(claimed_at__lt=expired), job=job_id, done=False)


class _Overtaken(Exception):
    """The chunk was done by another process, or its job was stopped."""


def step(job_id: int, claimed: Callable[[], None] = lambda: None) -> bool:
    """Do one free chunk, or finish the job if all are done. Says whether there may be more to do."""
    job = Job.objects.filter(pk=job_id, status=JobStatus.RUNNING).first()
    if job is None:
        return False
    with translation.override(job.language), lines.authorised():
        chunk = _claim(job)
        try:
            if chunk is None:
                _finish(job)
            elif chunk.attempts > MOST_ATTEMPTS:
                raise Conflict(_("A part of the job failed several times. The server's log has the cause."))
            else:
                claimed()
                perform(job, chunk)
        except _Overtaken:
            pass
        except Conflict as conflict:
            _fail(job, str(conflict))
        except Exception as error:
            if is_locked(error):
                raise  # No fault of the job's. The claim lapses, and the sweeper takes the chunk up again.
            logger.exception("Job %s failed at chunk %s", job.pk, chunk)
            if chunk is None:
                _fail(job, _("The job could not be completed. The server's log has the cause."))
            else:
                Chunk.objects.filter(pk=chunk.pk).update(claimed_at=None)
    return chunk is not None


@transaction.atomic
def _claim(job: Job) -> Chunk | None:
    bulk.commit_without_waiting()
    chunk = free_chunks(job.pk).select_for_update(skip_locked=True).order_by("first").first()
    if chunk:
        chunk.claimed_at, chunk.attempts = timezone.now(), chunk.attempts + 1
        chunk.save(update_fields=["claimed_at", "attempts"])
    return chunk


def perform(job: Job, chunk: Chunk) -> None:
    """The claim only saves double effort. The lock and the `done` mark are what make the results single."""
    work = job.work
    with presence.keeping(chunk) as storing:
        prepared = work.prepare(chunk)
        storing.set()
        with undoable():
            waiting = Chunk.objects.filter(pk=chunk.pk, done=False, job__status=JobStatus.RUNNING)
            if waiting.select_for_update(of=["self"]).first():
                Chunk.objects.filter(pk=chunk.pk).update(done=True, percent=100, summary=work.store(chunk, prepared))


def report_progress(chunk: Chunk, percent: int) -> None:
    """For a long `prepare`: shows how far it is, keeps its claim, and ends it if the job was stopped."""
    running = Chunk.objects.filter(pk=chunk.pk, done=False, job__status=JobStatus.RUNNING)
    if not running.update(percent=percent, claimed_at=timezone.now()):
        raise _Overtaken


def _finish(job: Job) -> None:
    if job.chunks.filter(done=False).exists():
        return
    with transaction.atomic():
        job = Job.objects.select_for_update(no_key=True).get(pk=job.pk)
        if job.is_running:
            summaries: Any = job.chunks.order_by("first").values_list("summary", flat=True).iterator(20)
            job.result, job.status, job.finished_at = job.work.finish(summaries), JobStatus.DONE, timezone.now()
            job.save()
            job.chunks.update(summary=None)


def _fail(job: Job, message: str) -> None:
    Job.objects.filter(pk=job.pk, status=JobStatus.RUNNING).update(status=JobStatus.FAILED, error=message)


def work_through(job: Job, show: Callable[[Job], None] = lambda job: None) -> Job:
    """Work on a job in this process, beside any workers, until it is no longer running."""
    while job.is_running:
        busy = step(job.pk)
        job.refresh_from_db()
        show(job)
        if job.is_running and not busy:
            time.sleep(POLL_SECONDS)
    return job


def was_claimed_within(job_id: int, seconds: float) -> bool:
    return Chunk.objects.filter(job=job_id, claimed_at__gt=timezone.now() - timedelta(seconds=seconds)).exists()


def worker_is_alive() -> bool:
    recently = timezone.now() - timedelta(seconds=2 * settings.TARIFNIK_LEASE_SECONDS)
    return Heartbeat.objects.filter(at__gt=recently).exists()
