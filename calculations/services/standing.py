"""Which sheet is in force for each subject."""

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calculations.models import Action, Calculation, Standing, Withdrawal
from calculations.models.selectors import in_force
from calculations.plugins.registry import registry
from calculations.services.common import Conflict, note_event


def rival_of(calculation: Calculation) -> Calculation | None:
    """The sheet in force on the same subject, unless this one corrects it."""
    if (subject := calculation.definition.procedure.subject(calculation)) is None:
        return None
    others = Calculation.objects.filter(standing__subject=subject)
    return others.exclude(pk__in=filter(None, [calculation.pk, calculation.corrects_id])).first()


def claim(calculation: Calculation) -> None:
    """For a sheet just stored as approved: it takes its subject, and the one that it corrects lets go."""
    if calculation.corrects_id:
        Standing.objects.filter(calculation=calculation.corrects_id).delete()
    if subject := calculation.definition.procedure.subject(calculation):
        try:
            with transaction.atomic():
                Standing.objects.create(subject=subject, calculation=calculation)
        except IntegrityError:
            raise Conflict(_("Another sheet on the same subject has just been approved.")) from None


def end(user: User, calculation: Calculation, reason: str) -> None:
    """Record a withdrawal. The caller has checked authority, and has undone what the approval did."""
    Withdrawal.objects.create(calculation=calculation, actor=user, reason=reason)
    Standing.objects.filter(calculation__in=[calculation.pk, calculation.corrects_id]).delete()
    note_event(calculation, user, Action.WITHDRAWN, reason)


def unclaimed() -> QuerySet[Calculation]:
    """Sheets in force that decide something, yet hold no subject."""
    deciding = [code for code, each in registry.definitions().items() if not each.procedure.is_for_reference]
    return in_force(Calculation.objects.filter(kind__in=deciding, standing=None))


def adopt_earlier_sheets() -> None:
    """Releases up to 0.2.0 recorded no subjects. Where they left two sheets in force on one, the later takes it."""
    for sheet in (
        unclaimed().filter(parties__isnull=True).defer("worksheets").order_by("-approved_at", "-id").iterator(200)
    ):
        if subject := sheet.definition.procedure.subject(sheet):
            Standing.objects.get_or_create(subject=subject, defaults={"calculation": sheet})
