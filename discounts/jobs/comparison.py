"""Comparing a run with a register too large to read within a request."""

from collections.abc import Iterator
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.jobs import control
from calculations.jobs.work import Span, Work, even_spans
from calculations.models import Chunk, Job
from calculations.services.common import Conflict
from discounts.jobs.runs import CHUNK_EMPLOYERS, AnnualRun
from discounts.models import Run, writes
from discounts.selectors import comparison, gathering
from policyholders.models import Policyholder


class Comparison(Work):
    code, name, permission = comparison.JOB, _("Comparison of a run with the register"), AnnualRun.permission

    def url(self) -> str:
        return Run(pk=int(self.job.key)).get_absolute_url()

    def plan(self) -> Iterator[Span]:
        # An employer that has a result cannot be deleted, so these cover the run's rows too.
        return even_spans(Policyholder.objects.all(), CHUNK_EMPLOYERS)

    def prepare(self, chunk: Chunk) -> comparison.Differences:
        run = Run.objects.get(pk=self.job.key)
        if (now := gathering.rules_if_any(run.as_of)) is None:
            raise Conflict(gettext("No edition of the order is in force on the date of the calculation."))
        return comparison.compare(run, now, (chunk.first, chunk.last))

    def store(self, chunk: Chunk, prepared: comparison.Differences) -> Any:
        return prepared

    def finish(self, summaries: Iterator[Any]) -> Any:
        total = super().finish(summaries)
        return {"count": total["count"], "employers": total["employers"][: comparison.MOST_LISTED]}


@transaction.atomic
def start(user: User | None, run: Run) -> Job:
    """Its answer counts only while the stamp and the revision that it began with still stand."""
    stamp, run = writes.stamp(), Run.objects.get(pk=run.pk)
    if not run.is_open:
        raise Conflict(gettext("This cannot be done now: the status is “%(status)s”.") % {"status": run.status.label})
    return control.start(user, Comparison, str(run.pk), {"stamp": stamp, "revision": run.revision})
