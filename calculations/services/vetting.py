"""Why a sheet cannot be signed now. The page shows the same reasons that an approval is refused for."""

from collections.abc import Iterator

from django.contrib.auth.models import User

from calculations.models import Calculation, deputies
from calculations.rules.request import Refusal
from calculations.rules.text import Shown, Text
from calculations.services import answers, basis, standing
from calculations.services.common import Conflict
from calculations.services.drafts import correction_obstacle, stored_result
from calculations.text.language import sentence


def objections(user: User | None, calculation: Calculation) -> list[str]:
    """No user means a document that needs no approver."""
    return list(dict.fromkeys(map(sentence, _objections(user, calculation))))


def require_none(user: User | None, calculation: Calculation) -> None:
    if reasons := objections(user, calculation):
        raise Conflict(" ".join(reasons))


def _objections(user: User | None, calculation: Calculation) -> Iterator[Shown]:
    procedure = calculation.definition.procedure
    # One that is not stored yet was composed in this transaction, and may rightly name a party as of another day.
    waited = calculation.pk is not None
    if waited and not _still_holds(calculation):
        yield Text("Reference data has changed, and the result with it. Return the calculation to its author.")
    yield from basis.changes([*procedure.basis(calculation), *(basis.party_facts(calculation) if waited else ())])
    if calculation.corrects and (obstacle := correction_obstacle(calculation.corrects)):
        yield obstacle
    if user and (own := list(procedure.objections(user, calculation)) or _as_deputy(user, calculation)):
        yield from own
    elif rival := standing.rival_of(calculation):
        yield Text("Sheet {number} on the same subject is in force.", number=str(rival))


def _as_deputy(user: User, calculation: Calculation) -> list[Shown]:
    """One who approves only as a deputy has no limits of their own, and may do no more than the approver could."""
    if not (approvers := deputies.acting_for(user)) or deputies.is_approver(user):
        return []
    return min((list(calculation.definition.procedure.objections(each, calculation)) for each in approvers), key=len)


def _still_holds(calculation: Calculation) -> bool:
    try:
        return stored_result(answers.recalculate(calculation.inputs)) == calculation.result
    except Refusal:
        return False
