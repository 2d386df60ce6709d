"""Numbers, draws, signs and stores sheets."""

import hashlib
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations import answers
from calculations.models import Action, Calculation, NumberSeries, Organisation, Sheet, Status
from calculations.services.common import Conflict, record
from calculations.services.drafts import fill

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Signed:
    """A sheet that is drawn and signed, and not yet stored."""

    calculation: Calculation
    pdf: bytes
    certificate_sha256: str
    detached: bytes | None = None


def require_letterhead() -> None:
    if not Organisation.objects.exists():
        raise Conflict(_("The insurer's letterhead is empty. An administrator must fill it in first."))


def take_numbers(prefix: str, count: int = 1) -> list[str]:
    """Call inside the transaction that uses them: if it fails they are given back, and no gap is left."""
    prefix = f"{prefix}-{timezone.localdate().year}"
    series, _created = NumberSeries.objects.select_for_update().get_or_create(prefix=prefix)
    first, series.last = series.last + 1, series.last + count
    series.save()
    return [f"{prefix}-{serial:06}" for serial in range(first, series.last + 1)]


def compose(inputs: Mapping[str, Any], **details: Any) -> Calculation:
    """An unsaved calculation. As it is, `render_sheet` draws it as an unsigned draft."""
    calculation = Calculation(kind=inputs["kind"], **details)
    fill(calculation, answers.recalculate(inputs))
    return calculation


def sign(calculation: Calculation) -> Signed:
    # Imported late: WeasyPrint and pyHanko take a second to load, and most commands draw no sheet.
    from calculations.sheets import gost, rendering, signing

    require_letterhead()
    try:
        key = signing.installation_key()
        if key.stamp.valid_until < timezone.localdate():
            raise Conflict(_("The signing certificate has expired. An administrator must install a new one."))
        timestamp_url = Organisation.objects.values_list("timestamp_url", flat=True).first()
        pdf = key.sign(rendering.render_sheet(calculation, key.stamp), timestamp_url or "")
        return Signed(calculation, pdf, key.stamp.fingerprint, gost.sign_detached(pdf))
    except Conflict:
        raise
    except Exception as error:
        raise _not_issued(calculation) from error


def store(signed: Signed, user: User | None, comment: str = "") -> Calculation:
    calculation, sha256 = signed.calculation, hashlib.sha256(signed.pdf).hexdigest()
    action = Action.APPROVED if calculation.approver_id else Action.ISSUED
    record(calculation, user, action, comment, sha256=sha256)
    sheet = Sheet(calculation=calculation, sha256=sha256, certificate_sha256=signed.certificate_sha256)
    try:
        if signed.detached:
            sheet.detached.save(f"{calculation.number}.pdf.sig", ContentFile(signed.detached), save=False)
        sheet.file.save(f"{calculation.number}.pdf", ContentFile(signed.pdf))
    except Exception as error:
        raise _not_issued(calculation) from error
    return calculation


def conclude(calculation: Calculation, approver: User | None, comment: str = "") -> Calculation:
    calculation.status, calculation.approver, calculation.approved_at = Status.APPROVED, approver, timezone.now()
    (calculation.number,) = take_numbers(calculation.definition.prefix)
    return store(sign(calculation), approver or calculation.author, comment)


@transaction.atomic
def issue(inputs: Mapping[str, Any], author: User | None, approver: User | None = None, **details: Any) -> Calculation:
    """Sign a document at once. The caller checks authority: the approval, if one is needed, was of its source."""
    return conclude(compose(inputs, author=author, **details), approver)


def _not_issued(calculation: Calculation) -> Conflict:
    logger.exception("Could not issue sheet %s", calculation.number)
    return Conflict(_("The sheet could not be made, so nothing was approved. The server's log has the cause."))
