"""The campaign on the desk."""

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import roles
from calculations.plugins.parts import Found, Notice
from calculations.rules.text import Joined, Plural, Text
from calculations.views.desk import first_rows
from discounts.models import Decision, IndustryValue, RunStatus
from discounts.selectors import calendar, disputes, gathering, results
from discounts.selectors.notices import Mailing, counts
from discounts.services.run_approval import took_part
from discounts.tables.decisions import UNANSWERED, ApplicationTable, listed_applications


def notices(user: User) -> list[Notice]:
    if not gathering.employers().exists():
        return []
    year, found = calendar.next_year(), []
    campaign = calendar.campaign(year)
    if not IndustryValue.objects.filter(year=year).exists():
        text = Text(
            "There are no industry values for {year}. They are due by {day}.",
            year=str(year),
            day=campaign.industry_values_by,
        )
        found.append(
            Notice(text, reverse("industry-values"), Text("Import or derive them"), "discounts.add_industryvalue")
        )
    if stale := Decision.objects.filter(stale=True, in_force=True).count():
        text = Plural(
            "The figures of {count} decision have changed in the register.",
            "The figures of {count} decisions have changed in the register.",
            stale,
        )
        found.append(Notice(text, f"{reverse('decisions')}?state=stale", Text("Open the list"), roles.VIEW))
    found += _to_send_or_settle()
    run = results.finished_runs().defer("pinned", "totals").last()
    if run and run.status == RunStatus.SUBMITTED and user.has_perm(roles.APPROVE) and not took_part(user, run):
        text = Text("The annual run for {year} has finished and awaits approval.", year=str(run.year))
        found.append(Notice(text, run.get_absolute_url(), Text("Open the run"), roles.VIEW))
    if run and run.status == RunStatus.RETURNED and (took_part(user, run) or not run.job.author_id):
        text = Text("The annual run for {year} was returned: {comment}", year=str(run.year), comment=run.comment)
        found.append(Notice(text, run.get_absolute_url(), Text("Open the run"), roles.VIEW))
    deadlines = [
        (Text("surcharges by {day}", day=campaign.surcharges_by), campaign.surcharges_by),
        (Text("applications until {day}", day=campaign.applications_until), campaign.applications_until),
        (Text("discounts by {day}", day=campaign.discounts_by), campaign.discounts_by),
    ]
    ahead = Joined("; ", tuple(text for text, day in deadlines if day >= timezone.localdate()))
    text = Text(
        "Campaign for {year}: {deadlines}.",
        year=str(year),
        deadlines=ahead if ahead.parts else Text("all its deadlines have passed"),
    )
    return [*found, Notice(text, reverse("runs"), Text("Annual runs"), roles.VIEW, urgent=False)]


def _to_send_or_settle() -> list[Notice]:
    mailing, lapsed = counts(), disputes.lapsed().count()
    unsent, to_tell = mailing[Mailing.UNSENT], mailing[Mailing.TO_TELL]
    chores = (
        (unsent, Text("Signed notices not yet sent: {count}.", count=unsent), "notices", Mailing.UNSENT),
        (
            to_tell,
            Text("Notices that lost their force after dispatch, whose employers are not told: {count}.", count=to_tell),
            "notices",
            Mailing.TO_TELL,
        ),
        (
            lapsed,
            Text("Cases that were left out and count again, with another employer or date: {count}.", count=lapsed),
            "exclusions",
            "lapsed",
        ),
    )
    return [
        Notice(text, f"{reverse(route)}?state={state}", Text("Open the list"), roles.PREPARE)
        for count, text, route, state in chores
        if count
    ]


def groups(user: User) -> list[Found]:
    rows = listed_applications().filter(UNANSWERED).order_by("filed_on")
    return [first_rows(_("Applications to answer"), rows, ApplicationTable, f"{reverse('applications')}?state=open")]
