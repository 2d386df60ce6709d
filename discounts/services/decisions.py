"""One employer's decision or answer: proposed from the register, and put into force by its approval."""

from collections.abc import Iterator
from datetime import date

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.log import journal
from calculations.models import EDITABLE, Calculation, Status, roles
from calculations.plugins.procedure import Fact
from calculations.rules.parsing import Unreadable
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import approval, drafts, records
from calculations.services.common import Conflict
from calculations.text.language import sentence
from discounts.models import Application, Campaign, Decision
from discounts.rules import notice
from discounts.rules.application import REFUSAL, answer_kind
from discounts.rules.assessment import Facts, YearRules
from discounts.rules.assessment_explanation import KIND, explain, inputs_for
from discounts.rules.changes import figure_changes
from discounts.rules.decision import Verdict
from discounts.rules.pinned import DecisionInputs, Filing, RulingInputs
from discounts.rules.register import YEARS, usual_last_day_to_apply
from discounts.selectors import calendar, disputes, gathering, wording
from discounts.services import staleness
from policyholders.models import Policyholder

CANCELLED = journal.event("application.cancelled", gettext_lazy("Application cancelled"))
_REGISTER_CHANGED = Text("The register or the rules have changed since this was prepared. Return it to its author.")
_APPLICATION_CHANGED = Text("The application has changed since this was prepared. Return it to its author.")
_DEADLINE_MOVED = Text("The last day for applications has moved since this was prepared. Return it to its author.")
_WORDING_CHANGED = Text("The wording of notices has changed since this was prepared. Return it to its author.")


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
        if not (earlier and application and _is_as_answered(application, earlier)):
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
    if repeated := _repeats_annulled(sheet):
        raise Conflict(sentence(repeated))
    return sheet


def _repeats_annulled(sheet: Calculation) -> Text | None:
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


def _filing(application: Application) -> Filing:
    return {
        "id": application.pk,
        "filed_on": application.filed_on.isoformat(),
        "deadline": calendar.campaign(application.year).applications_until.isoformat(),
        "has_arrears": application.has_arrears,
        "has_interest": application.has_interest,
        "has_fines": application.has_fines,
    }


def _is_as_answered(application: Application, answer: Calculation) -> bool:
    """A deadline that has moved is no change to the application."""
    facts, rules = pinned_in(answer)
    filing = answer.inputs.get("application", {})
    return (application.employer_id, application.year) == (facts.employer_id, rules.year) and filing == {
        **_filing(application),
        "deadline": filing.get("deadline"),
    }


def answer_inputs(application: Application) -> DecisionInputs:
    if not application.employer.reg_number:
        raise Conflict(_("This policyholder no longer has a number in the Social Fund."))
    inputs = _inputs_now(application.employer, calendar.calculation_date(application.year))
    inputs["application"] = _filing(application)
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
    if not (reason := reason.strip()):
        raise Conflict(_("Give the reason."))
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


def basis(calculation: Calculation) -> Iterator[Fact]:
    """Of a decision or a refusal."""
    facts, rules = pinned_in(calculation)
    hold_employer(facts.employer_id)
    now = gathering.reread(facts, rules)
    if now and (changes := figure_changes((facts, rules), now)):
        yield from (Fact(*change, _REGISTER_CHANGED) for change in changes)
    else:
        current = now and (now[0], now[1].narrowed_to(facts).pin())
        yield Fact(Text("Inputs"), (facts, rules.pin()), current, _REGISTER_CHANGED)
    excluded = calculation.inputs.get("excluded", [])
    yield Fact(Text("Cases left out"), excluded, disputes.left_out_of(facts, rules), _REGISTER_CHANGED)
    if then := calculation.inputs.get("wording"):
        today = wording.pinned(rules.year)
        yield Fact(Text("legal ground"), then["ground"], today["ground"], _WORDING_CHANGED)
        yield Fact(Text("how to contest"), then["contest"], today["contest"], _WORDING_CHANGED)
    if filing := calculation.inputs.get("application"):
        application = Application.objects.filter(pk=filing["id"], cancellation="").first()
        stands = application and _as_it_stands(application, calculation)
        if stands and stands["deadline"] != filing["deadline"]:
            if not _only_moved_off_a_day_off(calculation):
                then_due, now_due = (date.fromisoformat(each["deadline"]) for each in (filing, stands))
                yield Fact(Text("Last day for applications"), then_due, now_due, _DEADLINE_MOVED)
        else:
            yield Fact(Text("Application"), filing, stands, _APPLICATION_CHANGED)


def timeliness_changed(sheet: Calculation) -> bool:
    """Whether today's deadline puts its application on the other side."""
    if not (filing := sheet.inputs.get("application")):
        return False
    today = calendar.campaign(pinned_in(sheet)[1].year).applications_until.isoformat()
    return bool((filing["filed_on"] <= filing["deadline"]) != (filing["filed_on"] <= today))


def _only_moved_off_a_day_off(sheet: Calculation) -> bool:
    """Earlier releases pinned 1 November even on a day off. Their answers stand unless the move alters them."""
    year = pinned_in(sheet)[1].year
    return (
        "wording" not in sheet.inputs
        and sheet.inputs["application"]["deadline"] == usual_last_day_to_apply(year).isoformat()
        and not Campaign.objects.filter(year=year).exists()
        and not timeliness_changed(sheet)
    )


def _as_it_stands(application: Application, calculation: Calculation) -> Filing | None:
    """None unless this sheet is still the one to answer it."""
    corrects = _corrects_grant(calculation)
    if application.answer_id != (calculation.corrects_id if corrects else calculation.pk):
        return None
    if not _is_as_answered(application, calculation):
        return None
    return calculation.inputs["application"] if corrects else _filing(application)


def objections(user: User, calculation: Calculation) -> Iterator[Text]:
    facts, rules = pinned_in(calculation)
    standing = in_force(facts.employer_id, rules.year)
    if standing and (not standing.calculation_id or standing.calculation_id != calculation.corrects_id):
        yield Text("The employer has meanwhile received decision {number} for this year.", number=standing.number)
    yield from notice_objections(user, calculation)


def notice_objections(user: User, calculation: Calculation) -> Iterator[Text]:
    """Against a decision or a refusal alike."""
    if repeated := _repeats_annulled(calculation):
        yield repeated
    then, year = calculation.inputs.get("wording"), pinned_in(calculation)[1].year
    if then and notice.post_of(then, user.pk) != notice.post_of(wording.pinned(year, user.pk), user.pk):
        yield Text("Your post has changed since this was prepared. Return it to its author, to be prepared again.")


def objection(user: User, calculation: Calculation) -> Text | None:
    """The first reason that `basis` and `objections` give against a decision or a refusal."""
    if calculation.kind not in (KIND, REFUSAL):
        return None
    changed = next((fact.objection for fact in basis(calculation) if fact.pinned != fact.current), None)
    return changed or (next(objections(user, calculation), None) if calculation.kind == KIND else None)


def _corrects_grant(calculation: Calculation) -> bool:
    earlier = calculation.corrects
    return bool(earlier and earlier.inputs.get("application") == calculation.inputs["application"])


def put_into_force(user: User | None, calculation: Calculation) -> None:
    if calculation.kind != KIND:
        return
    facts, rules = pinned_in(calculation)
    if calculation.corrects_id:
        Decision.objects.filter(calculation=calculation.corrects_id).update(in_force=False)
        still_granted = "application" in calculation.inputs and _corrects_grant(calculation)
        Application.objects.filter(answer=calculation.corrects_id).update(answer=calculation if still_granted else None)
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
