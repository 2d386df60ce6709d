"""The background work: fixing payments, the annual statements, and the daily fetch of rates."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from annuities.imports import bank
from annuities.models import Agreement, RateSeries, Stage, permissions
from annuities.rules.request import ANNUITY
from annuities.selectors import agreements as selectors
from annuities.services import fixing, sheets
from calculations.jobs import control, running
from calculations.jobs.work import Span, Work, spans_of
from calculations.models import Chunk, Job
from calculations.rules.text import Text
from calculations.services import issuing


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

    def store(self, chunk: Chunk, prepared: None) -> dict[str, Any]:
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


def latest(work: type[Work]) -> Job | None:
    return Job.objects.filter(kind=work.code).order_by("-id").first()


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


def on_rates_changed(old: Any, new: Any) -> None:
    transaction.on_commit(fix_if_needed, robust=True)


class StatementsWork(Work):
    code, name, permission = "annuity_statements", _("Annual statements of annuities"), permissions.CHANGE
    # A sheet takes a good part of a second to sign, and SQLite's other writers wait for the chunk.
    chunk_size = 3

    @property
    def year(self) -> int:
        return int(self.job.key)

    def title(self) -> str:
        return f"{self.name}, {self.year}"

    def url(self) -> str:
        return "" if self.job.error else f"{reverse('annuity-statements')}?year={self.year}"

    def plan(self) -> Iterator[Span]:
        return spans_of(selectors.needing_statement(self.year), self.chunk_size)

    def store(self, chunk: Chunk, prepared: None) -> dict[str, Any]:
        locked = fixing.lock_all(selectors.needing_statement(self.year).filter(pk__range=(chunk.first, chunk.last)))
        issued = sum(sheets.issue_statement(self.job.author, agreement, self.year)[1] for agreement in locked)
        return {"issued": issued, "unchanged": len(locked) - issued}

    def summary(self) -> Text:
        counts: Counter[str] = Counter(self.job.result)
        return Text("Statements signed: {new}. Unchanged: {old}.", new=counts["issued"], old=counts["unchanged"])


def start_statements(user: User | None, year: int) -> Job:
    sheets.check_year(year)
    issuing.require_letterhead()
    return control.start(user, StatementsWork, str(year))


class FetchWork(Work):
    code, name, permission = "rates_fetch", _("Fetching rates from the Bank"), permissions.UPDATE_RATES

    def plan(self) -> list[Span]:
        return [(0, 0)]

    def prepare(self, chunk: Chunk) -> dict[date, Decimal]:
        return bank.download()

    def store(self, chunk: Chunk, prepared: dict[date, Decimal]) -> dict[str, Any]:
        written = bank.store(self.job.author, prepared)
        return {"added": written.added, "changed": written.changed}


def fetch_daily() -> None:
    if bank.address():
        control.start_once(FetchWork, timezone.localdate().isoformat())
