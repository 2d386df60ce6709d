"""Signs a run's decisions a chunk at a time, and times each.

`decisions.py` also runs this file as a script inside the released tree, so it imports only what both trees have.
"""

import sys
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any


def approved_run(start_run: Callable[..., Any], employers: int) -> Any:
    """Returns the job that signs its decisions."""
    from benchmarks import register
    from benchmarks.tools import person
    from calculations.jobs.running import work_through
    from discounts.services import run_approval

    register.grow(employers)
    work_through((run := start_run(person("actuary"), register.YEAR, register.AS_OF)).job)
    run.refresh_from_db()
    return run_approval.approve(person("approver"), run, run.revision).sheets_job


def seconds_a_sheet(job: Any) -> float:
    """Everything that a worker does for it: read, calculate, draw, sign, store and log."""
    from calculations.jobs.running import step
    from calculations.models import Sheet

    before, began = Sheet.objects.count(), time.perf_counter()
    step(job.pk)
    return (time.perf_counter() - began) / (Sheet.objects.count() - before)


if __name__ == "__main__":
    import django

    import_module("config.translations").compile_stale_catalogues()
    django.setup()
    import_module("config.cli").migrate_if_behind()
    signing = approved_run(import_module("discounts.services.runs").start, int(sys.argv[1]))
    for _line in sys.stdin:
        print(seconds_a_sheet(signing), file=sys.stdout, flush=True)
