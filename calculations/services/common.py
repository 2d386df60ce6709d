from collections.abc import Collection

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from calculations.models import Action, Calculation, Event, Status


class Conflict(Exception):
    """The action does not fit the present state of things. The message is for the user, and nothing was changed."""


def lock(calculation: Calculation, revision: int, statuses: Collection[Status]) -> Calculation:
    """Re-read a calculation under a lock, provided that it is still as the user saw it."""
    current = Calculation.objects.select_for_update().get(pk=calculation.pk)
    if current.status not in statuses:
        raise Conflict(
            _("This cannot be done now: the status is “%(status)s”.") % {"status": current.get_status_display()}
        )
    if current.revision != revision:
        raise Conflict(_("The calculation has changed since you opened this page. Look at it again first."))
    return current


def record(calculation: Calculation, user: User, action: Action, comment: str = "") -> Calculation:
    calculation.revision += 1
    calculation.save()
    Event.objects.create(calculation=calculation, actor=user, action=action, comment=comment)
    return calculation
