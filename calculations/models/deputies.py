"""Who stands in for an approver today."""

from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import timezone

from calculations.models import Deputy, lines, roles
from calculations.rules.text import Text


def _holds(user: User, *wanted: roles.Role) -> bool:
    return user.is_active and (user.is_superuser or user.groups.filter(name__in=wanted).exists())


def is_approver(user: User) -> bool:
    """In their own right."""
    return _holds(user, roles.Role.APPROVER)


def obstacle(approver: User, deputy: User) -> Text | None:
    """Asked at the naming and again at each use, since roles and lines change."""
    if approver == deputy:
        return Text("Nobody is their own deputy.")
    if not is_approver(approver):
        return Text("Only an active approver can have a deputy.")
    if not _holds(deputy, *roles.PREPARERS):
        return Text("A deputy must be an active underwriter, actuary or approver.")
    if lines.closed_to(approver) - lines.closed_to(deputy) and not is_approver(deputy):
        return Text("The deputy works in a line that the approver does not, and would gain the right to approve in it.")
    return None


def _current() -> QuerySet[Deputy]:
    today = timezone.localdate()
    return Deputy.objects.filter(first_day__lte=today, last_day__gte=today).select_related("approver", "deputy")


def acting_for(user: User) -> list[User]:
    """The approvers whose deputy this user is today. Like permissions, the answer is kept on the user object."""
    keeper: Any = user
    if not hasattr(keeper, "_acting_for"):
        named = _current().filter(deputy=user.pk)
        keeper._acting_for = [each.approver for each in named if not obstacle(each.approver, user)]
    return keeper._acting_for


def authorities(user: User, line: str) -> list[User]:
    """Those whose limits this user may approve within: their own, if an approver, and those whom they stand in for."""
    others = [approver for approver in acting_for(user) if lines.is_open(approver, line)]
    return [user, *others] if not others or is_approver(user) else others


def approvers(line: str) -> QuerySet[User]:
    """All who may approve in a line today, deputies included."""
    holders = User.objects.with_perm(roles.APPROVE, backend="django.contrib.auth.backends.ModelBackend")
    standing_in = [each.deputy_id for each in _current() if not obstacle(each.approver, each.deputy)]
    return (holders | User.objects.filter(pk__in=standing_in)).exclude(closed_lines__line=line)
