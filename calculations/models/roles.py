"""The five roles: groups whose permissions come from the code. A user may hold several."""

from collections import defaultdict
from collections.abc import Iterable

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission, User
from django.core.exceptions import PermissionDenied
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.models import lines


class Role(models.TextChoices):
    UNDERWRITER = "underwriter", _("Underwriter")
    APPROVER = "approver", _("Approver")
    ACTUARY = "actuary", _("Actuary")
    AUDITOR = "auditor", _("Auditor")
    ADMINISTRATOR = "administrator", _("Administrator")


PREPARERS = (Role.UNDERWRITER, Role.APPROVER, Role.ACTUARY)
DATA_KEEPERS = (Role.ACTUARY, Role.ADMINISTRATOR)

VIEW = "calculations.view_calculation"
PREPARE = "calculations.add_calculation"
APPROVE = "calculations.approve_calculation"
OPEN_ADMIN = "calculations.open_admin"
READ_LOG = "calculations.view_entry"
MANAGE_KEYS = "calculations.add_certificate"
MANAGE_USERS = "auth.change_user"

_grants: dict[Role, set[str]] = defaultdict(set)


def grant(roles: Iterable[Role], *permissions: str) -> None:
    for role in roles:
        _grants[role].update(permissions)


def grant_models(editors: Iterable[Role], *edited: type[models.Model]) -> None:
    """Everybody with a role may read these models; `editors` may also change them."""
    for model in edited:
        pattern = f"{model._meta.app_label}.{{}}_{model._meta.model_name}"
        grant(Role, pattern.format("view"))
        grant(editors, *map(pattern.format, ("add", "change", "delete")))


def is_approvers_own(permission: str) -> bool:
    """Whether an approver has it and some other preparer does not."""
    return permission in _grants[Role.APPROVER] and not all(permission in _grants[role] for role in PREPARERS)


def create_roles() -> None:
    for app in apps.get_app_configs():
        create_permissions(app, verbosity=0)  # Django makes later apps' permissions only after this hook.
    permissions = {
        f"{permission.content_type.app_label}.{permission.codename}": permission
        for permission in Permission.objects.select_related("content_type")
    }
    for role in Role:
        group, _created = Group.objects.get_or_create(name=role.value)
        group.permissions.set(permissions[name] for name in _grants[role])


def require(user: User, permission: str) -> None:
    lines.require(user, permission.partition(".")[0])  # A superuser has every permission, but not every line.
    if not user.has_perm(permission):
        raise PermissionDenied(gettext("Your role does not allow this."))


def staffed_in(line: str) -> set[str]:
    """The roles held by people who can sign in and work in this line."""
    people = User.objects.filter(is_active=True, groups__isnull=False).exclude(closed_lines__line=line)
    return set(people.values_list("groups__name", flat=True).distinct())


def role_label(group: Group) -> str:
    return str(dict(Role.choices).get(group.name, group.name))


def display_name(user: User) -> str:
    return user.get_full_name() or user.username
