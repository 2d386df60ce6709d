"""Remembers what an approver saw of a draft, for the one door that cannot carry a fingerprint: admin's action."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction

from calculations.services import records
from tariffs.models import BookVersion, Look
from tariffs.selectors.contents import contents_of, fingerprint
from tariffs.services.versions import APPROVE_VERSION


def note_look(user: User, version: BookVersion, seen: str) -> None:
    """The user was shown the whole draft."""
    if _may_approve(user, version) and last_seen(user, version) != seen:
        with transaction.atomic():
            if records.locked(version):  # It may have just been deleted.
                Look.objects.update_or_create(version=version, user=user, defaults={"seen": seen})


def note_glances(user: User, versions: Iterable[BookVersion]) -> None:
    """Admin shows a part of a draft at most, so it never replaces an earlier look."""
    for version in versions:
        if _may_approve(user, version) and last_seen(user, version) is None:
            note_look(user, version, fingerprint(contents_of(version)))


def last_seen(user: User, version: BookVersion) -> str | None:
    return Look.objects.filter(version=version, user=user).values_list("seen", flat=True).first()


def _may_approve(user: User, version: BookVersion) -> bool:
    return not version.is_approved and user.has_perm(APPROVE_VERSION) and not version.editors.contains(user)
