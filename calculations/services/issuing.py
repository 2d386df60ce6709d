"""The one path to a signature: lock, compare, object, number, apply, and store the signed sheet last."""

import hashlib
import logging
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.db import queues
from calculations.db.transactions import on_rollback, undoable
from calculations.models import Action, Calculation, Certificate, NumberSeries, Organisation, Sheet, Status
from calculations.services import answers, basis, standing, vetting
from calculations.services.common import Conflict, deciding, log_step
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
    series, _created = NumberSeries.objects.select_for_update().get_or_create(prefix=_series_name(prefix))
    queues.mark_served()
    first, series.last = series.last + 1, series.last + count
    series.save()
    return [_number(series.prefix, serial) for serial in range(first, series.last + 1)]


def _series_name(prefix: str) -> str:
    return f"{prefix}-{timezone.localdate().year}"


def _number(series_name: str, serial: int) -> str:
    return f"{series_name}-{serial:06}"


def compose(inputs: Mapping[str, Any], **details: Any) -> Calculation:
    """An unsaved calculation. As it is, `render_sheet` draws it as an unsigned draft."""
    calculation = Calculation(kind=inputs["kind"], **details)
    fill(calculation, answers.recalculate(inputs))
    if calculation.parties is None:
        basis.pin_parties(calculation)
    return calculation


def sign(calculation: Calculation) -> Signed:
    # Imported late: WeasyPrint and pyHanko take a second to load, and most commands draw no sheet.
    from calculations.sheets import gost, rendering, signing

    require_letterhead()
    try:
        key = signing.installation_key()
        timestamp_url = Organisation.objects.values_list("timestamp_url", flat=True).first()
        pdf = key.sign(rendering.render_sheet(calculation, key.stamp), timestamp_url or "")
        return Signed(calculation, pdf, key.stamp.fingerprint, gost.sign_detached(pdf))
    except Conflict:
        raise
    except Exception as error:
        raise _not_issued(calculation) from error


@undoable()
def store(signed: Signed, user: User | None, comment: str = "", *, withdrawn_for: str = "") -> Calculation:
    """For a sheet that was approved and numbered with others, and signed later.

    One whose approval was withdrawn meanwhile is stored as withdrawn by `user`, so that its number is not lost.
    """
    _enter(signed.calculation)
    _file(signed, user, comment, None)
    if withdrawn_for and user:
        standing.end(user, signed.calculation, withdrawn_for)
    else:
        standing.claim(signed.calculation)
    return signed.calculation


@deciding()
def conclude(calculation: Calculation, approver: User | None, comment: str = "") -> Calculation:
    """The caller has checked authority, and holds the lock on a stored calculation."""
    require_letterhead()
    if calculation.corrects_id:
        calculation.corrects = Calculation.objects.select_for_update().get(pk=calculation.corrects_id)
    vetting.require_none(approver, calculation)
    before, actor = {"status": calculation.status} if calculation.pk else None, approver or calculation.author
    calculation.status, calculation.approver, calculation.approved_at = Status.APPROVED, approver, timezone.now()
    ready = _sign_while_queuing(calculation)
    (calculation.number,) = take_numbers(calculation.definition.prefix)
    _enter(calculation)
    standing.claim(calculation)
    calculation.definition.procedure.on_approval(actor, calculation)
    if ready and ready.calculation.fingerprint() == calculation.fingerprint():
        _file(replace(ready, calculation=calculation), actor, comment, before)
    else:
        _file(sign(calculation), actor, comment, before)
    return calculation


def _sign_while_queuing(calculation: Calculation) -> Signed | None:
    """Behind other approvals of its kind, make the sheet with the number that it gets if they all succeed.

    It stays in memory, and is thrown away unless that number comes and the approval goes through.
    """
    name = _series_name(calculation.definition.prefix)
    last = NumberSeries.objects.filter(prefix=name).values_list("last", flat=True)
    if not (place := queues.join(name, lambda: last.first() or 0)):
        return None
    expected = copy(calculation)
    expected.number = _number(name, place.value)
    # The very first signature makes the key. Made here, those ahead would wait for it while this waits for them.
    signed = sign(expected) if Certificate.objects.filter(is_active=True).exists() else None
    place.wait()
    return signed


@deciding()
def issue(inputs: Mapping[str, Any], author: User | None, approver: User | None = None, **details: Any) -> Calculation:
    """Sign a document at once. The caller checks authority: the approval, if one is needed, was of its source."""
    return conclude(compose(inputs, author=author, **details), approver)


def _enter(calculation: Calculation) -> None:
    calculation.revision += 1
    calculation.save()


def _file(signed: Signed, user: User | None, comment: str, before: Mapping[str, object] | None) -> None:
    calculation, sha256 = signed.calculation, hashlib.sha256(signed.pdf).hexdigest()
    action = Action.APPROVED if calculation.approver_id else Action.ISSUED
    log_step(calculation, user, action, comment, before, sha256=sha256)
    sheet = Sheet(calculation=calculation, sha256=sha256, certificate_sha256=signed.certificate_sha256)
    try:
        for field, suffix, content in ((sheet.detached, "pdf.sig", signed.detached), (sheet.file, "pdf", signed.pdf)):
            if content:
                field.save(f"{calculation.number}.{suffix}", ContentFile(content), save=False)
                on_rollback(partial(_remove_unrecorded, str(field.name)))
        sheet.save()
    except Exception as error:
        raise _not_issued(calculation) from error


def _remove_unrecorded(name: str) -> None:
    # A commit that reported failure may still have happened.
    if not Sheet.objects.filter(Q(file=name) | Q(detached=name)).exists():
        default_storage.delete(name)


def _not_issued(calculation: Calculation) -> Conflict:
    logger.exception("Could not issue sheet %s", calculation.number)
    return Conflict(_("The sheet could not be made, so nothing was approved. The server's log has the cause."))
