"""The daily fetch of rates from the Bank."""

from datetime import date
from decimal import Decimal

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from annuities.imports import bank
from annuities.models import permissions
from calculations.jobs import control
from calculations.jobs.work import Span, Work
from calculations.models import Chunk


class FetchWork(Work):
    code, name, permission = "rates_fetch", _("Fetching rates from the Bank"), permissions.UPDATE_RATES

    def plan(self) -> list[Span]:
        return [(0, 0)]

    def prepare(self, chunk: Chunk) -> dict[date, Decimal]:
        return bank.download()

    def store(self, chunk: Chunk, prepared: dict[date, Decimal]) -> dict[str, int]:
        written = bank.store(self.job.author, prepared)
        return {"added": written.added, "changed": written.changed}


def fetch_daily() -> None:
    if bank.address():
        control.start_once(FetchWork, timezone.localdate().isoformat())
