"""What the desk says about the installation itself."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from calculations.models import EDITABLE, Calculation, Certificate, Organisation, deputies, lines, roles
from calculations.models.roles import Role
from calculations.plugins.parts import Notice
from calculations.rules.text import Text
from calculations.sheets import certificates
from calculations.web.first_steps import CHANGE_ORGANISATION, is_setting_up

EXPIRY_WARNING = timedelta(days=60)


def letterhead_notices(user: User) -> list[Notice]:
    if Organisation.objects.exists() or is_setting_up(user):
        return []
    text = Text("The insurer's letterhead is empty. No sheet can be approved until an administrator fills it in.")
    return [Notice(text, roles=(Role.APPROVER, Role.ADMINISTRATOR))]


def key_notices(user: User) -> list[Notice]:
    if not (active := Certificate.objects.filter(is_active=True).first()):
        return []
    text, day = certificates.fault_of(active.chain.encode()), active.valid_until
    if not text and day < timezone.localdate() + EXPIRY_WARNING:
        text = Text("The signing certificate is valid only until {day}. After that, nothing can be approved.", day=day)
    if not text:
        return []
    if not user.has_perm(roles.MANAGE_KEYS):
        return [Notice(text, roles=[Role.APPROVER])]
    return [Notice(text, reverse("signing"), Text("Signing keys"), roles.MANAGE_KEYS)]


def money_notices(user: User) -> list[Notice]:
    organisation = Organisation.objects.filter(two_people_for_money=False).first()
    if not (organisation and user.has_perm(CHANGE_ORGANISATION)) or is_setting_up(user):
        return []
    text = Text("Two people for money is off: one person can enter a rate and then record a payment that rests on it.")
    url = reverse("admin:calculations_organisation_change", args=[organisation.pk])
    return [Notice(text, url, Text("Turn it on"), CHANGE_ORGANISATION)]


def leaver_notices(user: User) -> list[Notice]:
    left = Calculation.objects.filter(status__in=EDITABLE, author__is_active=False)
    if not user.has_perm(roles.MANAGE_USERS) or not lines.visible(None, left).exists():
        return []
    text = Text("Some drafts belong to people who can no longer sign in.")
    return [Notice(text, reverse("people"), Text("Hand them over"), roles.MANAGE_USERS)]


def deputy_notices(user: User) -> list[Notice]:
    names = (roles.display_name(approver) for approver in deputies.acting_for(user))
    return [Notice(Text("Today you stand in for an approver: {name}.", name=name), urgent=False) for name in names]
