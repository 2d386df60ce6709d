"""What annuities show on shared pages: the desk, the search, and a party's or a sheet's page."""

from collections.abc import Iterator
from datetime import timedelta
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.db.models import Count, F
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from annuities.jobs.fetching import FetchWork
from annuities.jobs.payments import FixingWork
from annuities.models import Agreement, RateSeries, Register, Stage, permissions
from annuities.plugin import tasks
from annuities.rules.documents import remainder
from annuities.rules.schedule import Basis
from annuities.selectors.agreements import about, agreements, involving, listed_agreements, with_differences
from annuities.selectors.cautions import cautions, look_alikes
from annuities.selectors.jobs import latest
from annuities.selectors.payees import being_paid, concerns, current_payee
from annuities.selectors.payments import payable, totals, waiting
from annuities.selectors.registers import lines_of, open_register_of, open_registers
from annuities.tables.agreements import AgreementTable
from calculations.models import Calculation, JobStatus, Status
from calculations.models.roles import Role
from calculations.plugins.parts import Figure, Found, Notice, Panel, Pile
from calculations.rules.text import Joined, Plural, Text
from calculations.text.presentation import with_unit
from calculations.views.desk import first_rows
from calculations.web.desk.queue import CLERKS, pile
from calculations.web.lists import count_ahead, count_text
from policyholders.models import Policyholder

# Deposit rates are published late, and are needed three months later too.
GRACE = {Basis.REFINANCING: timedelta(days=31), Basis.DEPOSIT: timedelta(days=123)}
_TO_NOTICE = ("guardian", "stopped", "birth")
_RATE_KEEPERS = (Role.UNDERWRITER, Role.ACTUARY)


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
            roles=_RATE_KEEPERS,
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
            roles=_RATE_KEEPERS,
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


def _has_payouts_to_mind(user: User) -> bool:
    """Spares an office without annuities the desk's slowest queries."""
    return user.has_perm(permissions.PAY) and Agreement.objects.exists()


def payee_notices(user: User) -> list[Notice]:
    if not _has_payouts_to_mind(user):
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


def groups(user: User) -> list[Pile]:
    if not _has_payouts_to_mind(user):
        return []
    coming_of_age = being_paid().filter(concerns()["age"]).order_by(F("born_on"), "id")
    registers, wards = f"{reverse('annuity-bank-registers')}?state=open", f"{reverse('annuity-payees')}?concern=age"
    unagreed = agreements().filter(stage=Stage.DRAFT).order_by("event_on", "id")
    drafts = f"{reverse('annuity-agreements')}?stage={Stage.DRAFT}"
    return [
        pile(_("Payouts to agree"), unagreed.exclude(option__status=Status.SUBMITTED), tasks.to_agree, drafts, CLERKS),
        pile(_("Payment registers to mark as paid"), open_registers(), tasks.to_mark_paid, registers, CLERKS),
        pile(_("Coming of age"), coming_of_age, tasks.to_name_account, wards, CLERKS),
        pile(_("Annuity payments due and overdue"), payable(), tasks.to_pay, reverse("annuity-due"), CLERKS),
        pile(_("Over- and underpayments"), with_differences(), tasks.to_settle, reverse("annuity-differences"), CLERKS),
    ]


def figures(user: User) -> Iterator[Figure]:
    due = totals(payable(), "agreement__currency")
    sums = Joined("; ", tuple(with_unit(each["total"], each["currency"]) for each in due))
    yield Figure(Text("Annuity payments due"), sum(each["count"] for each in due), reverse("annuity-due"), sums)
    active = count_text(count_ahead(Agreement.objects.filter(stage=Stage.ACTIVE)))
    yield Figure(Text("Annuities being paid"), active, f"{reverse('annuity-agreements')}?stage={Stage.ACTIVE}")


def found(query: str) -> Found:
    rows = listed_agreements().filter(about(query))
    url = f"{reverse('annuity-agreements')}?{urlencode({'q': query})}"
    return first_rows(_("Payout agreements"), rows, AgreementTable, url)


def party_panels(request: HttpRequest, party: Policyholder) -> list[Panel]:
    rows = listed_agreements().filter(involving(party.pk))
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


def claimant_role(calculation: Calculation) -> str:
    return _("Successor") if calculation.inputs["claimant"] == remainder.SUCCESSOR else _("Beneficiary")


def register_panels(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    return [Panel("annuities/register_panel.html", {"register": Register.objects.get(sheet=calculation)}, aside=True)]
