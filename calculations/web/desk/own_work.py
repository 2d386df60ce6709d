"""The calculations on a person's desk, of whatever line."""

from typing import Any
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import Calculation, Status, UnfinishedWork, roles, selectors
from calculations.plugins.parts import Pile, Task, Urgency
from calculations.rules.text import Plural, Shown, Text
from calculations.web.desk.queue import ROWS, TaskTable, pile
from calculations.web.lists import first_of


def calculations_url(**filters: Any) -> str:
    return f"{reverse('calculations')}?{urlencode(filters)}"


def piles(user: User) -> list[Pile]:
    drafts = selectors.drafts_of(user)
    return [
        _pile(
            _("Waiting for my approval"),
            selectors.awaiting_approval_by(user),
            Urgency.AWAITED,
            Text("Approve it"),
            calculations_url(status=Status.SUBMITTED),
        ),
        _pile(
            _("Returned to me"),
            drafts.filter(status=Status.RETURNED).order_by("updated_at"),
            Urgency.RETURNED,
            Text("Put it right"),
            calculations_url(author=user.pk, status=Status.RETURNED),
        ),
        _pile(
            _("My drafts"),
            drafts.filter(status=Status.DRAFT),
            Urgency.IN_HAND,
            Text("Finish the draft"),
            calculations_url(author=user.pk, status=Status.DRAFT),
        ),
        pile(_("Unfinished work"), selectors.unfinished_of(user), _to_continue, reverse("unfinished")),
    ]


def _pile(title: str, rows: QuerySet[Calculation], urgency: Urgency, action: Text, all_url: str) -> Pile:
    first, count = first_of(rows, ROWS)
    outdated = selectors.outdated_among(each.pk for each in first)
    return Pile(title, TaskTable([_task(urgency, action, outdated, each) for each in first]), count, all_url)


def _task(urgency: Urgency, action: Text, outdated: set[int], calculation: Calculation) -> Task:
    summary, party, author = calculation.summary, calculation.policyholder, calculation.author
    is_outdated, warnings = calculation.pk in outdated, summary.get("warnings")
    caution: Shown = Plural("{count} warning", "{count} warnings", warnings) if warnings else ""
    return Task(
        urgency=urgency,
        day=timezone.localdate(calculation.updated_at),
        action=action,
        url=calculation.get_absolute_url(),
        subject=str(calculation.definition.name),
        details=[
            party.name if party else "",
            calculation.note or summary["subject"],
            summary["label"] if summary["unit"] == "%" else "",  # A bare percentage may be a discount or a surcharge.
            roles.display_name(author) if author and urgency is Urgency.AWAITED else "",
        ],
        amount="" if is_outdated else summary["display"],
        caution=Text("Out of date: the rules have changed") if is_outdated else caution,
    )


def _to_continue(work: UnfinishedWork) -> Task:
    return Task(
        urgency=Urgency.IN_HAND,
        day=timezone.localdate(work.updated_at),
        action=Text("Continue"),
        url=work.get_absolute_url(),
        subject=str(work.title),
        details=[work.about, Text("not yet saved as a draft")],
    )
