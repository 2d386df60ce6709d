"""The desk's figures that belong to no line of business."""

from collections.abc import Iterator
from datetime import timedelta

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from calculations.models import Status, roles, selectors
from calculations.plugins.parts import Figure
from calculations.rules.text import Text
from calculations.web import upkeep
from calculations.web.desk.own_work import calculations_url
from calculations.web.lists import count_ahead, count_text

_RECENT = timedelta(days=30)


def figures(user: User) -> Iterator[Figure]:
    rows = selectors.listed_for(user)
    if user.has_perm(roles.APPROVE):
        waiting = count_text(count_ahead(selectors.awaiting_approval_by(user)))
        yield Figure(Text("Waiting for my approval"), waiting, calculations_url(status=Status.SUBMITTED))
    own = count_ahead(rows.filter(author=user, status=Status.SUBMITTED))
    if own or (user.has_perm(roles.PREPARE) and not user.has_perm(roles.APPROVE)):
        url = calculations_url(author=user.pk, status=Status.SUBMITTED)
        yield Figure(Text("Submitted by me"), count_text(own), url, Text("with an approver now"))
    if user.has_perm(roles.MANAGE_USERS):
        last = upkeep.last_backup()
        yield Figure(Text("Last backup"), timezone.localdate(last) if last else Text("none yet"), reverse("upkeep"))
        yield Figure(Text("Active users"), User.objects.filter(is_active=True).count(), reverse("people"))
    since = (timezone.localtime() - _RECENT).replace(hour=0, minute=0, second=0, microsecond=0)
    signed = count_text(count_ahead(rows.filter(status=Status.APPROVED, updated_at__gte=since)))
    url = calculations_url(status=Status.APPROVED, since=since.date())
    yield Figure(Text("Sheets signed"), signed, url, Text("since {day}", day=since.date()))
