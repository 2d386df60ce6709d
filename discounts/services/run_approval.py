"""Approving a run: its summary sheet now, and a signed decision for each surcharge in the background."""

import hashlib
from collections.abc import Iterator
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.db import bulk
from calculations.jobs import control
from calculations.jobs.work import Span, Work, spans_of
from calculations.models import Chunk, Status, roles
from calculations.services import issuing
from calculations.services.common import Conflict, deciding
from discounts.models import Decision, Result, Run
from discounts.rules import run_summary
from discounts.rules.assessment import Facts
from discounts.rules.assessment_explanation import inputs_for
from discounts.rules.decision import Verdict
from discounts.selectors.results import register_pieces
from discounts.services import staleness
from discounts.services.review import lock_open

DECISION_PREFIX = "D"
SHEETS_PER_CHUNK = 5
BATCH = 5000
_COLUMNS = (
    "employer_id",
    "percent",
    "basis",
    "number",
    "year",
    "outcome",
    "run_id",
    "excludes_hostile_acts",
    "stale",
    "in_force",
)


def took_part(user: User, run: Run) -> bool:
    return run.job.author_id == user.pk or run.editors.contains(user)


@deciding()
def approve(user: User, run: Run, revision: int) -> Run:
    roles.require(user, roles.APPROVE)
    run = lock_open(run)
    if took_part(user, run):
        raise PermissionDenied(gettext("Nobody approves their own work."))
    if run.revision != revision:
        raise Conflict(gettext("The run has changed since you opened this page. Look at it again first."))
    if Run.objects.filter(year=run.year, pk__gt=run.pk, summary__isnull=False).exists():
        raise Conflict(gettext("A later run for this year is already approved."))
    sha256 = register_hash(run)
    ruled = run.rulings.filter(percent__gt=0)
    surcharges = run.results.filter(Q(outcome=Verdict.SURCHARGE) | Q(employer__in=ruled.values("employer")))
    decided = Exists(Decision.objects.filter(employer=OuterRef("employer"), year=run.year, in_force=True))
    already_decided = surcharges.filter(decided).count()
    made = _make_decisions(run, surcharges.exclude(decided), dict(ruled.values_list("employer", "percent")))
    inputs = {
        "kind": run_summary.KIND,
        "run": run.pk,
        "as_of": run.as_of.isoformat(),
        "edition": run.rules.edition.pin(),
        "outcomes": run_summary.by_outcome(run.totals),
        "rulings": run.rulings.count(),
        "decisions": made,
        "already_decided": already_decided,
        "sha256": sha256,
    }
    run.summary = issuing.issue(inputs, run.job.author, user)
    run.sheets_job = control.start(user, DecisionSheets, str(run.pk))
    run.save(update_fields=["summary", "sheets_job"])
    staleness.recheck(run.decisions.all())
    return run


def register_hash(run: Run) -> str:
    digest = hashlib.sha256()
    for piece in register_pieces(run):
        digest.update(piece)
    return digest.hexdigest()


def _make_decisions(run: Run, surcharges: QuerySet[Result], ruled: dict[int, int]) -> int:
    rows, made = surcharges.order_by("employer_id").values_list("percent", *Facts._fields).iterator(BATCH), 0
    alike = (run.year, Verdict.SURCHARGE.value, run.pk, run.rules.edition.excludes_hostile_acts, False, True)
    for batch in bulk.batches(((row[0], Facts._make(row[1:])) for row in rows), BATCH):
        numbers = issuing.take_numbers(DECISION_PREFIX, len(batch))
        decisions = [
            (
                facts.employer_id,
                percent or ruled[facts.employer_id],
                staleness.basis(facts, run.rules.industries),
                number,
                *alike,
            )
            for (percent, facts), number in zip(batch, numbers, strict=True)
        ]
        try:
            bulk.insert(Decision, _COLUMNS, decisions)
        except IntegrityError:
            raise Conflict(gettext("One of these employers has just received a decision. Try again.")) from None
        made += len(batch)
    return made


class DecisionSheets(Work):
    """The numbers are already taken, so workers can draw side by side and outside any transaction."""

    code, name, permission = "decision_sheets", _("Signing of decisions"), roles.APPROVE

    def url(self) -> str:
        return Run(pk=int(self.job.key)).get_absolute_url()

    def plan(self) -> Iterator[Span]:
        return spans_of(Decision.objects.filter(run=int(self.job.key)), SHEETS_PER_CHUNK)

    def prepare(self, chunk: Chunk) -> list[tuple[Decision, issuing.Signed]]:
        run = Run.objects.select_related("summary__approver", "job__author").get(pk=self.job.key)
        decisions = list(run.decisions.filter(pk__range=(chunk.first, chunk.last)).select_related("employer"))
        whose = [decision.employer_id for decision in decisions]
        results = {result.employer_id: result for result in run.results.filter(employer__in=whose)}
        rulings = {ruling.employer_id: ruling for ruling in run.rulings.filter(employer__in=whose)}
        assert run.summary is not None
        signed = []
        for decision in decisions:
            ruling = rulings.get(decision.employer_id)
            facts = results[decision.employer_id].facts
            sheet = issuing.compose(
                inputs_for(facts, run.rules, ruling.as_inputs() if ruling else None, run=run.summary.number),
                policyholder=decision.employer,
                author=ruling.author if ruling else run.job.author,
                status=Status.APPROVED,
                number=decision.number,
                approver=run.summary.approver,
                approved_at=run.summary.approved_at,
            )
            if (sheet.result["outcome"], sheet.result["percent"]) != (decision.outcome, decision.percent):
                raise Conflict(gettext("Today's rules do not reproduce decision %(number)s.") % {"number": decision})
            signed.append((decision, issuing.sign(sheet)))
        return signed

    def store(self, chunk: Chunk, prepared: list[tuple[Decision, issuing.Signed]]) -> dict[str, Any]:
        for decision, signed in prepared:
            decision.calculation = issuing.store(signed, signed.calculation.approver)
            decision.save(update_fields=["calculation"])
        return {"signed": len(prepared)}
