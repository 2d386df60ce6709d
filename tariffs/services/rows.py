from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db.models import Model

from calculations.services import records


def write_rows(user: User, saved: Iterable[Model], deleted: Iterable[Model]) -> None:
    """Deletions first, so that a new row may take over a key."""
    for row in deleted:
        records.delete(user, row)
    for row in saved:
        records.save(user, row)
