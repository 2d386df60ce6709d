from django.contrib.auth.models import User
from django.db.models import QuerySet

from calculations import registry, roles
from calculations.models import EDITABLE, Calculation, Status
from calculations.models.fields import matching


def listed() -> QuerySet[Calculation]:
    """Newest first, without the bulky columns that a list never shows."""
    rows = Calculation.objects.select_related("policyholder", "author", "withdrawal").order_by("-updated_at", "-id")
    return rows.defer("inputs", "reference", "result", "worksheets")


def search(rows: QuerySet[Calculation], query: str) -> QuerySet[Calculation]:
    return rows.filter(matching(query, "search_text", "policyholder__search_text"))


def drafts_of(user: User) -> QuerySet[Calculation]:
    return listed().filter(author=user, status__in=EDITABLE)


def awaiting_approval_by(user: User) -> QuerySet[Calculation]:
    waiting = listed().filter(status=Status.SUBMITTED).exclude(author=user).order_by("updated_at")
    for narrow in registry.queue_filters:
        waiting = narrow(user, waiting)
    return waiting if user.has_perm(roles.APPROVE) else waiting.none()
