"""Pooling the register into a draft of industry values."""

from collections.abc import Iterator
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from calculations.db import bulk
from calculations.jobs import control
from calculations.jobs.work import Span, Work, even_spans
from calculations.models import Chunk
from discounts.jobs.runs import CHUNK_EMPLOYERS, rules_for
from discounts.models import IndustryDraft, writes
from discounts.rules.industry import Pools, pool
from discounts.selectors import gathering
from policyholders.models import Policyholder


class Derivation(Work):
    code, name, permission = "industry_values", _("Derivation of industry values"), "discounts.add_industrydraft"

    def url(self) -> str:
        return self.job.industry_draft.get_absolute_url()

    def plan(self) -> Iterator[Span]:
        return even_spans(Policyholder.objects.all(), CHUNK_EMPLOYERS)

    def prepare(self, chunk: Chunk) -> Pools:
        scope = gathering.Scope(int(self.job.key), self.job.parameters["edition"]["excludes_hostile_acts"])
        with bulk.collector_paused():
            return pool(scope.gather("range", (chunk.first, chunk.last)), scope.year)

    def store(self, chunk: Chunk, prepared: Pools) -> Pools:
        return prepared


@transaction.atomic
def derive(user: User, year: int, as_of: date) -> IndustryDraft:
    stamp = writes.stamp()  # Before anything is read.
    job = control.start(user, Derivation, str(year), {"edition": rules_for(year, as_of).edition.pin(), "stamp": stamp})
    return IndustryDraft.objects.create(year=year, as_of=as_of, job=job)
