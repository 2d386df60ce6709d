"""Whose work is whose, and what the one screen has room for."""

from datetime import date, timedelta

from django.contrib.auth.models import User
from django.urls import reverse

from calculations.models import ClosedLine, UnfinishedWork
from calculations.plugins.parts import Task, Urgency
from calculations.services import approval, drafts
from calculations.web.desk.gathering import desk_of
from calculations.web.desk.queue import ROWS, most_urgent
from tests.support import ANNUITY, approve, submitted

STALE_RATES = "Update the rates"


def tasks(name, urgency, count=1):
    days = (date(2026, 1, 1) + timedelta(days=each) for each in range(count))
    return [Task(urgency=urgency, day=day, action="", url="", subject=name) for day in days]


def queue_of(user):
    return [getattr(task.action, "template", "") for task in desk_of(User.objects.get(pk=user.pk)).queue.data]


def figures_of(user):
    return {figure.label.template: str(figure.value) for figure in desk_of(user).figures}


def test_a_long_pile_hides_no_other_pressing_work_and_drafts_give_way():
    piles = [tasks("draft", Urgency.IN_HAND), tasks("sign", Urgency.AWAITED, 3), tasks("pay", Urgency.OVERDUE, ROWS)]
    shown = most_urgent(tasks("alert", Urgency.ALERT), piles)
    assert [task.subject for task in shown] == [*["pay"] * (ROWS - 2), "alert", "sign"]
    assert [task.day.day for task in shown[:3]] == [1, 2, 3]


def test_what_can_wait_is_shared_out_and_no_alert_is_ever_cut():
    piles = [tasks("claim", Urgency.IN_HAND, ROWS), tasks("draft", Urgency.IN_HAND, ROWS)[-1:]]
    assert "draft" in [task.subject for task in most_urgent([], piles)]
    alerts = tasks("alert", Urgency.ALERT, ROWS + 1)
    assert most_urgent(alerts, piles) == alerts


def test_each_role_has_its_own_queue(organisation, underwriter, approver, actuary, auditor, administrator, company):
    submitted(underwriter, company)
    returned = submitted(underwriter, company)
    approval.send_back(approver, returned, returned.revision, "Check the sum")
    drafts.create(underwriter, ANNUITY, {})
    assert queue_of(underwriter) == [STALE_RATES, "Put it right", "Finish the draft"]
    assert (queue_of(approver), queue_of(actuary), queue_of(auditor)) == (["Approve it"], [STALE_RATES], [])
    assert STALE_RATES not in queue_of(administrator)
    assert [notice.action.template for notice in desk_of(approver).colleagues.notices] == [STALE_RATES]
    starters = [{kind.code for kind in desk_of(user).starters} for user in (underwriter, actuary, approver, auditor)]
    assert starters == [{"quote", "discount", "annuity"}, {"tariff"}, set(), set()]


def test_work_that_nobody_in_the_line_has_the_role_for_falls_to_those_who_may_do_it(
    organisation, underwriter, approver
):
    assert queue_of(approver) == []
    ClosedLine.objects.create(user=underwriter, line="annuities")
    assert (queue_of(underwriter), queue_of(approver)) == ([], [STALE_RATES])


def test_figures_count_this_person_s_lines_and_lead_to_the_same_rows(
    client, organisation, underwriter, approver, company
):
    first, *_waiting = (submitted(underwriter, company) for _each in range(3))
    approve(approver, first)
    assert figures_of(approver).items() >= {"Waiting for my approval": "2", "Sheets signed": "1"}.items()
    client.force_login(underwriter)
    for figure in desk_of(underwriter).figures:
        assert str(client.get(figure.url).context["table"].paginator.count) == str(figure.value), figure.label
    ClosedLine.objects.create(user=approver, line="annuities")
    figures = figures_of(User.objects.get(pk=approver.pk))
    assert (figures["Sheets signed"], "Annuity payments due" in figures) == ("0", False)


def test_unfinished_work_is_its_owner_s_alone_to_continue_or_delete(client, underwriter, actuary):
    typed = {"kind": "annuity", "address": "/calculations/new/annuity/", "about": "<b>Ёлкин", "typed": "sum=1"}
    work = UnfinishedWork.objects.create(owner=underwriter, token="abc", **typed)

    def shown(user):
        client.force_login(user)
        return ["&lt;b&gt;Ёлкин" in client.get(url).text for url in ("/", reverse("unfinished"))]

    assert (shown(actuary), shown(underwriter)) == ([False, False], [True, True])
    assert work.get_absolute_url() in client.get("/").text
    client.post(work.discard_url)
    assert shown(underwriter) == [False, False]
