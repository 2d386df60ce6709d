"""One employer's decision or answer: proposed from the register, and put into force by its approval."""

from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.log import journal
from calculations.models import EDITABLE, Calculation, Status, roles
from calculations.rules.text import Text
from calculations.services import approval, drafts
from calculations.services.common import Conflict
from discounts.models import Application, Decision
from discounts.rules.application import REFUSAL, answer_kind
from discounts.rules.assessment import Facts, YearRules
from discounts.rules.assessment_explanation import KIND, explain, inputs_for
from discounts.rules.decision import Verdict
from discounts.selectors import calendar, gathering
from discounts.services import staleness
from policyholders.models import Policyholder

CANCELLED = journal.event("application.cancelled", gettext_lazy("Application cancelled"))


def in_force(employer_id: int | None, year: int) -> Decision | None:
    return Decision.objects.filter(employer=employer_id, year=year, in_force=True).first()


def _superseded(employer: Policyholder, year: int) -> Calculation | None:
    decision = in_force(employer.pk, year)
    if decision and not decision.calculation:
        raise Conflict(_("The sheet of decision %(number)s is still being signed.") % {"number": decision})
    return decision.calculation if decision else None


@transaction.atomic
def propose(user: User, employer: Policyholder, as_of: date, ruling: dict[str, Any] | None = None) -> Calculation:
    """If the employer has a decision for that year, the new one will supersede it."""
    inputs = inputs_for(*gathering.assessed(employer, as_of), ruling)
    earlier = _superseded(employer, as_of.year + 1)
    if explain(inputs).figures["outcome"] == Verdict.DISCOUNT:
        if not (earlier and earlier.inputs.get("application")):
            raise Conflict(_("A discount is granted only on an application. Record the application first."))
        inputs["application"] = earlier.inputs["application"]
    return drafts.propose(user, inputs, {"policyholder": employer}, earlier)


def answer_inputs(application: Application) -> dict[str, Any]:
    filing = {
        "id": application.pk,
        "filed_on": application.filed_on.isoformat(),
        "deadline": calendar.campaign(application.year).applications_until.isoformat(),
        **{name: getattr(application, name) for name in ("has_arrears", "has_interest", "has_fines")},
    }
    if not application.employer.reg_number:
        raise Conflict(_("This policyholder no longer has a number in the Social Fund."))
    facts, rules = gathering.assessed(application.employer, calendar.calculation_date(application.year))
    return inputs_for(facts, rules, application=filing)


@transaction.atomic
def answer(user: User, application: Application) -> Calculation:
    application = Application.objects.select_for_update().get(pk=application.pk)
    if application.state != "open":
        raise Conflict(_("This application already has an answer."))
    inputs = answer_inputs(application)
    if (kind := answer_kind(inputs)) is None:
        raise Conflict(_("The register does not give a result for this employer. Complete it first."))
    if (old := application.answer) and old.status in EDITABLE and old.author_id == user.pk:
        drafts.discard(user, old, old.revision)
    earlier = _superseded(application.employer, application.year) if kind == KIND else None
    application.answer = drafts.propose(user, inputs | {"kind": kind}, {"policyholder": application.employer}, earlier)
    application.save()
    return application.answer


@transaction.atomic
def cancel(user: User, application: Application, reason: str) -> None:
    """An answered application is cancelled by withdrawing the sheet that answered it, which takes an approver."""
    roles.require(user, "discounts.change_application")
    application = Application.objects.select_for_update().get(pk=application.pk)
    if application.state == "cancelled":
        raise Conflict(_("This application is already cancelled."))
    if not (reason := reason.strip()):
        raise Conflict(_("Give the reason."))
    if application.answer and application.answer.status == Status.APPROVED:
        approval.withdraw(user, application.answer, reason)
    application.cancellation = reason
    application.save()
    journal.log(user, CANCELLED, application, comment=reason)


def pinned_in(calculation: Calculation) -> tuple[Facts, YearRules]:
    return Facts.unpin(calculation.inputs["facts"]), YearRules.unpin(calculation.inputs["rules"])


def objection(user: User, calculation: Calculation) -> Text | None:
    if calculation.kind not in (KIND, REFUSAL):
        return None
    facts, rules = pinned_in(calculation)
    now = gathering.current_rules(rules.as_of, [facts.okved]).narrowed_to(facts)
    if gathering.Scope.of(rules).gather("exact", facts.employer_id) != [facts] or now.pin() != rules.pin():
        return Text("The register or the rules have changed since this was prepared. Return it to its author.")
    if (filing := calculation.inputs.get("application")) and not _corrects_grant(calculation):
        application = Application.objects.get(pk=filing["id"])
        if (
            application.cancellation
            or application.answer_id != calculation.pk
            or answer_inputs(application)["application"] != filing
        ):
            return Text("The application has changed since this was prepared. Return it to its author.")
    standing = in_force(facts.employer_id, rules.year)
    if (
        calculation.kind == KIND
        and standing
        and (not standing.calculation_id or standing.calculation_id != calculation.corrects_id)
    ):
        return Text("The employer has meanwhile received decision {number} for this year.", number=standing.number)
    return None


def _corrects_grant(calculation: Calculation) -> bool:
    earlier = calculation.corrects
    return bool(earlier and earlier.inputs.get("application") == calculation.inputs["application"])


def put_into_force(user: User, calculation: Calculation) -> None:
    if calculation.kind != KIND:
        return
    facts, rules = pinned_in(calculation)
    if calculation.corrects_id:
        Decision.objects.filter(calculation=calculation.corrects_id).update(in_force=False)
        Application.objects.filter(answer=calculation.corrects_id).update(answer=calculation)
    try:
        Decision.objects.create(
            employer_id=facts.employer_id,
            year=rules.year,
            outcome=calculation.result["outcome"],
            percent=calculation.result["percent"],
            number=str(calculation.number),
            calculation=calculation,
            basis=staleness.basis(facts, rules.industries),
            excludes_hostile_acts=rules.edition.excludes_hostile_acts,
        )
    except IntegrityError:
        raise Conflict(_("One of these employers has just received a decision. Try again.")) from None


def end_force(user: User, calculation: Calculation) -> None:
    Decision.objects.filter(calculation=calculation).update(in_force=False)
