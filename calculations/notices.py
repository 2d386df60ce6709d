"""What the desk says about the installation itself."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from calculations import roles
from calculations.models import Certificate, Organisation, Sheet
from calculations.registry import Notice
from calculations.roles import Role
from calculations.rules.text import Text

EXPIRY_WARNING = timedelta(days=60)


def letterhead_notices(user: User) -> list[Notice]:
    if Organisation.objects.exists():
        return []
    return [
        Notice(
            Text("The insurer's letterhead is empty. No sheet can be approved until an administrator fills it in."),
            reverse("admin:calculations_organisation_add"),
            Text("Fill in the letterhead"),
            "calculations.add_organisation",
        )
    ]


def is_setting_up(user: User) -> bool:
    return user.has_perm("auth.add_user") and not Sheet.objects.exists()


def first_steps(user: User) -> list[Notice]:
    """Leads an administrator from an empty installation to its first sheet."""
    if not is_setting_up(user):
        return []
    active, steps = User.objects.filter(is_active=True), []
    if (
        not active.filter(groups__name=Role.APPROVER).exists()
        or active.filter(groups__name__in=roles.PREPARERS).distinct().count() < 2
    ):
        text = Text("A sheet takes two people. Add an underwriter and an approver.")
        steps.append(Notice(text, reverse("admin:auth_user_add"), Text("Add a user"), "auth.add_user"))
    else:
        text = Text("The users are ready. The first sheet is signed when an approver approves a submitted calculation.")
        steps.append(Notice(text, urgent=False))
    if not Certificate.objects.exists():
        text = Text("Sheets will be signed with a self-signed key, unless you install the organisation's own.")
        steps.append(Notice(text, reverse("signing"), Text("Signing keys"), roles.MANAGE_KEYS, urgent=False))
    return steps


def key_notices(user: User) -> list[Notice]:
    ending = Certificate.objects.filter(is_active=True, valid_until__lt=timezone.localdate() + EXPIRY_WARNING)
    return [
        Notice(
            Text("The signing certificate is valid only until {day}. After that, nothing can be approved.", day=day),
            reverse("signing"),
            Text("Signing keys"),
            roles.MANAGE_KEYS,
        )
        for day in ending.values_list("valid_until", flat=True)
    ]
