"""Plain records that people edit in forms: saved under a lock, refused if stale, and logged."""

import hashlib
import json
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.db import IntegrityError, models, transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.db import locks
from calculations.log import journal
from calculations.models import roles
from calculations.plugins.registry import registry
from calculations.services.common import Conflict

Row = TypeVar("Row", bound=models.Model)
STALE = gettext_lazy("Someone changed this record after you opened it. Open it again in another tab and compare.")


def permission(model: type[models.Model] | models.Model, verb: str) -> str:
    return f"{model._meta.app_label}.{verb}_{model._meta.model_name}"


def version(row: models.Model) -> str:
    """Changes whenever the row does. A form carries it, to show what its user saw."""
    return hashlib.sha256(json.dumps(journal.snapshot(row)).encode()).hexdigest()[:20]


def locked(row: Row) -> Row | None:
    """The row as stored now, or None if it is new or gone."""
    rows = type(row)._default_manager.select_for_update(no_key=True)
    return None if row._state.adding else rows.filter(pk=row.pk).first()


def lock_if_source(model: type[models.Model]) -> None:
    """Call before changing a table's rows: if sheets rest on it, none is approved until the change commits."""
    if registry.watchers(model):
        locks.change_sources()


@transaction.atomic
def save(user: User, row: Row, seen: str | None = None) -> Row:
    roles.require(user, permission(row, "add" if row._state.adding else "change"))
    lock_if_source(type(row))
    stored = locked(row)
    if not row._state.adding and (stored is None or seen not in (None, version(stored))):
        raise Conflict(STALE)
    try:
        row.save()
    except IntegrityError:
        raise Conflict(_("Someone has just saved a record with the same key.")) from None
    note_change(user, stored, row)
    return row


@transaction.atomic
def delete(user: User, row: models.Model, seen: str | None = None) -> None:
    roles.require(user, permission(row, "delete"))
    lock_if_source(type(row))
    if stored := locked(row):
        if seen not in (None, version(stored)):
            raise Conflict(STALE)
        try:
            row.delete()
        except models.ProtectedError as error:
            names = dict.fromkeys(str(other._meta.verbose_name_plural) for other in error.protected_objects)
            raise Conflict(_("It cannot be deleted while it has: %(names)s.") % {"names": ", ".join(names)}) from None
        note_change(user, stored, None)


def note_change(user: User | None, old: Any, new: Any) -> None:
    """Log a row's change, if there was one, and tell those who watch its table."""
    before, after = (row and journal.snapshot(row) for row in (old, new))
    if before != after:
        action = journal.ADDED if old is None else journal.DELETED if new is None else journal.CHANGED
        journal.log(user, action, new or old, before=before, after=after)
        tell_watchers(type(new or old), old, new)


def tell_watchers(model: type[models.Model], old: Any = None, new: Any = None) -> None:
    for watcher in registry.watchers(model):
        watcher(old, new)
