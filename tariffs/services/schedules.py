"""Signs a contract's schedule of cover. It only reports what was approved, so it needs no approver."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from calculations.models import Calculation, roles
from calculations.plugins.procedure import Fact, Procedure, none, nothing
from calculations.rules.text import Text
from calculations.services import issuing
from calculations.services.common import Conflict, deciding
from tariffs.models import Contract, Schedule
from tariffs.selectors.schedules import is_current, schedule_in_force, schedule_inputs, schedule_subject
from tariffs.services.contracts import lock_contract


@deciding()
def issue_schedule(user: User, contract: Contract, language: str = "ru") -> Calculation:
    """It supersedes the one before. If that would say just the same, it is returned instead."""
    roles.require(user, roles.PREPARE)
    contract = lock_contract(contract)
    if contract.awaits_confirmation:
        raise Conflict(_("An approver must confirm this imported contract first."))
    inputs, party, earlier = schedule_inputs(contract), contract.policyholder, schedule_in_force(contract)
    if earlier and (earlier.inputs, earlier.language, earlier.named_policyholder) == (
        inputs,
        language,
        party.as_party(),
    ):
        return earlier
    return issuing.issue(inputs, user, policyholder=party, language=language, corrects=earlier)


def _basis(sheet: Calculation) -> Iterator[Fact]:
    yield Fact(Text("Contract changed"), False, not is_current(sheet))


def _tie(user: User | None, sheet: Calculation) -> None:
    Schedule.objects.create(contract_id=sheet.inputs["contract"], sheet=sheet)


def _overtaken(sheet: Calculation) -> Text | None:
    return None if is_current(sheet) else Text("The contract has changed since this schedule was signed.")


PROCEDURE = Procedure(
    basis=_basis,
    subject=lambda sheet: schedule_subject(sheet.inputs["contract"]),
    objections=none,
    on_approval=_tie,
    on_withdrawal=nothing,
    overtaken=_overtaken,
)
