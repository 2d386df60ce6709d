"""What the benchmarks share."""

import json
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from django.contrib.auth.models import Group, User
from django.db import connection

from calculations.jobs.running import worker_is_alive
from calculations.jobs.tasks import sweep
from calculations.models import Heartbeat, Job, Organisation
from tests.servers import ROOT, started, wait_for


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def seconds(action: Callable[[], Any]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def middle(figures: list[float]) -> float:
    return round(median(figures), 3)


def p95_ms(timings: list[float]) -> int:
    return round(1000 * sorted(timings)[int(len(timings) * 0.95)])


def person(role: str, name: str = "") -> User:
    Organisation.objects.get_or_create(name_ru="АО «Образец»")
    user, _created = User.objects.get_or_create(username=name or role)
    user.groups.add(Group.objects.get(name=role))
    return user


def timed_command(*arguments: str) -> tuple[float, int]:
    """Its seconds and its peak MB, in a process of its own. It must succeed."""
    program = [sys.executable, "-m", "benchmarks.one_command", *arguments]
    took, peak = json.loads(subprocess.run(program, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)
    return took, peak


def settle() -> None:
    """As after a quiet night: statistics are fresh, and nothing waits to be written."""
    with connection.cursor() as cursor:
        for statement in ("VACUUM ANALYZE", "CHECKPOINT") if connection.vendor == "postgresql" else ("ANALYZE",):
            cursor.execute(statement)


def peak_mb(parent: int) -> int:
    """The most memory that any of a process's children has held."""
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    statuses = "".join(Path(f"/proc/{pid}/status").read_text() for pid in children)
    return max(map(int, re.findall(r"VmHWM:\s+(\d+)", statuses))) // 1024


@contextmanager
def workers(processes: int = 2) -> Iterator[Callable[[], int]]:
    """A Celery worker of so many processes, ready for work. Yields a function for their largest peak memory, in MB."""
    # With the limit on a process's memory lifted, a leak cannot hide behind a restart.
    with started(
        "worker", "--processes", str(processes), environment={"TARIFNIK_WORKER_MB": "100000"}, stdout=sys.stderr
    ) as worker:
        Heartbeat.objects.all().delete()
        sweep.delay()
        wait_for(worker_is_alive)

        yield lambda: peak_mb(worker.pid)


def finish(job: Job) -> None:
    jobs = Job.objects.filter(pk=job.pk)
    wait_for(lambda: not jobs.filter(status="running").exists(), 3600, pause=0.1)
    assert jobs.filter(status="done").exists(), jobs.get().error
