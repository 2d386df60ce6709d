"""The approver's side: approve and sign, return with a comment, or withdraw what was approved."""

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _

from calculations import answers, registry, roles
from calculations.language import sentence
from calculations.models import Action, Calculation, Status, Withdrawal
from calculations.rules.request import Refusal
from calculations.services import issuing
from calculations.services.common import Conflict, lock, note_event, record
from calculations.services.drafts import check_correctable, stored_result


@transaction.atomic
def approve(user: User, calculation: Calculation, revision: int, comment: str = "") -> Calculation:
    calculation = _lock_for_review(user, calculation, revision)
    issuing.require_letterhead()
    if not _still_holds(calculation):
        raise Conflict(_("Reference data has changed, and the result with it. Return the calculation to its author."))
    if reasons := objections(user, calculation):
        raise Conflict(" ".join(reasons))
    if calculation.corrects_id:
        check_correctable(Calculation.objects.select_for_update().get(pk=calculation.corrects_id))
    issuing.conclude(calculation, user, comment)
    for hook in registry.approval_hooks:
        hook(user, calculation)
    return calculation


def objections(user: User, calculation: Calculation) -> list[str]:
    return [sentence(reason) for check in registry.objections if (reason := check(user, calculation))]


@transaction.atomic
def send_back(user: User, calculation: Calculation, revision: int, comment: str) -> Calculation:
    calculation = _lock_for_review(user, calculation, revision)
    if not comment.strip():
        raise Conflict(_("Write a comment, so that the author knows what to change."))
    calculation.status = Status.RETURNED
    return record(calculation, user, Action.RETURNED, comment.strip())


@transaction.atomic
def withdraw(user: User, calculation: Calculation, reason: str) -> None:
    """End an approved sheet's force. The calculation and its PDF stay as they were."""
    roles.require(user, roles.APPROVE)
    calculation = Calculation.objects.select_for_update().get(pk=calculation.pk)
    if not calculation.is_in_force:
        raise Conflict(_("Only a sheet that is in force can be withdrawn."))
    if not (reason := reason.strip()):
        raise Conflict(_("Give the reason."))
    for hook in registry.withdrawal_hooks:
        hook(user, calculation)
    Withdrawal.objects.create(calculation=calculation, actor=user, reason=reason)
    note_event(calculation, user, Action.WITHDRAWN, reason)


def _lock_for_review(user: User, calculation: Calculation, revision: int) -> Calculation:
    roles.require(user, roles.APPROVE)
    if calculation.author_id == user.pk:
        raise PermissionDenied(_("Nobody approves their own work."))
    return lock(calculation, revision, [Status.SUBMITTED])


def _still_holds(calculation: Calculation) -> bool:
    try:
        return stored_result(answers.recalculate(calculation.inputs)) == calculation.result
    except Refusal:
        return False
