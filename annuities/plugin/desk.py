"""What annuities show on shared pages: the desk, the search, and a party's or a sheet's page."""

from datetime import timedelta
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.db.models import F
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from annuities.jobs.fetching import FetchWork
from annuities.jobs.payments import FixingWork
from annuities.models import Agreement, RateSeries, Register, permissions
from annuities.rules.schedule import Basis
from annuities.selectors.agreements import about, agreements, involving, with_differences
from annuities.selectors.cautions import cautions, look_alikes
from annuities.selectors.jobs import latest
from annuities.selectors.payees import being_paid, concerns, current_payee
from annuities.selectors.payments import payable, waiting
from annuities.selectors.registers import lines_of, open_register_of, open_registers
from annuities.tables.agreements import AgreementTable, DifferenceTable
from annuities.tables.payees import PayeeTable
from annuities.tables.payments import DueTable
from annuities.tables.registers import RegisterTable
from calculations.models import Calculation, JobStatus, Status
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


def payee_notices(user: User) -> list[Notice]:
    if not user.has_perm(permissions.PAY):
        return []
    conditions = concerns()
    counts = {name: being_paid().filter(conditions[name]).count() for name in ("guardian", "stopped", "birth")}
    texts = {
        "guardian": Text(
            "Annuities of minors who have no guardian, and are not paid: {count}.", count=counts["guardian"]
        ),
        "stopped": Text("Annuities stopped by a hold or a death: {count}.", count=counts["stopped"]),
        "birth": Text(
            "Annuities whose recipient has no date of birth, and may be a minor: {count}.", count=counts["birth"]
        ),
    }
    url, today = reverse("annuity-payees"), timezone.localdate()
    notices = [
        Notice(text, f"{url}?concern={name}", Text("Open the list"), permissions.VIEW, urgent=name == "guardian")
        for name, text in texts.items()
        if counts[name]
    ]
    for register in open_registers():
        if any(each.trouble for each in lines_of(register, register.day_of_payment(today))):
            text = Text("Register {number} has payments that must no longer be made as listed.", number=str(register))
            notices.append(Notice(text, register.get_absolute_url(), Text("Open the register"), permissions.VIEW))
    return notices


def groups(user: User) -> list[Found]:
    if not user.has_perm(permissions.PAY):
        return []
    differences = with_differences()
    coming_of_age = being_paid().filter(concerns()["age"]).order_by(F("born_on"), "id")
    registers = f"{reverse('annuity-bank-registers')}?state=open"
    return [
        first_rows(_("Payment registers to mark as paid"), open_registers(), RegisterTable, registers),
        first_rows(_("Coming of age"), coming_of_age, PayeeTable, f"{reverse('annuity-payees')}?concern=age"),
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
    if not agreement:
        return []
    context: dict[str, object] = {"agreement": agreement}
    if calculation.status == Status.SUBMITTED:
        context |= {"cautions": cautions(agreement), "look_alikes": look_alikes(agreement)[:5]}
        context |= {"payee": current_payee(agreement), "open_register": open_register_of(agreement)}
    return [Panel("annuities/sheet_panel.html", context, aside=True)]


def register_panels(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    return [Panel("annuities/register_panel.html", {"register": Register.objects.get(sheet=calculation)}, aside=True)]
