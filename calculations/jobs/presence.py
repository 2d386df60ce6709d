"""Whether anybody is doing the background work, and a busy worker's way of saying that it is."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from django.conf import settings
from django.db import DatabaseError, connection
from django.utils import timezone

from calculations.models import Chunk, Heartbeat, JobStatus

_MARK = "worker-seen"

logger = logging.getLogger(__name__)


def mark() -> None:
    """A sign of life that needs no database: SQLite takes no other write while a large import is stored."""
    with suppress(OSError):
        (settings.TARIFNIK_HOME / _MARK).touch()


def is_attended() -> bool:
    """Workers that are all busy run no scheduled task, so a renewed claim counts as well as a heartbeat."""
    lease = settings.TARIFNIK_LEASE_SECONDS
    with suppress(OSError):
        if time.time() - (settings.TARIFNIK_HOME / _MARK).stat().st_mtime < lease / 2:
            return True
    since = timezone.now() - timedelta(seconds=lease)
    held = Chunk.objects.filter(job__status=JobStatus.RUNNING, done=False, claimed_at__gt=since)
    return Heartbeat.objects.filter(at__gt=since).exists() or held.exists()


@contextmanager
def keeping(chunk: Chunk) -> Iterator[threading.Event]:
    """Renews a claim from a thread, since a reader of files may not come back for minutes.

    Set the event before storing: from then on the chunk's row lock keeps others off, and would block the renewal.
    """
    storing, ended = threading.Event(), threading.Event()

    def renew() -> None:
        ours = Chunk.objects.filter(pk=chunk.pk, attempts=chunk.attempts, done=False).exclude(claimed_at=None)
        while not ended.wait(settings.TARIFNIK_LEASE_SECONDS / 4):
            mark()
            try:
                if not storing.is_set():
                    ours.update(claimed_at=timezone.now())
            except DatabaseError as error:
                logger.warning("The claim on a part of job %s was not renewed: %s", chunk.job_id, type(error).__name__)
            finally:
                connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield storing
    finally:
        ended.set()
