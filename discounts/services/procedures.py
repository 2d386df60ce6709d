"""The way to a signature of each kind of sheet."""

from collections.abc import Iterator
from datetime import date

from calculations.models import Calculation
from calculations.plugins.procedure import Fact, Procedure, none, nothing, reference_only
from calculations.rules.text import Text
from discounts.models import Decision, Run, stored_editions
from discounts.rules.changes import decide_alike
from discounts.rules.editions import Edition
from discounts.selectors import disputes, gathering
from discounts.services import courts, decision_approval, decisions, exclusions, run_approval, run_decisions

_EDITION_CHANGED = Text("The edition of the order has changed since this was submitted. Return it to its author.")


def _edition(calculation: Calculation) -> Iterator[Fact]:
    current = stored_editions().in_force(date.fromisoformat(calculation.inputs["as_of"]))
    yield Fact(Text("Edition of the order"), Edition.unpin(calculation.reference["edition"]), current, _EDITION_CHANGED)


def _figures_changed(sheet: Calculation) -> Text | None:
    facts, rules = decisions.pinned_in(sheet)
    now = gathering.reread(facts, rules)
    if not (now and now[0]._replace(reg_number=facts.reg_number) == facts and decide_alike(facts, rules, now[1])):
        return Text("The figures or the rules that it rests on have changed since it was signed.")
    if decision_approval.timeliness_changed(sheet):
        return Text("The last day for applications has moved since it was signed, past the day of this one.")
    listed = {each["sheet"] for each in sheet.inputs.get("excluded", [])}
    if listed and not listed <= {each["sheet"] for each in disputes.left_out_of(facts, rules)}:
        return Text("A case is no longer left out on the ground that it gives.")
    return None


def _decision_overtaken(sheet: Calculation) -> Text | None:
    if later := Decision.objects.filter(replaces__calculation=sheet).first():
        return Text("Decision {number} has replaced it, and is being signed.", number=later.number)
    # Releases up to 0.2.0 left a withdrawn run's decisions in force.
    if Run.objects.filter(decisions__calculation=sheet, summary__withdrawal__isnull=False).exists():
        return Text("The summary of the run that made it has been withdrawn.")
    return _figures_changed(sheet)


def _summary_overtaken(summary: Calculation) -> Text | None:
    run = Run.objects.defer("pinned", "totals").get(pk=summary.inputs["run"])
    if run.is_overtaken:
        return run_approval.OVERTAKEN
    earlier = Run.objects.filter(year=run.year, pk__lt=run.pk, summary__withdrawal__at__gt=summary.approved_at)
    if summary.inputs["already_decided"] and earlier.exists():
        return Text("An earlier run, whose decisions this one left standing, has been withdrawn.")
    return None


CALCULATOR = reference_only(_edition)
DECISION = Procedure(
    basis=decision_approval.basis,
    subject=lambda sheet: f"tariff:{sheet.policyholder_id}:{decisions.pinned_in(sheet)[1].year}",
    objections=decision_approval.objections,
    on_approval=decision_approval.put_into_force,
    on_withdrawal=decision_approval.end_force,
    overtaken=_decision_overtaken,
)
#: An application reads its state from its answer, so a refusal changes nothing elsewhere.
REFUSAL = Procedure(
    basis=decision_approval.basis,
    subject=lambda sheet: f"refusal:{sheet.inputs['application']['id']}",
    objections=decision_approval.notice_objections,
    on_approval=nothing,
    on_withdrawal=nothing,
    overtaken=_figures_changed,
)
SUMMARY = Procedure(
    basis=run_approval.basis,
    subject=lambda sheet: f"run:{sheet.inputs['run']}",
    objections=run_approval.objections,
    on_approval=run_decisions.put_into_force,
    on_withdrawal=run_decisions.end_force,
    overtaken=_summary_overtaken,
)
EXCLUSION = Procedure(
    basis=exclusions.basis,
    subject=exclusions.subject,
    objections=none,
    on_approval=exclusions.put_into_force,
    on_withdrawal=exclusions.end_force,
    overtaken=exclusions.overtaken,
)
COURT_RULING = Procedure(
    basis=courts.basis,
    subject=courts.subject,
    objections=none,
    on_approval=courts.put_into_force,
    on_withdrawal=courts.end_force,
    overtaken=courts.overtaken,
)
