from collections.abc import Iterable, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db.models import CharField, Exists, Model, OuterRef, Q, QuerySet
from django.db.models.functions import Cast
from django.utils import timezone

from calculations.models import EDITABLE, Action, Calculation, Entry, Event, Status, Upload, lines, roles
from calculations.models.searching import found_with
from calculations.models.unfinished import KEPT_FOR, UnfinishedWork
from calculations.plugins.registry import registry


def listed() -> QuerySet[Calculation]:
    """Newest first, without the bulky columns that a list never shows."""
    rows = Calculation.objects.select_related("policyholder", "author", "withdrawal").order_by("-updated_at", "-id")
    return rows.defer("inputs", "reference", "result", "worksheets").annotate(has_successor=is_superseded())


def listed_for(user: lines.Anyone) -> QuerySet[Calculation]:
    return lines.visible(user, listed())


def search(rows: QuerySet[Calculation], query: str) -> QuerySet[Calculation]:
    return rows.filter(found_with(Calculation, ["policyholder"], query))


def is_superseded() -> Exists:
    return Exists(Calculation.objects.filter(corrects=OuterRef("pk"), status=Status.APPROVED))


def in_force(rows: QuerySet[Calculation]) -> QuerySet[Calculation]:
    return rows.filter(~is_superseded(), status=Status.APPROVED, withdrawal=None)


def drafts_of(user: User) -> QuerySet[Calculation]:
    return listed_for(user).filter(author=user, status__in=EDITABLE)


def unfinished_of(user: User) -> QuerySet[UnfinishedWork]:
    """Newest first, in the lines that this user works in."""
    rows = UnfinishedWork.objects.filter(owner=user, updated_at__gte=timezone.now() - KEPT_FOR).exclude(typed="")
    return rows.exclude(kind__in=lines.closed_codes(user, "kinds")).defer("typed").order_by("-updated_at", "-id")


def _work_of(user: User) -> Q:
    """A draft that was handed over is still the work of whoever wrote it."""
    written = Event.objects.filter(calculation=OuterRef("pk"), actor=user, action__in=(Action.CREATED, Action.EDITED))
    return Q(author=user) | Q(Exists(written))


def is_work_of(user: User, calculation: Calculation) -> bool:
    return Calculation.objects.filter(_work_of(user), pk=calculation.pk).exists()


def awaiting_approval_by(user: User) -> QuerySet[Calculation]:
    waiting = listed_for(user).filter(status=Status.SUBMITTED).exclude(_work_of(user)).order_by("updated_at")
    for definition in registry.definitions().values():
        waiting = definition.queue(user, waiting) if definition.queue else waiting
    return waiting if user.has_perm(roles.APPROVE) else waiting.none()


def outdated_among(ids: Iterable[int]) -> set[int]:
    if not (ids := list(ids)):
        return set()
    unsigned = Calculation.objects.filter(pk__in=ids, status__in=[*EDITABLE, Status.SUBMITTED])
    return {
        pk
        for code, definition in registry.definitions().items()
        if definition.outdated
        for pk in definition.outdated(unsigned.filter(kind=code))
    }


def last_return(calculation: Calculation) -> Event | None:
    """While the calculation is still being worked on."""
    is_open = calculation.status not in (Status.APPROVED, Status.DISCARDED)
    return calculation.events.filter(action=Action.RETURNED).last() if is_open else None


def entries_of(row: Model) -> QuerySet[Entry]:
    return Entry.objects.filter(about_rows(type(row), [row.pk])).order_by("id")


def about_rows(model: type[Model], ids: Sequence[int] | None = None, **held: Sequence[Any]) -> Q:
    """The log's entries about a table: its rows with these ids, or those that held one of these values."""
    condition = Q(subject_type=model._meta.label_lower)
    if ids is not None:
        condition &= Q(subject_id__in=list(map(str, ids)))
    for name, values in held.items():
        condition &= Q(**{f"before__{name}__in": values}) | Q(**{f"after__{name}__in": values})
    return condition


def about_imports(kind: str) -> Q:
    ids = Upload.objects.filter(kind=kind).values(text=Cast("pk", CharField()))
    return about_rows(Upload) & Q(subject_id__in=ids)
