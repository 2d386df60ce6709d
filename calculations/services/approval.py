"""The approver's side: approve and sign, return with a comment, or withdraw what was approved."""

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _

from calculations.models import Action, Calculation, Status, lines, roles, selectors
from calculations.services import issuing, standing, vetting
from calculations.services.common import Conflict, deciding, lock, record, required_reason


@deciding()
def approve(user: User, calculation: Calculation, revision: int, comment: str = "") -> Calculation:
    return issuing.conclude(_lock_for_review(user, calculation, revision), user, comment)


def objections(user: User, calculation: Calculation) -> list[str]:
    return vetting.objections(user, calculation)


@transaction.atomic
def send_back(user: User, calculation: Calculation, revision: int, comment: str) -> Calculation:
    calculation = _lock_for_review(user, calculation, revision)
    if not comment.strip():
        raise Conflict(_("Write a comment, so that the author knows what to change."))
    calculation.status, calculation.parties = Status.RETURNED, None
    return record(calculation, user, Action.RETURNED, comment.strip())


@deciding()
def withdraw(user: User, calculation: Calculation, reason: str) -> None:
    """End an approved sheet's force. The calculation and its PDF stay as they were."""
    roles.require(user, roles.APPROVE)
    lines.require_row(user, calculation)
    calculation = Calculation.objects.select_for_update().get(pk=calculation.pk)
    if not calculation.is_in_force:
        raise Conflict(_("Only a sheet that is in force can be withdrawn."))
    reason = required_reason(reason)
    calculation.definition.procedure.on_withdrawal(user, calculation)
    standing.end(user, calculation, reason)


def _lock_for_review(user: User, calculation: Calculation, revision: int) -> Calculation:
    roles.require(user, roles.APPROVE)
    lines.require_row(user, calculation)
    if selectors.is_work_of(user, calculation):
        raise PermissionDenied(_("Nobody approves their own work."))
    return lock(calculation, revision, [Status.SUBMITTED])
