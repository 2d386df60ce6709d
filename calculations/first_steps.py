"""Leads an administrator from an empty installation to its first sheet."""

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations import registry, roles
from calculations.models import Certificate, Organisation, Sheet
from calculations.registry import Chore, Link
from calculations.roles import Role
from calculations.rules.text import Text


def is_setting_up(user: User) -> bool:
    return user.has_perm("auth.add_user") and not Sheet.objects.exists()


def first_steps() -> list[Chore]:
    active, letterhead = User.objects.filter(is_active=True), Organisation.objects.exists()
    preparers = active.filter(groups__name__in=roles.PREPARERS).distinct()
    fill_in = reverse(
        "admin:calculations_organisation_changelist" if letterhead else "admin:calculations_organisation_add"
    )
    return [
        Chore(
            Link(_("Fill in the letterhead"), fill_in, "calculations.add_organisation"),
            Text("The insurer's name and details head every sheet."),
            letterhead,
        ),
        Chore(
            Link(_("Add a user"), reverse("admin:auth_user_add"), "auth.add_user"),
            Text("A sheet takes two people. Add an underwriter and an approver."),
            active.filter(groups__name=Role.APPROVER).exists() and preparers.count() >= 2,
        ),
        *(step() for step in registry.first_steps),
        Chore(
            Link(_("Signing keys"), reverse("signing"), roles.MANAGE_KEYS),
            Text("Sheets will be signed with a self-signed key, unless you install the organisation's own."),
            Certificate.objects.exists(),
            optional=True,
        ),
        Chore(
            Link(_("The first sheet"), reverse("calculations")),
            Text("The underwriter submits a calculation, and the approver approves it. This list then goes away."),
            done=False,
        ),
    ]
