"""Fixes the payments that have fallen due: daily, after a change of rates, and by hand."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from annuities.models import Agreement, RateSeries, Stage, permissions
from annuities.rules.request import ANNUITY
from annuities.selectors.jobs import latest
from annuities.services import fixing
from calculations.jobs import control, running
from calculations.jobs.work import Span, Work, spans_of
from calculations.models import Chunk, Job
from calculations.rules.text import Text


def _annuities() -> QuerySet[Agreement]:
    """Finished ones too: a corrected rate concerns them as well."""
    return Agreement.objects.filter(payout=ANNUITY).exclude(stage=Stage.DRAFT)


class FixingWork(Work):
    code, name, permission = "annuity_payments", _("Fixing annuity payments"), permissions.PAY
    chunk_size = 250

    def url(self) -> str:
        return "" if self.job.error else reverse("annuity-due")

    def plan(self) -> Iterator[Span]:
        return spans_of(_annuities(), self.chunk_size)

    def store(self, chunk: Chunk, prepared: None) -> dict[str, int]:
        # Worked out under the locks: a payment recorded between reading and writing must not be written over.
        locked = fixing.lock_all(_annuities().filter(pk__range=(chunk.first, chunk.last)))
        return dict(fixing.bring_up_to_date(self.job.author, locked, self.job))

    def summary(self) -> Text:
        counts: Counter[str] = Counter(self.job.result)
        return Text(
            "Payments fixed: {fixed}. Worked out again: {refixed}. Waiting for a rate: {waiting}.",
            **{name: counts[name] for name in ("fixed", "refixed", "waiting")},
        )


def _occasion() -> str:
    """Changes with the day and with any rate, which are all that the job's result depends on."""
    histories = [(row.pk, row.for_rules()) for row in RateSeries.objects.prefetch_related("rates")]
    state = [(pk, series.known_through, series.digest(date.max)) for pk, series in histories]
    return f"{timezone.localdate()} {hashlib.sha256(repr(state).encode()).hexdigest()[:16]}"


def start_fixing(user: User | None) -> Job:
    """A small book is done while its user waits, which is quicker than a progress bar."""
    job = control.start(user, FixingWork, _occasion())
    return running.work_through(job) if job.chunks.count() <= 1 else job


def fix_if_needed() -> None:
    last = latest(FixingWork)
    if (last is None or last.key != _occasion()) and _annuities().exists():
        try:
            start_fixing(None)
        except control.AlreadyRunning:
            return


def on_rates_changed(old: object, new: object) -> None:
    transaction.on_commit(fix_if_needed, robust=True)
