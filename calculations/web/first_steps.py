"""Leads an administrator from an empty installation to its first sheet."""

from django.conf import settings
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.models import Certificate, ClosedLine, Organisation, Sheet, lines, roles
from calculations.models.roles import Role
from calculations.plugins.parts import Chore, Link
from calculations.rules.text import Text
from calculations.services.money import takes_two_people
from calculations.web import upkeep

CHANGE_ORGANISATION = "calculations.change_organisation"


def is_setting_up(user: User) -> bool:
    return user.has_perm("auth.add_user") and not Sheet.objects.exists()


def first_steps() -> list[Chore]:
    active, letterhead = User.objects.filter(is_active=True), Organisation.objects.first()
    preparers = active.filter(groups__name__in=roles.PREPARERS).distinct()
    fill_in = (
        reverse("admin:calculations_organisation_change", args=[letterhead.pk])
        if letterhead
        else reverse("admin:calculations_organisation_add")
    )
    return [
        Chore(
            Link(_("Public address"), reverse("upkeep"), roles.MANAGE_USERS),
            upkeep.address_advice(),
            upkeep.has_public_address(),
        ),
        Chore(
            Link(_("Fill in the letterhead"), fill_in, "calculations.add_organisation"),
            Text("The insurer's name and details head every sheet."),
            bool(letterhead),
        ),
        Chore(
            Link(_("Add a user"), reverse("admin:auth_user_add"), "auth.add_user"),
            Text("A sheet takes two people. Add an underwriter and an approver."),
            active.filter(groups__name=Role.APPROVER).exists() and preparers.count() >= 2,
        ),
        Chore(
            Link(_("Add an actuary"), reverse("admin:auth_user_add"), "auth.add_user"),
            Text("An actuary keeps the tariff books and the rates. Only an actuary approves derived industry values."),
            active.filter(groups__name=Role.ACTUARY).exists(),
            optional=not lines.is_open(None, "discounts"),
        ),
        Chore(
            Link(_("Add an auditor"), reverse("admin:auth_user_add"), "auth.add_user"),
            Text("An auditor reads the records and the log, and changes nothing."),
            active.filter(groups__name=Role.AUDITOR).exists(),
            optional=True,
        ),
        Chore(
            Link(_("Lines of business"), reverse("people-lines"), roles.MANAGE_USERS),
            Text("Everybody sees every line, medical cases included, until you choose who works in which."),
            ClosedLine.objects.exists(),
            optional=True,
        ),
        Chore(
            Link(_("Two people for money"), fill_in, CHANGE_ORGANISATION),
            Text("Recommended: whoever enters a rate cannot record a payment that rests on it."),
            takes_two_people(),
            optional=True,
        ),
        *(step() for plugin in lines.plugins_of(None) for step in plugin.first_steps),
        Chore(
            Link(_("Signing keys"), reverse("signing"), roles.MANAGE_KEYS),
            Text("Sheets will be signed with a self-signed key, unless you install the organisation's own."),
            Certificate.objects.exists(),
            optional=True,
        ),
        Chore(
            Link(_("Backups"), reverse("upkeep"), roles.MANAGE_USERS),
            Text("Recommended: name a folder, and a backup is made there every day."),
            bool(settings.TARIFNIK_BACKUP_FOLDER),
            optional=True,
        ),
        Chore(
            Link(_("The first sheet"), reverse("calculations")),
            Text("The underwriter submits a calculation, and the approver approves it. This list then goes away."),
            done=False,
        ),
    ]
