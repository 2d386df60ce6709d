"""The renewal run: a draft quote for each expiring contract, flagged where it needs a person."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.jobs import control
from calculations.jobs.work import Span, Work, spans_of
from calculations.models import Chunk, Job, roles
from calculations.rules.request import Refusal
from calculations.rules.text import Shown, Text
from calculations.services import answers, drafts
from calculations.services.common import Conflict
from tariffs.models import Claim, Contract, Renewal
from tariffs.models.runs import in_both_languages
from tariffs.rules.contracts import OFF_BOOK, change_percent, next_term, reasons_of, renewal_doubts
from tariffs.selectors.books import book_in_force
from tariffs.selectors.contracts import unrenewed

CHUNK_CONTRACTS = 25
#: How long before its end a contract is offered for renewal.
NOTICE = timedelta(days=60)


class RenewalWork(Work):
    code, name, permission = "tariff_renewal", _("Renewal run"), roles.PREPARE

    def url(self) -> str:
        return f"{reverse('tariff-renewals')}?job={self.job.pk}"

    def _contracts(self) -> QuerySet[Contract]:
        parameters = self.job.parameters
        contracts = unrenewed(date.fromisoformat(parameters["first"]), date.fromisoformat(parameters["last"]))
        return contracts.filter(book=parameters["book"]) if parameters["book"] else contracts

    def plan(self) -> Iterable[Span]:
        return spans_of(self._contracts(), CHUNK_CONTRACTS)

    def store(self, chunk: Chunk, prepared: None) -> dict[str, Any]:
        author = self.job.author
        if author is None or not author.has_perm(self.permission):
            raise Conflict(gettext("Whoever started this run may no longer prepare quotes. Start a new one."))
        contracts = self._contracts().filter(pk__range=(chunk.first, chunk.last)).order_by("pk")
        locked = contracts.select_for_update(of=["self"]).prefetch_related("book", "lines")
        renewals = [self._renew(author, contract) for contract in locked]
        return {
            "contracts": len(renewals),
            "drafts": sum(bool(each.quote_id) for each in renewals),
            "flagged": sum(bool(each.reasons_en) for each in renewals),
        }

    def _renew(self, author: User, contract: Contract) -> Renewal:
        term = next_term(contract.term)
        request, quote, after = contract.request(term), None, None
        try:
            outcome = answers.calculate(request)
        except Refusal as refusal:
            reasons = list(reasons_of(refusal, request, book_in_force(contract.book.code, term.start)))
        else:
            note = gettext("Renewal of the contract %(number)s") % {"number": contract.number}
            quote = drafts.create(author, request, {"policyholder": contract.policyholder, "note": note})
            after, reasons = Decimal(outcome.figures["premium"]), list(outcome.worksheet.warnings)
            if outcome.unfinished:
                reasons.append(Text("the chosen factors have no reasons"))
        reasons += _doubts(contract, term.start, after)
        figures = {
            "before": contract.premium,
            "after": after,
            "change_percent": change_percent(contract.premium, after),
        }
        values = {"job": self.job, "quote": quote, **figures, **in_both_languages(reasons)}
        return Renewal.objects.update_or_create(contract=contract, defaults=values)[0]


def _doubts(contract: Contract, start: date, after: Decimal | None) -> list[Shown]:
    claims = Claim.objects.filter(line__contract=contract).count()
    doubts: list[Shown] = list(renewal_doubts(contract.term, contract.premium, after, claims))
    if any(line.off_book for line in contract.lines.all()):
        doubts.append(OFF_BOOK)
    if later := Contract.objects.filter(
        policyholder=contract.policyholder_id, book=contract.book_id, start=start
    ).first():
        doubts.append(
            Text("the contract {number} starts on the next day and may already renew it", number=later.number)
        )
    return doubts


def start_renewal(user: User, first: date, last: date, book_id: int | None = None) -> Job:
    """The drafts are the user's own. One run goes at a time, so that no contract gets two."""
    return control.start(
        user, RenewalWork, "all", {"first": first.isoformat(), "last": last.isoformat(), "book": book_id}
    )
