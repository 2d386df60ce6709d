"""Leaving one case out of its employer's figures: proposed by one person, and approved by another."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calculations.models import Calculation, Status, roles
from calculations.plugins.procedure import Fact
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import drafts, records
from calculations.services.common import Conflict
from discounts.models import Case, Exclusion
from discounts.rules.disputes import EXCLUSION, case_details
from discounts.rules.pinned import ExclusionInputs
from discounts.selectors import disputes
from discounts.services.decisions import hold_employer

LONGEST_GROUND = 500
_CASE_CHANGED = Text("The case has changed since this was prepared. Return it to its author.")


def waiting(case: Case) -> QuerySet[Calculation]:
    return case.employer.calculations.filter(kind=EXCLUSION, status=Status.SUBMITTED, inputs__case__id=case.pk)


@transaction.atomic
def propose(user: User, case: Case, ground: str) -> Calculation:
    roles.require(user, roles.PREPARE)
    if not 0 < len(ground := " ".join(ground.split())) <= LONGEST_GROUND:
        raise Refusal([Fault("ground", Text("State the ground, in at most {most} characters.", most=LONGEST_GROUND))])
    if (stored := records.locked(case)) is None or (pinned := disputes.pinned_case(case.pk)) is None:
        raise Conflict(records.STALE)
    if disputes.applying().filter(case=case).exists():
        raise Conflict(_("This case is already left out."))
    inputs = ExclusionInputs(kind=EXCLUSION, case=pinned, ground=ground)
    return drafts.propose(user, inputs, {"policyholder": stored.employer})


def basis(sheet: Calculation) -> Iterator[Fact]:
    then = sheet.inputs["case"]
    hold_employer(then["employer"])
    if (now := disputes.pinned_case(then["id"])) is None:
        yield Fact(Text("Insured case"), then["case_number"], None, _CASE_CHANGED)
        return
    yield Fact(Text("Employer"), [then["employer"]], [now["employer"]], _CASE_CHANGED)
    for old, new in zip(case_details(then), case_details(now), strict=True):
        # Sentences do not compare, but their source strings do.
        pinned, current = ([each.template] if isinstance(each, Text) else each for each in (old.value, new.value))
        yield Fact(old.label, pinned, current, _CASE_CHANGED)


def subject(sheet: Calculation) -> str:
    return "exclusion:{id}:{employer}:{occurred_on}".format_map(sheet.inputs["case"])


def put_into_force(user: User | None, sheet: Calculation) -> None:
    case = sheet.inputs["case"]
    exclusion = Exclusion.objects.create(
        record=sheet,
        case_id=case["id"],
        employer_id=case["employer"],
        occurred_on=case["occurred_on"],
        ground=sheet.inputs["ground"],
    )
    records.tell_watchers(Exclusion, None, exclusion)


def end_force(user: User, sheet: Calculation) -> None:
    exclusion = Exclusion.objects.get(record=sheet)
    hold_employer(exclusion.employer_id)
    exclusion.in_force = False
    exclusion.save(update_fields=["in_force"])
    records.tell_watchers(Exclusion, exclusion, None)


def overtaken(sheet: Calculation) -> Text | None:
    if disputes.lapsed().filter(record=sheet).exists():
        return Text("The case has since been given another employer or date, so it counts again.")
    return None
