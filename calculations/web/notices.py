"""What the desk says about the installation itself."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from calculations.models import Certificate, Organisation, roles
from calculations.plugins.parts import Notice
from calculations.rules.text import Text
from calculations.web.first_steps import CHANGE_ORGANISATION, is_setting_up

EXPIRY_WARNING = timedelta(days=60)


def letterhead_notices(user: User) -> list[Notice]:
    if Organisation.objects.exists() or is_setting_up(user):
        return []
    text = Text("The insurer's letterhead is empty. No sheet can be approved until an administrator fills it in.")
    return [Notice(text)]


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


def money_notices(user: User) -> list[Notice]:
    organisation = Organisation.objects.filter(two_people_for_money=False).first()
    if not (organisation and user.has_perm(CHANGE_ORGANISATION)) or is_setting_up(user):
        return []
    text = Text("Two people for money is off: one person can enter a rate and then record a payment that rests on it.")
    url = reverse("admin:calculations_organisation_change", args=[organisation.pk])
    return [Notice(text, url, Text("Turn it on"), CHANGE_ORGANISATION)]
