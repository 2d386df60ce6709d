"""The desk's queue: how a list of records becomes tasks, which of them fit the screen, and how they are drawn."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calculations.models.roles import Role
from calculations.plugins.parts import Pile, Task, Urgency
from calculations.rules.text import Plural, Text
from calculations.text.language import say
from calculations.web.lists import first_of
from calculations.web.tables import ListTable, badge

#: As many as fit a screen of 1366×768 under the figures.
ROWS = 12
#: Day-to-day work is the underwriters', although approvers may do it too.
CLERKS = (Role.UNDERWRITER,)


def urgency_of(deadline: date) -> Urgency:
    today = timezone.localdate()
    return Urgency.OVERDUE if deadline < today else Urgency.DUE_TODAY if deadline == today else Urgency.DUE_LATER


def pile(
    title: str, rows: QuerySet[Any], describe: Callable[[Any], Task], all_url: str, roles: Sequence[str] = ()
) -> Pile:
    """`rows` come with the most urgent first."""
    first, count = first_of(rows, ROWS)
    return Pile(title, TaskTable([describe(row) for row in first]), count, all_url, roles)


def _rank(task: Task) -> tuple[Urgency, date]:
    return task.urgency, task.day or date.max


def most_urgent(alerts: Sequence[Task], piles: Sequence[Sequence[Task]]) -> list[Task]:
    """Every alert stays. Pressing work comes next, and each pile gets a row of it before any gets a second.

    So one long pile hides no other, and what can wait is shared out in the same way if there is room left.
    """
    placed = [(task, place > 0) for tasks in piles for place, task in enumerate(tasks)]
    placed.sort(key=lambda each: (each[0].urgency >= Urgency.DUE_LATER, each[1], _rank(each[0])))
    chosen = [task for task, _follows in placed[: max(ROWS - len(alerts), 0)]]
    return sorted([*alerts, *chosen], key=_rank)


def _when(task: Task) -> tuple[str, Text]:
    """A badge's tone and words."""
    days = (timezone.localdate() - task.day).days if task.day else 0
    match task.urgency:
        case Urgency.OVERDUE:
            return "bad", Plural("{count} day overdue", "{count} days overdue", days)
        case Urgency.DUE_TODAY:
            return "warn", Text("Due today")
        case Urgency.ALERT:
            return "warn", Text("Needs attention")
        case Urgency.RETURNED:
            return "warn", Text("Sent back")
        case Urgency.AWAITED:
            waiting = Plural("Waiting for {count} day", "Waiting for {count} days", days)
            return "info", waiting if days else Text("Waiting for you")
        case Urgency.DUE_LATER:
            return "plain", Text("By {day}", day=task.day or "")
    return "plain", Text("Since {day}", day=task.day) if task.day else Text("In hand")


def _column(heading: Any, style: str) -> tables.Column:
    return tables.Column(heading, empty_values=(), attrs={"th": {"class": style}, "td": {"class": style}})


class TaskTable(ListTable):
    urgency = _column(_("When"), "when")
    action = _column(_("What to do"), "action")
    subject = _column(_("Subject"), "subject")
    amount = _column(_("Amount"), "num")

    class Meta(ListTable.Meta):
        attrs = {"class": "table table-hover list queue"}
        orderable = False

    def render_urgency(self, record: Task) -> str:
        tone, text = _when(record)
        return badge(tone, say(text))

    def render_action(self, record: Task) -> str:
        # The link covers its row, so its tooltip gives what the row has no room for.
        whole = " · ".join(say(part) for part in (record.subject, *record.details) if part)
        html = '<a class="stretched-link" href="{}" title="{}">{}</a>'
        return format_html(html, record.url, whole, say(record.action)) if record.url else ""

    def render_subject(self, record: Task) -> str:
        if record.urgency is Urgency.ALERT:
            return format_html('<p class="sentence">{}</p>', say(record.subject))
        details = " · ".join(say(part) for part in record.details if part)
        caution = badge("warn", say(record.caution)) if record.caution else ""
        html = '<div><span>{}</span> <span class="text-secondary">{}</span> {}</div>'
        return format_html(html, say(record.subject), details, caution)

    def render_amount(self, record: Task) -> str:
        return say(record.amount)
