"""The approver's side: approve and sign, or return with a comment."""

import hashlib
import logging

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations import answers, roles
from calculations.models import Action, Calculation, NumberSeries, Organisation, Sheet, Status
from calculations.rules.request import Refusal
from calculations.services.common import Conflict, lock, record
from calculations.services.drafts import check_correctable, stored_result

logger = logging.getLogger(__name__)


@transaction.atomic
def approve(user: User, calculation: Calculation, revision: int, comment: str = "") -> Calculation:
    calculation = _lock_for_review(user, calculation, revision)
    if not Organisation.objects.exists():
        raise Conflict(_("The insurer's letterhead is empty. An administrator must fill it in first."))
    if not _still_holds(calculation):
        raise Conflict(_("Reference data has changed, and the result with it. Return the calculation to its author."))
    if calculation.corrects_id:
        check_correctable(Calculation.objects.select_for_update().get(pk=calculation.corrects_id))
    calculation.status, calculation.approver, calculation.approved_at = Status.APPROVED, user, timezone.now()
    calculation.number = _next_number(
        f"{calculation.definition.prefix}-{timezone.localdate(calculation.approved_at).year}"
    )
    record(calculation, user, Action.APPROVED, comment)
    _issue_sheet(calculation)
    return calculation


@transaction.atomic
def send_back(user: User, calculation: Calculation, revision: int, comment: str) -> Calculation:
    calculation = _lock_for_review(user, calculation, revision)
    if not comment.strip():
        raise Conflict(_("Write a comment, so that the author knows what to change."))
    calculation.status = Status.RETURNED
    return record(calculation, user, Action.RETURNED, comment.strip())


def _lock_for_review(user: User, calculation: Calculation, revision: int) -> Calculation:
    roles.require(user, roles.APPROVE)
    if calculation.author_id == user.pk:
        raise PermissionDenied(_("Nobody approves their own work."))
    return lock(calculation, revision, [Status.SUBMITTED])


def _still_holds(calculation: Calculation) -> bool:
    try:
        return stored_result(answers.calculate(calculation.inputs)) == calculation.result
    except Refusal:
        return False


def _next_number(prefix: str) -> str:
    series, _created = NumberSeries.objects.select_for_update().get_or_create(prefix=prefix)
    series.last += 1
    series.save()
    return f"{prefix}-{series.last:06}"


def _issue_sheet(calculation: Calculation) -> None:
    # Imported late: WeasyPrint and pyHanko take a second to load, and most commands draw no sheet.
    from calculations.sheets import rendering, signing

    try:
        key = signing.installation_key()
        signed = key.sign(rendering.render_sheet(calculation, key.stamp))
        sheet = Sheet(
            calculation=calculation, sha256=hashlib.sha256(signed).hexdigest(), certificate_sha256=key.stamp.fingerprint
        )
        sheet.file.save(f"{calculation.number}.pdf", ContentFile(signed))
    except Exception as error:
        logger.exception("Could not issue the sheet of calculation %s", calculation.pk)
        message = _("The sheet could not be made, so nothing was approved. The server's log has the cause.")
        raise Conflict(message) from error
