"""Keeps what a user has typed into a calculator until they save it. It decides nothing, so it is not logged."""

from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from calculations.models.unfinished import KEPT_FOR, UnfinishedWork


class Mark(NamedTuple):
    """One page's work, as it was after so many changes."""

    token: str
    step: int

    def __str__(self) -> str:
        return f"{self.token}.{self.step}"


@transaction.atomic
def keep(user: User, mark: Mark, *, kind: str, address: str, about: str, typed: str, replaces: Mark | None) -> None:
    """`replaces` is the work that this page continues. It ends, unless its own page has changed it since."""
    work, is_new = UnfinishedWork.objects.select_for_update().get_or_create(owner=user, token=mark.token)
    if is_new or mark.step > work.step:
        work.step, work.kind, work.address, work.about, work.typed = mark.step, kind, address, about, typed
        work.save()
    if replaces and replaces.token != mark.token:
        finish(user, replaces)
    if is_new:
        UnfinishedWork.objects.filter(updated_at__lt=timezone.now() - KEPT_FOR).delete()


@transaction.atomic
def finish(user: User, mark: Mark) -> None:
    """Ends the work up to this step, also if its last request is still on the way. What was typed later stays."""
    work, _is_new = UnfinishedWork.objects.select_for_update().get_or_create(owner=user, token=mark.token)
    if mark.step >= work.step:
        work.step, work.about, work.typed = mark.step, "", ""
        work.save()


def discard(user: User, token: str) -> None:
    UnfinishedWork.objects.filter(owner=user, token=token).update(about="", typed="")
