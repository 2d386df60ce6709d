"""What annuities show on shared pages: the desk, the search, and a party's or a sheet's page."""

from datetime import timedelta
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from annuities.jobs.fetching import FetchWork
from annuities.jobs.payments import FixingWork
from annuities.models import Agreement, RateSeries, permissions
from annuities.rules.schedule import Basis
from annuities.selectors.agreements import about, agreements, involving, with_differences
from annuities.selectors.jobs import latest
from annuities.selectors.payments import payable, waiting
from annuities.tables.agreements import AgreementTable, DifferenceTable
from annuities.tables.payments import DueTable
from calculations.models import Calculation, JobStatus
from calculations.plugins.parts import Found, Notice, Panel
from calculations.rules.text import Plural, Text
from calculations.views.desk import first_rows
from policyholders.models import Policyholder

# Deposit rates are published late, and are needed three months later too.
GRACE = {Basis.REFINANCING: timedelta(days=31), Basis.DEPOSIT: timedelta(days=123)}


def stale_series_notices(user: User) -> list[Notice]:
    return [
        Notice(
            Text(
                "“{series}” is known only through {day}. Until it is brought up to date, later payments are forecasts.",
                series=series.name,
                day=series.known_through,
            ),
            series.get_absolute_url(),
            Text("Update the rates"),
            permissions.UPDATE_RATES,
        )
        for series in RateSeries.objects.all()
        if series.known_through + GRACE[Basis(series.basis)] < timezone.localdate()
    ]


def premature_series_notices(user: User) -> list[Notice]:
    """Admin of releases up to 0.2.0 took such a date."""
    return [
        Notice(
            Text(
                "“{series}” is marked as complete through {day}, a day that has not come. Correct that date.",
                series=series.name,
                day=series.known_through,
            ),
            series.get_absolute_url(),
            Text("Update the rates"),
            permissions.UPDATE_RATES,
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
        notices.append(Notice(text, reverse("annuity-waiting"), Text("Open the list"), permissions.VIEW))
    for work in (FixingWork, FetchWork):
        if (job := latest(work)) and job.status == JobStatus.FAILED:
            text = Text("The job “{job}” failed. {cause}", job=str(job), cause=job.error)
            notices.append(Notice(text, job.get_absolute_url(), Text("Open the job"), work.permission))
    return notices


def groups(user: User) -> list[Found]:
    if not user.has_perm(permissions.PAY):
        return []
    differences = with_differences()
    return [
        first_rows(_("Annuity payments due and overdue"), payable(), DueTable, reverse("annuity-due")),
        first_rows(_("Over- and underpayments"), differences, DifferenceTable, reverse("annuity-differences")),
    ]


def found(query: str) -> Found:
    rows = agreements().filter(about(query))
    url = f"{reverse('annuity-agreements')}?{urlencode({'q': query})}"
    return first_rows(_("Payout agreements"), rows, AgreementTable, url)


def party_panels(request: HttpRequest, party: Policyholder) -> list[Panel]:
    rows = agreements().filter(involving(party.pk))
    group = first_rows(
        _("Payout agreements"), rows, AgreementTable, f"{reverse('annuity-agreements')}?party={party.pk}"
    )
    return [Panel("calculations/groups.html", {"groups": [group]})] if group.count else []


def calculation_panels(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    agreement = Agreement.objects.filter(papers__calculation=calculation).first()
    return [Panel("annuities/sheet_panel.html", {"agreement": agreement}, aside=True)] if agreement else []
