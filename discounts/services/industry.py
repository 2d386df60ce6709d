"""Industry values derived from the register, and their approval."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.db import bulk
from calculations.jobs import control
from calculations.jobs.work import Span, Work, even_spans
from calculations.log import journal
from calculations.models import Chunk, roles
from calculations.services import records
from calculations.services.common import Conflict
from discounts.jobs.runs import CHUNK_EMPLOYERS, rules_for
from discounts.models import IndustryDraft, IndustryValue
from discounts.rules.editions import Edition
from discounts.rules.industry import pool, values_of
from discounts.selectors import gathering
from policyholders.models import Policyholder

APPROVED = journal.event("industry.approved", _("Industry values approved"))
APPROVE_DRAFT = "discounts.change_industrydraft"


class Derivation(Work):
    code, name, permission = "industry_values", _("Derivation of industry values"), "discounts.add_industrydraft"

    def url(self) -> str:
        return self.job.industry_draft.get_absolute_url()

    def plan(self) -> Iterator[Span]:
        return even_spans(Policyholder.objects.all(), CHUNK_EMPLOYERS)

    def prepare(self, chunk: Chunk) -> dict[str, Any]:
        scope = gathering.Scope(int(self.job.key), self.job.parameters["edition"]["excludes_hostile_acts"])
        return pool(scope.gather("range", (chunk.first, chunk.last)), scope.year)

    def store(self, chunk: Chunk, prepared: dict[str, Any]) -> dict[str, Any]:
        return prepared


@transaction.atomic
def derive(user: User, year: int, as_of: date) -> IndustryDraft:
    job = control.start(user, Derivation, str(year), {"edition": rules_for(year, as_of).edition.pin()})
    return IndustryDraft.objects.create(year=year, as_of=as_of, job=job)


def derived_values(draft: IndustryDraft) -> dict[str, tuple[int, int, int]]:
    edition = Edition.unpin(draft.job.parameters["edition"])
    pools = (draft.job.result or {}).items()
    return {code: values for code, totals in pools if code and (values := values_of(totals, edition))}


@transaction.atomic
def approve(user: User, draft: IndustryDraft) -> None:
    """Its values replace those of the same codes; other codes keep theirs."""
    roles.require(user, APPROVE_DRAFT)
    draft = IndustryDraft.objects.select_for_update().get(pk=draft.pk)
    if draft.approved_at or not (values := derived_values(draft)):
        raise Conflict(gettext("This draft is already approved, or has no values."))
    before = {code: list(old) for code, old in gathering.industries(draft.year).items() if code in values}
    rows = [(code, draft.year, *three) for code, three in values.items()]
    bulk.upsert(IndustryValue, ("okved", "year", "a", "b", "c"), ("okved", "year"), rows)
    draft.approver, draft.approved_at = user, timezone.now()
    draft.save()
    journal.log(user, APPROVED, draft, before=before, after=values)
    records.tell_watchers(IndustryValue)
