"""Drawing and signing the decisions that a run's approval made."""

from collections.abc import Iterator
from contextlib import suppress

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.db.transactions import undoable
from calculations.jobs import control
from calculations.jobs.work import Span, Work, spans_of
from calculations.models import Chunk, Job, Status, Withdrawal, lines, roles
from calculations.services import issuing
from calculations.services.common import Conflict
from discounts.models import Decision, Run
from discounts.rules.assessment_explanation import inputs_for

SHEETS_PER_CHUNK = 5


class DecisionSheets(Work):
    """The numbers are already taken, so workers can draw side by side and outside any transaction."""

    code, name, permission = "decision_sheets", _("Signing of decisions"), roles.APPROVE

    def url(self) -> str:
        return Run(pk=int(self.job.key)).get_absolute_url()

    def plan(self) -> Iterator[Span]:
        return spans_of(Decision.objects.filter(run=int(self.job.key)), SHEETS_PER_CHUNK)

    def prepare(self, chunk: Chunk) -> list[tuple[Decision, issuing.Signed]]:
        return self._sign(self._within(chunk))

    def store(self, chunk: Chunk, prepared: list[tuple[Decision, issuing.Signed]]) -> dict[str, int]:
        self._file(prepared)
        return {"signed": self._within(chunk).count()}

    def sign_out_of_turn(self, decision: Decision) -> None:
        signed = self._sign(Decision.objects.filter(pk=decision.pk))
        with undoable():
            self._file(signed)

    def _within(self, chunk: Chunk) -> QuerySet[Decision]:
        return Decision.objects.filter(run=int(self.job.key), pk__range=(chunk.first, chunk.last))

    def _sign(self, among: QuerySet[Decision]) -> list[tuple[Decision, issuing.Signed]]:
        run = Run.objects.select_related("summary__approver", "job__author").get(pk=self.job.key)
        decisions = list(among.filter(calculation=None).select_related("employer", "replaces"))
        whose = [decision.employer_id for decision in decisions]
        results = {result.employer_id: result for result in run.results.filter(employer__in=whose)}
        rulings = {ruling.employer_id: ruling for ruling in run.rulings.filter(employer__in=whose)}
        assert run.summary is not None
        signed = []
        for decision in decisions:
            ruling = rulings.get(decision.employer_id)
            facts = results[decision.employer_id].facts
            inputs = inputs_for(facts, run.rules, ruling.as_inputs() if ruling else None, run=run.summary.number)
            if wording := run.summary.inputs.get("wording"):
                inputs["wording"] = wording
                inputs["excluded"] = run.summary.inputs["excluded"].get(str(decision.employer_id), [])
            if decision.replaces:
                inputs["replaces"] = decision.replaces.number
            sheet = issuing.compose(
                inputs,
                policyholder=decision.employer,
                parties=decision.party and {"policyholder": decision.party},
                corrects_id=decision.replaces and decision.replaces.calculation_id,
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

    def _file(self, prepared: list[tuple[Decision, issuing.Signed]]) -> None:
        # A withdrawal of the run takes the same lock, so each sheet is either withdrawn by it or stored as withdrawn.
        run = Run.objects.select_for_update(no_key=True).only("summary").get(pk=self.job.key)
        withdrawal = Withdrawal.objects.filter(calculation=run.summary_id).first()
        unsigned = Decision.objects.filter(pk__in=[decision.pk for decision, _signed in prepared], calculation=None)
        still_unsigned = set(unsigned.values_list("pk", flat=True))
        for decision, signed in prepared:
            if decision.pk not in still_unsigned:
                continue
            if withdrawal:
                decision.calculation = issuing.store(signed, withdrawal.actor, withdrawn_for=withdrawal.reason)
            else:
                decision.calculation = issuing.store(signed, signed.calculation.approver)
            decision.in_force = not withdrawal
            decision.save(update_fields=["calculation", "in_force"])


def start(user: User | None, run: Run) -> Job:
    return control.start(user, DecisionSheets, str(run.pk))


def signed_first(decision: Decision | None) -> Decision | None:
    """The decision that someone has opened, signed now if its sheet was waiting its turn in a running job."""
    job = decision.run.sheets_job if decision and decision.run and not decision.calculation_id else None
    if decision and job and job.is_running:
        # The job will meet the same obstacle, and its page will show it.
        with suppress(Conflict), lines.authorised():
            DecisionSheets(job).sign_out_of_turn(decision)
        decision.refresh_from_db()
    return decision
