"""Celery's tasks. A message only says "look at this job", so a lost or repeated one does no harm.

The names are fixed, because queued messages carry them.
"""

import logging

from django.conf import settings
from django.core.management import call_command
from django.utils import timezone

from calculations.jobs import running
from calculations.log import journal
from calculations.models import Entry, Heartbeat, Job, JobStatus, lines
from config.celery import app

logger = logging.getLogger(__name__)


@app.task(name="calculations.tasks.advance")
def advance(job_id: int) -> None:
    """Passes the message on before it starts work, so every idle process joins in, yet a job has one in the queue."""
    if running.step(job_id, claimed=lambda: wake(job_id)) and not running.free_chunks(job_id).exists():
        running.step(job_id)


def wake(job_id: int) -> None:
    try:
        advance.apply_async([job_id], retry=False, expires=settings.TARIFNIK_LEASE_SECONDS)
    except Exception as error:
        logger.warning("The broker did not take job %s (%s); the sweeper will", job_id, type(error).__name__)


@app.task(name="calculations.tasks.sweep")
def sweep() -> None:
    """Takes up work whose message or worker was lost."""
    Heartbeat.objects.update_or_create(pk=1, defaults={"at": timezone.now()})
    for job_id in Job.objects.filter(status=JobStatus.RUNNING).values_list("pk", flat=True):
        if not running.was_claimed_within(job_id, settings.TARIFNIK_LEASE_SECONDS / 4):
            wake(job_id)


@app.task(name="calculations.tasks.start_due_jobs")
def start_due_jobs() -> None:
    for start_if_due in (schedule for plugin in lines.plugins_of(None) for schedule in plugin.schedules):
        try:
            start_if_due()
        except Exception:
            logger.exception("The schedule %s failed", start_if_due.__name__)


@app.task(name="calculations.tasks.seal_journal")
def seal_journal() -> None:
    """For an entry whose process died between the commit and the seal."""
    journal.seal(Entry.objects.all())


@app.task(name="calculations.tasks.clear_sessions")
def clear_sessions() -> None:
    call_command("clearsessions")
