"""A run's signed decisions: beside the released decision sheet, with one worker and two, and one that is opened."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.db import connection
from django.test import Client

from benchmarks import decision_chunks
from benchmarks.tools import middle, note, person, seconds, workers
from calculations.jobs import tasks
from calculations.models import Job, Sheet
from discounts.jobs import runs
from discounts.jobs.decision_sheets import SHEETS_PER_CHUNK
from discounts.models import Decision
from tests.servers import ROOT, wait_for

RELEASED = "06cb125"
WARM_UP_CHUNKS, CHUNKS_A_REPEAT, SHEETS_A_PROCESS = 2, 3, 40


@contextmanager
def _released(employers: int) -> Iterator[Callable[[], float]]:
    """The released code from this repository's history, on a database of its own. Yields its `seconds_a_sheet`."""
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, stdout=subprocess.PIPE, check=False)
    if archive.returncode:
        sys.exit(f"The baseline is commit {RELEASED}: run this in a full clone of the repository.")
    with connection.cursor() as cursor:
        cursor.execute("CREATE DATABASE released")
    with tempfile.TemporaryDirectory(prefix="tarifnik-released-") as tree:
        subprocess.run(["tar", "-x", "-C", tree], input=archive.stdout, check=True)
        environment = os.environ | {
            "PYTHONPATH": tree,
            "TARIFNIK_HOME": str(Path(tree, "home")),
            "DATABASE_URL": os.environ["DATABASE_URL"].rpartition("/")[0] + "/released",
            "REDIS_URL": os.environ["REDIS_URL"].rpartition("/")[0] + "/1",
        }
        command = [sys.executable, "-P", decision_chunks.__file__, str(employers)]
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, cwd=tree, env=environment, **pipes) as process:

            def seconds_a_sheet() -> float:
                print(file=process.stdin, flush=True)
                return float(process.stdout.readline())

            yield seconds_a_sheet


def _sheets_a_second(job: Job, processes: int) -> float:
    def once_there_are(count: int) -> tuple[int, float]:
        wait_for(lambda: Sheet.objects.count() >= count, 600, pause=0.05)
        return Sheet.objects.count(), time.perf_counter()

    with workers(processes):
        tasks.wake(job.pk)
        first, began = once_there_are(Sheet.objects.count() + processes * WARM_UP_CHUNKS * SHEETS_PER_CHUNK)
        last, ended = once_there_are(first + processes * SHEETS_A_PROCESS)
    return (last - first) / (ended - began)


def _open_the_last() -> float:
    (client := Client(SERVER_NAME="127.0.0.1")).force_login(person("underwriter"))
    last = Decision.objects.filter(calculation=None).latest("pk")
    took = seconds(lambda: client.get(last.get_absolute_url()))
    assert Sheet.objects.filter(calculation__decision=last).exists()
    return took


def measure(size: int, repeats: int) -> dict[str, Any]:
    with _released(size) as released:
        job = decision_chunks.approved_run(runs.start, size)
        note(f"{Decision.objects.count()} decisions")
        # In turns, so that whatever else the machine does falls on both alike.
        pairs = [
            (released(), decision_chunks.seconds_a_sheet(job))
            for _ in range(WARM_UP_CHUNKS + CHUNKS_A_REPEAT * repeats)
        ]
    baseline, product = (middle(list(each)) for each in zip(*pairs[WARM_UP_CHUNKS:], strict=True))
    opened = middle([_open_the_last() for _ in range(repeats)])
    rates = [(_sheets_a_second(job, 1), _sheets_a_second(job, 2)) for _ in range(repeats)]
    one, two = (middle(list(each)) for each in zip(*rates, strict=True))
    return {
        "a_sheet": {"product_s": product, "released_s": baseline, "ratio": round(product / baseline, 2)},
        "sheets_a_second": {"two_workers": two, "one_worker": one, "ratio": round(two / one, 2)},
        "opening_the_last_unsigned_s": opened,
    }
