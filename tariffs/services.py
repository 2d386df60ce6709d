"""New versions of a book: copy, then approval by a second person."""

from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import models, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations import roles
from calculations.language import say
from calculations.services.common import Conflict
from tariffs.models import Book, BookVersion
from tariffs.rules.book import defects
from tariffs.selectors import read_book

APPROVE_VERSION = "tariffs.approve_bookversion"

Row = TypeVar("Row", bound=models.Model)


def next_number(book: Book) -> int:
    Book.objects.select_for_update().get(pk=book.pk)
    return (book.versions.aggregate(last=models.Max("number"))["last"] or 0) + 1


def note_edit(user: User, version: BookVersion) -> None:
    """Call inside the transaction that changes a version or its rows: it holds off a simultaneous approval."""
    if BookVersion.objects.select_for_update().get(pk=version.pk).is_approved:
        raise PermissionDenied(_("An approved version cannot be changed. Copy it into a new draft."))
    version.editors.add(user)


def _copy(row: Row, **changes: Any) -> Row:
    values = {field.name: getattr(row, field.name) for field in row._meta.fields if not field.primary_key}
    return type(row)._default_manager.create(**values | changes)


@transaction.atomic
def copy_version(user: User, version: BookVersion) -> BookVersion:
    roles.require(user, "tariffs.add_bookversion")
    draft = _copy(
        version, number=next_number(version.book), starts_on=timezone.localdate(), approver=None, approved_at=None
    )
    # Copying a draft must not launder its editors into approvers.
    draft.editors.add(user, *(() if version.is_approved else version.editors.all()))
    for row in (*version.risks.all(), *version.currencies.all(), *version.term_scale.all()):
        _copy(row, version=draft)
    for factor in version.factors.prefetch_related("bands"):
        copied = _copy(factor, version=draft)
        for band in factor.bands.all():
            _copy(band, factor=copied)
    return draft


@transaction.atomic
def approve_version(user: User, version: BookVersion) -> BookVersion:
    roles.require(user, APPROVE_VERSION)
    version = BookVersion.objects.select_for_update().get(pk=version.pk)
    if version.is_approved:
        raise Conflict(_("This version is already approved."))
    if version.editors.contains(user):
        raise Conflict(_("Nobody approves their own work."))
    if found := [say(defect) for defect in defects(read_book(version))]:
        raise Conflict(" ".join(found))
    version.approver, version.approved_at = user, timezone.now()
    version.save()
    return version
