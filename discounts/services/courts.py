"""Recording a court's ruling on a decision or a refusal. A second person approves it, as it can end a sheet's force."""

from collections.abc import Iterator
from datetime import date
from typing import TypedDict

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from calculations.models import Calculation, Status, roles
from calculations.plugins.procedure import Fact
from calculations.rules.text import Text
from calculations.services import approval, drafts
from calculations.services.common import Conflict
from discounts.models import Application, CourtRuling
from discounts.rules.application import REFUSAL
from discounts.rules.assessment_explanation import KIND
from discounts.rules.disputes import COURT_RULING, Finding
from discounts.rules.pinned import CourtInputs
from discounts.services import decisions
from discounts.services.dispatch import require_since_signing


class Ruled(TypedDict):
    court: str
    case_number: str
    ruled_on: date
    finding: str
    summary: str


@transaction.atomic
def propose(user: User, sheet: Calculation, ruled: Ruled) -> Calculation:
    roles.require(user, roles.PREPARE)
    if sheet.kind not in (KIND, REFUSAL) or sheet.status != Status.APPROVED:
        raise Conflict(_("A ruling is recorded on a signed decision or refusal."))
    ruled_on, finding = ruled["ruled_on"], Finding(ruled["finding"])
    require_since_signing("ruled_on", ruled_on, sheet)
    inputs = CourtInputs(
        kind=COURT_RULING,
        sheet=sheet.pk,
        number=str(sheet.number),
        year=decisions.pinned_in(sheet)[1].year,
        court=ruled["court"],
        case_number=ruled["case_number"],
        ruled_on=ruled_on.isoformat(),
        finding=finding.value,
        summary=" ".join(ruled["summary"].split()),
        ends_force=_ends_force(sheet.pk, finding, ruled_on.isoformat()),
    )
    return drafts.propose(user, inputs, {"policyholder": sheet.policyholder})


def _ends_force(sheet_id: int, finding: str, ruled_on: str) -> bool:
    """Not if a later ruling, recorded first, has upheld the sheet."""
    sheet = Calculation.objects.get(pk=sheet_id)
    later = CourtRuling.objects.filter(sheet=sheet, in_force=True, ruled_on__gt=ruled_on)
    return finding != Finding.UPHELD and sheet.is_in_force and not later.exists()


def basis(record: Calculation) -> Iterator[Fact]:
    inputs = record.inputs
    if transaction.get_connection().in_atomic_block:  # In the order that a correction takes them.
        Calculation.objects.select_for_update().only("pk").get(pk=inputs["sheet"])
    assert record.policyholder_id is not None
    decisions.hold_employer(record.policyholder_id)
    ends_force = _ends_force(inputs["sheet"], inputs["finding"], inputs["ruled_on"])
    yield Fact(Text("The ruling ends the sheet's force"), inputs["ends_force"], ends_force)


def subject(record: Calculation) -> str:
    return "court:{sheet}:{ruled_on}".format_map(record.inputs)


def put_into_force(user: User | None, record: Calculation) -> None:
    assert user is not None
    inputs = record.inputs
    ruling = CourtRuling.objects.create(
        record=record,
        sheet_id=inputs["sheet"],
        year=inputs["year"],
        ruled_on=inputs["ruled_on"],
        finding=inputs["finding"],
    )
    if not inputs["ends_force"]:
        return
    approval.withdraw(user, ruling.sheet, _("Annulled by a court in case %(case_number)s.") % inputs)
    # The employer is owed a new answer, unless it has applied again meanwhile.
    for application in Application.objects.filter(answer=ruling.sheet, cancellation=""):
        if not application.rival():
            Application.objects.filter(pk=application.pk).update(answer=None)


def end_force(user: User, record: Calculation) -> None:
    """The annulled sheet does not come back, but the same may be decided again."""
    CourtRuling.objects.filter(record=record).update(in_force=False)


def overtaken(record: Calculation) -> Text | None:
    later = CourtRuling.objects.filter(sheet=record.inputs["sheet"], ruled_on__gt=record.inputs["ruled_on"])
    return Text("A later ruling on the same sheet is recorded.") if later.filter(in_force=True).exists() else None
