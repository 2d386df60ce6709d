"""The renewal run: a draft quote for each expiring contract, flagged where it needs a person."""

from collections.abc import Iterable
from datetime import date, timedelta

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.db import locks
from calculations.jobs import control
from calculations.jobs.work import Span, Work, spans_of
from calculations.models import Chunk, Job, roles
from calculations.rules.text import Plural, Shown, Text
from calculations.services.common import Conflict
from tariffs.models import Contract
from tariffs.rules.renewals import with_flagged
from tariffs.selectors.renewals import State, in_states, unrenewed
from tariffs.services.renewals import renew

CHUNK_CONTRACTS = 25
#: How long before its end a contract is offered for renewal.
NOTICE = timedelta(days=60)


class RenewalWork(Work):
    code, name, permission = "tariff_renewal", _("Renewal run"), roles.PREPARE

    def url(self) -> str:
        return f"{reverse('tariff-renewals')}?job={self.job.pk}"

    def _contracts(self) -> QuerySet[Contract]:
        parameters = self.job.parameters
        period = date.fromisoformat(parameters["first"]), date.fromisoformat(parameters["last"])
        outdated = in_states(State.OUTDATED).filter(quote__author=self.job.author_id, contract__end__range=period)
        contracts = unrenewed(*period) | Contract.objects.filter(pk__in=outdated.values("contract"))
        return contracts.filter(book=parameters["book"]) if parameters["book"] else contracts

    def plan(self) -> Iterable[Span]:
        return spans_of(self._contracts(), CHUNK_CONTRACTS)

    def store(self, chunk: Chunk, prepared: None) -> dict[str, int]:
        author = self.job.author
        if author is None or not author.has_perm(self.permission):
            raise Conflict(gettext("Whoever started this run may no longer prepare quotes. Start a new one."))
        locks.hold_sources()
        contracts = self._contracts().filter(pk__range=(chunk.first, chunk.last)).order_by("pk")
        locked = contracts.select_for_update(of=["self"]).prefetch_related("book", "lines")
        renewals = [renew(author, contract, self.job) for contract in locked]
        return {
            "contracts": len(renewals),
            "drafts": sum(bool(each.quote_id) for each in renewals),
            "flagged": sum(bool(each.reasons_en) for each in renewals),
        }

    def summary(self) -> Shown:
        result = self.job.result or {}
        if not result.get("contracts"):
            return Text("No contract in that period needed a renewal. Try a longer one.")
        drafts = Plural("{count} draft quote", "{count} draft quotes", result["drafts"])
        made = Plural(
            "{drafts} for {count} contract.", "{drafts} for {count} contracts.", result["contracts"], drafts=drafts
        )
        return with_flagged(made, result["flagged"])


def start_renewal(user: User, first: date, last: date, book_id: int | None = None) -> Job:
    """The drafts are the user's own. One run goes at a time, so that no contract gets two."""
    return control.start(
        user, RenewalWork, "all", {"first": first.isoformat(), "last": last.isoformat(), "book": book_id}
    )
