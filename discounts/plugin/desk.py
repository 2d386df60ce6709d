"""The campaign on the desk."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from operator import itemgetter

from django.contrib.auth.models import User
from django.db.models import Count
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import roles
from calculations.models.roles import Role
from calculations.plugins.parts import Figure, Notice, Pile, Task
from calculations.rules.text import Joined, Plural, Text
from calculations.web.desk.queue import CLERKS, pile, urgency_of
from discounts.models import Application, Campaign, Decision, IndustryValue, Run, RunStatus
from discounts.rules.application import answer_due
from discounts.rules.decision import Verdict
from discounts.selectors import calendar, disputes, gathering, results
from discounts.selectors.notices import Mailing, counts
from discounts.services.run_approval import took_part
from discounts.tables.decisions import UNANSWERED, listed_applications
from discounts.tables.runs import status_of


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
        url, action = reverse("industry-values"), Text("Import or derive them")
        found.append(Notice(text, url, action, "discounts.add_industryvalue", roles=[Role.ACTUARY]))
    if stale := Decision.objects.filter(stale=True, in_force=True).count():
        text = Plural(
            "The figures of {count} decision have changed in the register.",
            "The figures of {count} decisions have changed in the register.",
            stale,
        )
        url = f"{reverse('decisions')}?state=stale"
        found.append(Notice(text, url, Text("Look into it"), roles.PREPARE, roles=CLERKS))
    found += _to_send_or_settle()
    run = results.finished_runs().defer("pinned", "totals").last()
    if run and run.status == RunStatus.SUBMITTED and user.has_perm(roles.APPROVE) and not took_part(user, run):
        text = Text("The annual run for {year} has finished and awaits approval.", year=str(run.year))
        found.append(Notice(text, run.get_absolute_url(), Text("Open the run"), roles.VIEW))
    if run and run.status == RunStatus.RETURNED and (took_part(user, run) or not run.job.author_id):
        text = Text("The annual run for {year} was returned: {comment}", year=str(run.year), comment=run.comment)
        found.append(Notice(text, run.get_absolute_url(), Text("Open the run"), roles.VIEW))
    ahead = Joined("; ", tuple(text for text, _day in _deadlines_ahead(campaign)))
    text = Text(
        "Campaign for {year}: {deadlines}.",
        year=str(year),
        deadlines=ahead if ahead.parts else Text("all its deadlines have passed"),
    )
    return [*found, Notice(text, reverse("runs"), Text("Annual runs"), roles.VIEW, urgent=False, roles=roles.PREPARERS)]


def _deadlines_ahead(campaign: Campaign) -> list[tuple[Text, date]]:
    deadlines = [
        (Text("surcharges by {day}", day=campaign.surcharges_by), campaign.surcharges_by),
        (Text("applications until {day}", day=campaign.applications_until), campaign.applications_until),
        (Text("discounts by {day}", day=campaign.discounts_by), campaign.discounts_by),
    ]
    return [(text, day) for text, day in deadlines if day >= timezone.localdate()]


def _to_send_or_settle() -> list[Notice]:
    mailing = counts()
    unsent = Plural(
        "{count} signed notice is not yet sent.", "{count} signed notices are not yet sent.", mailing[Mailing.UNSENT]
    )
    to_tell = Plural(
        "{count} notice lost its force after dispatch, and its employer is not told.",
        "{count} notices lost their force after dispatch, and their employers are not told.",
        mailing[Mailing.TO_TELL],
    )
    lapsed = Plural(
        "{count} case that was left out counts again, with another employer or date.",
        "{count} cases that were left out count again, with another employer or date.",
        disputes.lapsed().count(),
    )
    chores = (
        (unsent, Text("Send out"), "notices", Mailing.UNSENT),
        (to_tell, Text("Tell the employers"), "notices", Mailing.TO_TELL),
        (lapsed, Text("Look into it"), "exclusions", "lapsed"),
    )
    return [
        Notice(text, f"{reverse(route)}?state={state}", action, roles.PREPARE, roles=CLERKS)
        for text, action, route, state in chores
        if text.count
    ]


def groups(user: User) -> list[Pile]:
    if not user.has_perm(roles.PREPARE):
        return []
    is_working_day = calendar.working_days()

    def to_answer(application: Application) -> Task:
        due = answer_due(application.filed_on, is_working_day)
        return Task(
            urgency=urgency_of(due),
            day=due,
            action=Text("Give an answer"),
            url=application.get_absolute_url(),
            subject=str(application),
            details=[application.employer.name],
            caution=Text("the answer awaits approval") if application.state == "submitted" else "",
        )

    rows = listed_applications().filter(UNANSWERED).order_by("filed_on")
    return [pile(_("Applications to answer"), rows, to_answer, f"{reverse('applications')}?state=open", CLERKS)]


def run_outcomes(jobs: list[int]) -> dict[int, tuple[str, str]]:
    runs = results.with_status(Run.objects.filter(job__in=jobs)).defer("totals")
    return {run.job_id: status_of(run) for run in runs}


def figures(user: User) -> Iterator[Figure]:
    year = calendar.next_year()
    in_force = Decision.objects.filter(year=year, in_force=True)
    by_outcome = Counter(dict(in_force.values_list("outcome").annotate(Count("pk"))))
    discounts, surcharges = by_outcome[Verdict.DISCOUNT.value], by_outcome[Verdict.SURCHARGE.value]
    split = (
        Plural("{count} discount", "{count} discounts", discounts),
        Plural("{count} surcharge", "{count} surcharges", surcharges),
    )
    url = f"{reverse('decisions')}?year={year}&state=current"
    yield Figure(Text("Decisions for {year}", year=str(year)), by_outcome.total(), url, Joined(", ", split))
    if ahead := _deadlines_ahead(calendar.campaign(year)):
        text, day = min(ahead, key=itemgetter(1))
        yield Figure(Text("Days to the next deadline"), (day - timezone.localdate()).days, reverse("runs"), text)
