"""The approver's side of one employer's decision or refusal: what it rests on, and what its approval changes."""

from collections.abc import Iterator
from datetime import date

from django.contrib.auth.models import User
from django.db import IntegrityError
from django.utils.translation import gettext as _

from calculations.models import Calculation
from calculations.plugins.procedure import Fact
from calculations.rules.text import Text
from calculations.services.common import Conflict
from discounts.models import Application, Campaign, Decision
from discounts.rules import notice
from discounts.rules.application import REFUSAL
from discounts.rules.assessment_explanation import KIND
from discounts.rules.changes import figure_changes
from discounts.rules.pinned import Filing
from discounts.rules.register import usual_last_day_to_apply
from discounts.selectors import calendar, disputes, gathering, wording
from discounts.services import staleness
from discounts.services.decisions import filing_of, hold_employer, in_force, is_as_answered, pinned_in, repeats_annulled

_REGISTER_CHANGED = Text("The register or the rules have changed since this was prepared. Return it to its author.")
_APPLICATION_CHANGED = Text("The application has changed since this was prepared. Return it to its author.")
_DEADLINE_MOVED = Text("The last day for applications has moved since this was prepared. Return it to its author.")
_WORDING_CHANGED = Text("The wording of notices has changed since this was prepared. Return it to its author.")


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
    if not is_as_answered(application, calculation):
        return None
    return calculation.inputs["application"] if corrects else filing_of(application)


def objections(user: User, calculation: Calculation) -> Iterator[Text]:
    facts, rules = pinned_in(calculation)
    standing = in_force(facts.employer_id, rules.year)
    if standing and (not standing.calculation_id or standing.calculation_id != calculation.corrects_id):
        yield Text("The employer has meanwhile received decision {number} for this year.", number=standing.number)
    yield from notice_objections(user, calculation)


def notice_objections(user: User, calculation: Calculation) -> Iterator[Text]:
    """Against a decision or a refusal alike."""
    if repeated := repeats_annulled(calculation):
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
