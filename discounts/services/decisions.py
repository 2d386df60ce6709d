"""One employer's decision, or the answer to its application, proposed from the register."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.log import journal
from calculations.models import EDITABLE, Calculation, Status, roles
from calculations.rules.parsing import Unreadable
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import approval, drafts, records
from calculations.services.common import Conflict, required_reason
from calculations.text.language import sentence
from discounts.models import Application, Campaign, Decision
from discounts.rules.application import answer_kind
from discounts.rules.assessment import Facts, YearRules
from discounts.rules.assessment_explanation import KIND, explain, inputs_for
from discounts.rules.decision import Verdict
from discounts.rules.pinned import DecisionInputs, Filing, RulingInputs
from discounts.rules.register import YEARS, usual_last_day_to_apply
from discounts.selectors import calendar, disputes, gathering, wording
from policyholders.models import Policyholder

CANCELLED = journal.event("application.cancelled", gettext_lazy("Application cancelled"))


def hold_employer(employer_id: int) -> None:
    """An approval that leaves a case out changes a source under the shared lock, so approvals queue by employer."""
    if transaction.get_connection().in_atomic_block:
        list(Policyholder.objects.select_for_update(no_key=True).filter(pk=employer_id).values("pk"))


def in_force(employer_id: int | None, year: int) -> Decision | None:
    return Decision.objects.filter(employer=employer_id, year=year, in_force=True).first()


def _superseded(employer: Policyholder, year: int) -> Calculation | None:
    decision = in_force(employer.pk, year)
    if decision and not decision.calculation:
        raise Conflict(_("The sheet of decision %(number)s is still being signed.") % {"number": decision})
    return decision.calculation if decision else None


@transaction.atomic
def propose(user: User, employer: Policyholder, as_of: date, ruling: RulingInputs | None = None) -> Calculation:
    """If the employer has a decision for that year, the new one will supersede it."""
    inputs = _inputs_now(employer, as_of, ruling)
    earlier = _superseded(employer, as_of.year + 1)
    if explain(inputs).figures["outcome"] == Verdict.DISCOUNT:
        application = Application.objects.filter(answer=earlier, cancellation="").first() if earlier else None
        if not (earlier and application and is_as_answered(application, earlier)):
            raise Conflict(_("A discount is granted only on an application. Record the application first."))
        inputs["application"] = earlier.inputs["application"]
        if earlier.inputs.get("deadline_moved"):
            inputs["deadline_moved"] = True
    return _submit(user, inputs, employer, earlier)


def _inputs_now(employer: Policyholder, as_of: date, ruling: RulingInputs | None = None) -> DecisionInputs:
    facts, rules = gathering.assessed(employer, as_of)
    return inputs_for(
        facts, rules, ruling, wording=wording.pinned(rules.year), excluded=disputes.left_out_of(facts, rules)
    )


def _submit(user: User, inputs: DecisionInputs, employer: Policyholder, earlier: Calculation | None) -> Calculation:
    if earlier:
        inputs["replaces"] = str(earlier.number)
    sheet = drafts.propose(user, inputs, {"policyholder": employer}, earlier)
    if repeated := repeats_annulled(sheet):
        raise Conflict(sentence(repeated))
    return sheet


def repeats_annulled(sheet: Calculation) -> Text | None:
    def substance(each: Calculation) -> tuple[object, ...]:
        filing = {**each.inputs.get("application", {}), "id": None}
        return each.kind, pinned_in(each)[0][2:], filing, {**each.result, "edition": None}

    for ruling in disputes.annulments(pinned_in(sheet)[1].year).filter(sheet__policyholder=sheet.policyholder_id):
        if substance(ruling.sheet) == substance(sheet):
            return Text(
                "This repeats {number}, which a court annulled in case {case}. Leave out the case that the court "
                "ruled on, or correct the register, first.",
                number=str(ruling.sheet),
                case=ruling.record.inputs["case_number"],
            )
    return None


def filing_of(application: Application) -> Filing:
    return {
        "id": application.pk,
        "filed_on": application.filed_on.isoformat(),
        "deadline": calendar.campaign(application.year).applications_until.isoformat(),
        "has_arrears": application.has_arrears,
        "has_interest": application.has_interest,
        "has_fines": application.has_fines,
    }


def is_as_answered(application: Application, answer: Calculation) -> bool:
    """A deadline that has moved is no change to the application."""
    facts, rules = pinned_in(answer)
    filing = answer.inputs.get("application", {})
    return (application.employer_id, application.year) == (facts.employer_id, rules.year) and filing == {
        **filing_of(application),
        "deadline": filing.get("deadline"),
    }


def answer_inputs(application: Application) -> DecisionInputs:
    if not application.employer.reg_number:
        raise Conflict(_("This policyholder no longer has a number in the Social Fund."))
    inputs = _inputs_now(application.employer, calendar.calculation_date(application.year))
    inputs["application"] = filing_of(application)
    last_day = date.fromisoformat(inputs["application"]["deadline"])
    is_usual = not Campaign.objects.filter(year=application.year).exists()
    if is_usual and usual_last_day_to_apply(application.year) < application.filed_on <= last_day:
        inputs["deadline_moved"] = True
    return inputs


def why_closed(application: Application) -> str:
    if application.cancellation:
        return _("This application is already cancelled.")
    return _("This application already has an answer.")


@transaction.atomic
def answer(user: User, application: Application) -> Calculation:
    records.lock_if_source(Application)
    application = Application.objects.select_for_update().get(pk=application.pk)
    if application.state != "open":
        raise Conflict(why_closed(application))
    inputs = answer_inputs(application)
    if (kind := answer_kind(inputs)) is None:
        raise Conflict(_("The register does not give a result for this employer. Complete it first."))
    if (old := application.answer) and old.status in EDITABLE and old.author_id == user.pk:
        drafts.discard(user, old, old.revision)
    earlier = _superseded(application.employer, application.year) if kind == KIND else None
    application.answer = _submit(user, {**inputs, "kind": kind}, application.employer, earlier)
    application.save()
    return application.answer


@transaction.atomic
def cancel(user: User, application: Application, reason: str) -> None:
    """An answered application is cancelled by withdrawing the sheet that answered it, which takes an approver."""
    roles.require(user, "discounts.change_application")
    records.lock_if_source(Application)
    application = Application.objects.select_for_update().get(pk=application.pk)
    if application.state == "cancelled":
        raise Conflict(_("This application is already cancelled."))
    reason = required_reason(reason)
    if application.answer and application.answer.status == Status.APPROVED:
        approval.withdraw(user, application.answer, reason)
    application.cancellation = reason
    application.save()
    journal.log(user, CANCELLED, application, comment=reason)


def application_changed(old: Application | None, new: Application | None) -> None:
    """Whatever the door, refuses inside the change's own transaction."""
    if old and (old.state != "open" or (new is None and old.answer_id)):
        raise Conflict(why_closed(old))
    if new is None:
        return
    try:
        YEARS.check(new.year)
    except Unreadable as error:
        raise Refusal([Fault("year", error.message)]) from None
    if other := new.rival():
        raise Conflict(_("The employer already has one for this year: %(other)s.") % {"other": other})


def pinned_in(calculation: Calculation) -> tuple[Facts, YearRules]:
    return Facts.unpin(calculation.inputs["facts"]), YearRules.unpin(calculation.inputs["rules"])
