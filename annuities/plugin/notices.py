"""The desk's warnings about rates, payments and payees."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.db.models import Count
from django.urls import reverse
from django.utils import timezone

from annuities.jobs.fetching import FetchWork
from annuities.jobs.payments import FixingWork
from annuities.models import RateSeries, permissions
from annuities.plugin.desk import has_payouts_to_mind
from annuities.rules.schedule import Basis
from annuities.selectors.jobs import latest
from annuities.selectors.payees import being_paid, concerns
from annuities.selectors.payments import waiting
from annuities.selectors.registers import lines_of, open_registers
from calculations.models import JobStatus
from calculations.models.roles import Role
from calculations.plugins.parts import Notice
from calculations.rules.text import Plural, Text
from calculations.web.desk.queue import CLERKS

# Deposit rates are published late, and are needed three months later too.
_GRACE = {Basis.REFINANCING: timedelta(days=31), Basis.DEPOSIT: timedelta(days=123)}
_TO_NOTICE = ("guardian", "stopped", "birth")
_RATE_KEEPERS = (Role.UNDERWRITER, Role.ACTUARY)


def _about_series(series: RateSeries, text: Text) -> Notice:
    url = series.get_absolute_url()
    return Notice(text, url, Text("Update the rates"), permissions.UPDATE_RATES, roles=_RATE_KEEPERS)


def stale_series_notices(user: User) -> list[Notice]:
    return [
        _about_series(
            series,
            Text(
                "“{series}” is known only through {day}. Until it is brought up to date, later payments are forecasts.",
                series=series.name,
                day=series.known_through,
            ),
        )
        for series in RateSeries.objects.all()
        if series.known_through + _GRACE[Basis(series.basis)] < timezone.localdate()
    ]


def premature_series_notices(user: User) -> list[Notice]:
    """Admin of releases up to 0.2.0 took such a date."""
    return [
        _about_series(
            series,
            Text(
                "“{series}” is marked as complete through {day}, a day that has not come. Correct that date.",
                series=series.name,
                day=series.known_through,
            ),
        )
        for series in RateSeries.objects.filter(known_through__gt=timezone.localdate())
    ]


def payment_notices(user: User) -> list[Notice]:
    notices = []
    if count := waiting().count():
        text: Text = Plural(
            "{count} annuity payment is due but waits for a rate.",
            "{count} annuity payments are due but wait for a rate.",
            count,
        )
        notices.append(Notice(text, reverse("annuity-waiting"), Text("Open the list"), permissions.VIEW, roles=CLERKS))
    keepers = (*_RATE_KEEPERS, Role.ADMINISTRATOR)
    for work in (FixingWork, FetchWork):
        if (job := latest(work)) and job.status == JobStatus.FAILED:
            text = Text("The job “{job}” failed. {cause}", job=str(job), cause=job.error)
            notices.append(Notice(text, job.get_absolute_url(), Text("Open the job"), work.permission, roles=keepers))
    return notices


def payee_notices(user: User) -> list[Notice]:
    if not has_payouts_to_mind(user):
        return []
    conditions = concerns()
    counts = being_paid().aggregate(**{name: Count("pk", filter=conditions[name]) for name in _TO_NOTICE})
    texts = {
        "guardian": Plural(
            "{count} annuity of a minor is not paid, for want of a guardian.",
            "{count} annuities of minors are not paid, for want of a guardian.",
            counts["guardian"],
        ),
        "stopped": Plural(
            "{count} annuity is stopped by a hold or a death.",
            "{count} annuities are stopped by a hold or a death.",
            counts["stopped"],
        ),
        "birth": Plural(
            "The recipient of {count} annuity has no date of birth, and may be a minor.",
            "The recipients of {count} annuities have no date of birth, and any of them may be a minor.",
            counts["birth"],
        ),
    }
    url = reverse("annuity-payees")
    notices = [
        Notice(text, f"{url}?concern={name}", Text("Open the list"), permissions.VIEW, name == "guardian", CLERKS)
        for name, text in texts.items()
        if counts[name]
    ]
    for register in open_registers():
        if any(each.trouble for each in lines_of(register)):
            text = Text("Register {number} has payments that must no longer be made as listed.", number=str(register))
            notices.append(Notice(text, register.get_absolute_url(), Text("Open the register"), permissions.VIEW))
    return notices
