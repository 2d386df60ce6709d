from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from calculations.db import locks
from calculations.db.transactions import undoable
from calculations.log import journal
from calculations.models import Action, Calculation, Event, Status

LOGGED = {action: journal.event(f"calculation.{action.value}", action.label) for action in Action}


class Conflict(Exception):
    """The action does not fit the present state of things. The message is for the user, and nothing was changed."""


@contextmanager
def deciding() -> Iterator[None]:
    """The transaction of whatever signs or withdraws a sheet. No source record changes, and a failure leaves no PDF."""
    with undoable():
        locks.hold_sources()
        yield


def wrong_status(calculation: Calculation) -> Conflict:
    status = calculation.get_status_display()
    return Conflict(_("This cannot be done now: the status is “%(status)s”.") % {"status": status})


def lock(calculation: Calculation, revision: int, statuses: Collection[Status]) -> Calculation:
    """Re-read a calculation under a lock, provided that it is still as the user saw it."""
    current = Calculation.objects.select_for_update().get(pk=calculation.pk)
    if current.status not in statuses:
        raise wrong_status(current)
    if current.revision != revision:
        raise Conflict(_("The calculation has changed since you opened this page. Look at it again first."))
    return current


def record(
    calculation: Calculation,
    user: User | None,
    action: Action,
    comment: str = "",
    *,
    earlier: Mapping[str, object] | None = None,
    **facts: Any,
) -> Calculation:
    """Save it, and log its status with `earlier` as what was before and `facts` as what is now."""
    stored = Calculation.objects.filter(pk=calculation.pk).values("status").first() if calculation.pk else None
    before = stored and {**stored, **(earlier or {})}
    calculation.revision += 1
    calculation.save()
    log_step(calculation, user, action, comment, before, **facts)
    return calculation


def log_step(
    calculation: Calculation,
    user: User | None,
    action: Action,
    comment: str,
    before: Mapping[str, object] | None,
    **facts: object,
) -> None:
    after = {"status": calculation.status, "content": calculation.fingerprint(), **facts}
    if action in (Action.CREATED, Action.EDITED):
        after["inputs"] = calculation.inputs
    note_event(calculation, user, action, comment, before=before, after=after)


def note_event(calculation: Calculation, user: User | None, action: Action, comment: str, **change: Any) -> None:
    Event.objects.create(calculation=calculation, actor=user, action=action, comment=comment)
    journal.log(user, LOGGED[action], calculation, comment=comment, **change)


def required_reason(reason: str) -> str:
    if not reason.strip():
        raise Conflict(_("Give the reason."))
    return reason.strip()
