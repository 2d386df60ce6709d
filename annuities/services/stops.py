"""Holds and deaths. Anybody who prepares can stop payments at once; only an approver lets them go on."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models import Agreement, Death, Hold, Mandate, permissions
from annuities.services import fixing
from calculations.log import journal
from calculations.models import roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import records
from calculations.services.common import Conflict, required_reason
from policyholders.models import Policyholder

HELD = journal.event("annuity.held", _("Annuity payments put on hold"))
RESUMED = journal.event("annuity.resumed", _("Hold on annuity payments lifted"))
DIED = journal.event("annuity.death", _("Death recorded"))
DEATH_CANCELLED = journal.event("annuity.death_cancelled", _("Record of a death cancelled"))


@transaction.atomic
def hold(user: User, agreement: Agreement, reason: str) -> None:
    roles.require(user, permissions.CHANGE)
    agreement = fixing.lock(agreement)
    if Hold.objects.filter(agreement=agreement).exists():
        raise Conflict(gettext("Payments are already on hold."))
    row = Hold.objects.create(
        agreement=agreement, reason=required_reason(reason), since=timezone.localdate(), author=user
    )
    journal.log(user, HELD, agreement, after=journal.snapshot(row))


@transaction.atomic
def lift(user: User, hold: Hold, reason: str) -> None:
    roles.require(user, roles.APPROVE)
    agreement = fixing.lock(hold.agreement)
    if not (row := records.locked(hold)):
        raise Conflict(gettext("This hold is already lifted."))
    journal.log(user, RESUMED, agreement, before=journal.snapshot(row), comment=required_reason(reason))
    row.delete()


@transaction.atomic
def record_death(user: User, person: Policyholder, died_on: date, grounds: str) -> None:
    roles.require(user, permissions.CHANGE)
    records.lock_if_source(Death)
    person, today = Policyholder.objects.get(pk=person.pk), timezone.localdate()
    if Death.objects.filter(person=person).exists():
        raise Conflict(gettext("This death is already recorded."))
    if not (person.born_on or date.min) <= died_on <= today:
        raise Refusal([Fault("died_on", Text("the date cannot be in the future, or before the birth"))])
    if not grounds.strip():
        raise Refusal([Fault("grounds", Text("a value is required"))])
    row = Death.objects.create(person=person, died_on=died_on, grounds=grounds.strip(), author=user)
    journal.log(user, DIED, person, after=journal.snapshot(row))


@transaction.atomic
def cancel_death(user: User, death: Death, reason: str) -> None:
    """For one that was recorded by mistake."""
    roles.require(user, roles.APPROVE)
    records.lock_if_source(Death)
    if not (row := records.locked(death)):
        raise Conflict(gettext("This record is already cancelled."))
    if resting := Mandate.objects.filter(succeeds=row.person).exclude(in_force_for=None).first():
        raise Conflict(gettext("Sheet %(sheet)s names a successor. Withdraw it first.") % {"sheet": resting})
    journal.log(user, DEATH_CANCELLED, row.person, before=journal.snapshot(row), comment=required_reason(reason))
    row.delete()
