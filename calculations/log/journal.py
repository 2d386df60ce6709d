"""The audit log: who did what and when, in an append-only chain of hashes."""

import hashlib
import json
import logging
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, date
from decimal import Decimal
from itertools import chain
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models, transaction
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _

from calculations.db.bulk import batches, pages
from calculations.models import Entry, NumberSeries, Seal, lines
from calculations.models.fields import SearchField
from calculations.models.roles import display_name
from calculations.rules.exact import plain
from calculations.rules.text import Text

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

CHAIN = "journal"
SECRET_FIELDS = {"password", "key", "digest", "last_login"}
SEALED_AT_ONCE = 1000

logger = logging.getLogger(__name__)
labels: "dict[str, StrOrPromise]" = {}


def event(code: str, label: "StrOrPromise") -> str:
    """Name a business event. The code is stored, so it must never change."""
    labels[code] = label
    return code


ADDED = event("record.added", _("Record added"))
CHANGED = event("record.changed", _("Record changed"))
DELETED = event("record.deleted", _("Record deleted"))


def storable(value: Any) -> Any:
    """A value as JSON keeps it on both databases, so that its hash is the same when read back."""
    match value:
        case None | bool() | int():
            return value
        case Decimal():
            return plain(value)
        case date():
            return value.isoformat()
        case Mapping():
            return {str(name): storable(item) for name, item in value.items()}
        case list() | tuple():
            return [storable(item) for item in value]
    return str(value).replace("\0", "")


def snapshot(row: models.Model) -> dict[str, Any]:
    return {
        field.name: storable(getattr(row, field.attname))
        for field in row._meta.fields
        if not (field.primary_key or field.name in SECRET_FIELDS or isinstance(field, SearchField))
    }


def log(
    user: User | None,
    action: str,
    subject: models.Model,
    *,
    before: Mapping[str, object] | None = None,
    after: Mapping[str, object] | None = None,
    comment: str = "",
) -> Entry:
    """Call inside the transaction that makes the change. No user means the schedule or the command line.

    Every change comes through here, so this is where any service is refused a record outside its user's lines.
    """
    with translation.override(settings.LANGUAGE_CODE):
        entry = _entry(user, action, subject, before, after, comment)
    _append([entry])
    return entry


def log_added(user: User | None, action: str, rows: Iterable[models.Model]) -> None:
    """As `log` would for each new row, with its snapshot."""
    for batch in batches(rows, SEALED_AT_ONCE):
        with translation.override(settings.LANGUAGE_CODE):
            entries = [_entry(user, action, row, None, snapshot(row), "") for row in batch]
        _append(entries)


def _entry(user: User | None, action: str, subject: models.Model, before: object, after: object, comment: str) -> Entry:
    lines.require_row(user, subject)
    return Entry(
        at=timezone.now(),
        actor=user,
        actor_name=f"{display_name(user)} ({user.username})" if user else "",
        action=action,
        subject_type=subject._meta.label_lower,
        subject_id=str(subject.pk),
        subject=str(subject),
        before=storable(before),
        after=storable(after),
        comment=comment,
    )


def _append(entries: list[Entry]) -> None:
    ids = [entry.pk for entry in Entry.objects.bulk_create(entries)]
    for entry in entries:
        logger.info("%s %s %s by user %s", entry.action, entry.subject_type, entry.subject_id, entry.actor_id)
    transaction.on_commit(lambda: seal(Entry.objects.filter(pk__in=ids)), robust=True)


def _digest(entry: Entry, position: int, previous: str) -> str:
    content = [
        *(position, previous, entry.pk, entry.at.astimezone(UTC).isoformat(), entry.actor_id, entry.actor_name),
        *(entry.action, entry.subject_type, entry.subject_id, entry.subject, entry.before, entry.after, entry.comment),
    ]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


@transaction.atomic
def seal(entries: models.QuerySet[Entry]) -> None:
    """Chain those of the entries that are not yet chained."""
    counter, _created = NumberSeries.objects.select_for_update().get_or_create(prefix=CHAIN)
    digest = Seal.objects.filter(position=counter.last).values_list("digest", flat=True).first() or ""
    for batch in pages(entries.filter(seal=None), SEALED_AT_ONCE):
        seals = []
        for entry in batch:
            counter.last += 1
            digest = _digest(entry, counter.last, digest)
            seals.append(Seal(position=counter.last, entry=entry, digest=digest))
        Seal.objects.bulk_create(seals)
        counter.save()


def breaks() -> Iterator[Text]:
    """Where the chain does not hold."""
    written = NumberSeries.objects.filter(prefix=CHAIN).values_list("last", flat=True).first() or 0
    position, previous = 0, ""
    for link in chain.from_iterable(pages(Seal.objects.select_related("entry"), SEALED_AT_ONCE)):
        if link.position != position + 1:
            yield Text("The log lacks its entries {first} to {last}.", first=position + 1, last=link.position - 1)
        elif _digest(link.entry, link.position, previous) != link.digest:
            yield Text("Entry {position} of the log has been altered.", position=link.position)
        position, previous = link.position, link.digest
    if position < written:
        yield Text("The log lacks its entries {first} to {last}.", first=position + 1, last=written)
