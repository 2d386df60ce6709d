"""Lines of business, hand-overs and deputies. `test_access.py` walks every address for the lines."""

import re
from datetime import timedelta

import pytest
from django.contrib.auth.models import Group, User
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains

from calculations.imports import uploads
from calculations.jobs import control, running, tasks
from calculations.log.reading import changes
from calculations.models import Calculation, Deputy, Entry, Job, deputies, roles, selectors
from calculations.rules.request import Refusal
from calculations.services import approval, drafts, issuing, people
from calculations.services.common import Conflict
from discounts.jobs import runs
from discounts.services import run_approval
from tariffs.models import Limit
from tests.register import AS_OF, SAMPLES, finished_run, load_samples
from tests.support import ANNUITY, BASE_RATE, approve, submitted

DAY = timedelta(days=1)


def anew(user):
    """Rights are kept on the object, as for one request."""
    return User.objects.get(pk=user.pk)


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    monkeypatch.setattr(issuing, "sign", lambda calculation: issuing.Signed(calculation, b"%PDF", "0"))


@pytest.fixture
def colleague(db):
    user = User.objects.create_user("colleague")
    user.groups.add(Group.objects.get(name="underwriter"))
    return user


def test_services_refuse_another_line_and_change_nothing(administrator, underwriter, approver, company, organisation):
    load_samples()
    waiting, run = submitted(underwriter, company), finished_run()
    signed = approve(approver, submitted(underwriter, company))
    for user in (underwriter, approver):
        people.choose_lines(administrator, user, ["tariffs"])
    author, reviewer, entries = anew(underwriter), anew(approver), Entry.objects.count()
    for call in (
        lambda: drafts.create(author, ANNUITY, {}),
        lambda: drafts.recall(author, waiting, waiting.revision),
        lambda: approve(reviewer, waiting),
        lambda: approval.send_back(reviewer, waiting, waiting.revision, "no"),
        lambda: approval.withdraw(reviewer, signed, "no"),
        lambda: runs.start(author, 2027, AS_OF),
        lambda: control.resume(author, run.job),
        lambda: run_approval.discard(reviewer, run, run.revision),  # It asks only for the approver's role.
        lambda: uploads.receive(author, "cases", SimpleUploadedFile("a.csv", b"a")),
    ):
        with pytest.raises(PermissionDenied, match="line of business"):
            call()
    run.refresh_from_db()
    assert (Entry.objects.count(), Calculation.objects.count(), run.status) == (entries, 2, "submitted")
    assert approve(reviewer, submitted(author, company, BASE_RATE)).number


def test_a_job_outlives_its_authors_line(administrator, underwriter, approver, organisation, monkeypatch):
    monkeypatch.setattr(uploads, "BACKGROUND_BYTES", 0)
    load_samples()
    upload = uploads.receive(
        underwriter, "cases", SimpleUploadedFile("a.csv", (SAMPLES / "cases.csv").read_bytes()), load=True
    )
    run = runs.start(underwriter, 2027, AS_OF)
    people.choose_lines(administrator, underwriter, [])
    assert all(running.work_through(Job.objects.get(pk=job.pk)).is_done for job in (upload.job, run.job))
    assert Entry.objects.filter(action="import.loaded", actor=underwriter).exists()


def test_a_line_that_the_installation_drops_is_closed_even_to_a_superuser(client, administrator, monkeypatch):
    client.force_login(chief := User.objects.create_superuser("chief"))
    assertContains(client.post(reverse("people-lines"), {}), "at least one line")
    client.post(reverse("people-lines"), {"lines": ["tariffs"]})
    assert [(each.old, each.new) for each in changes(Entry.objects.latest("id"))] == [
        ("Tariffs, Discounts and surcharges, Annuities", "Tariffs")
    ]
    for page in ("/", "/admin/", reverse("import-choose")):
        assert not re.search('href="[^"]*/(discounts|annuities|cases)/', client.get(page).text), page
    assert client.get("/admin/discounts/edition/").status_code == client.get(reverse("cases")).status_code == 403
    with pytest.raises(PermissionDenied):
        drafts.create(anew(chief), ANNUITY, {})
    with pytest.raises(Conflict, match="superuser"):
        people.choose_lines(administrator, chief, [])
    called = []
    for plugin in tasks.lines.registry.plugins:
        monkeypatch.setitem(vars(plugin), "schedules", [lambda label=plugin.label: called.append(label)])
    tasks.start_due_jobs()
    assert called == ["calculations", "policyholders", "tariffs"]


def test_a_leavers_drafts_go_on_and_are_never_approved_by_who_wrote_them(
    client, administrator, approver, colleague, company
):
    draft = drafts.create(approver, BASE_RATE, {})
    other_line, sent = drafts.create(approver, ANNUITY, {}), submitted(approver, company, BASE_RATE)
    User.objects.filter(pk=approver.pk).update(is_active=False)
    people.choose_lines(administrator, colleague, ["tariffs"])
    people.choose_lines(administrator, administrator, [])
    client.force_login(administrator)
    assertContains(client.get("/"), "can no longer sign in")
    page = client.post(reverse("person-drafts", args=[approver.pk]), {"successor": colleague.pk}, follow=True)
    assertContains(page, "1 draft is handed over.")
    assertContains(page, "1 draft is left, because the successor lacks its line.")
    authors = dict(Calculation.objects.values_list("pk", "author__username"))
    assert authors == {draft.pk: "colleague", other_line.pk: "approver", sent.pk: "approver"}

    User.objects.filter(pk=approver.pk).update(is_active=True)
    with pytest.raises(PermissionDenied):
        drafts.discard(approver, draft, draft.revision + 1)
    draft.refresh_from_db()
    draft = drafts.submit(colleague, draft, draft.revision)
    assert not selectors.awaiting_approval_by(approver).exists()
    with pytest.raises(PermissionDenied, match="own work"):
        approve(approver, draft)
    with pytest.raises(Conflict, match="only to an active"):
        people.hand_over(administrator, approver, administrator)
    with pytest.raises(PermissionDenied):
        people.hand_over(colleague, approver, colleague)


def test_a_leaver_is_not_offered_as_their_own_successor(client, administrator, underwriter, colleague):
    client.force_login(administrator)
    form = client.get(reverse("person-drafts", args=[underwriter.pk])).context["form"]
    assert list(form.fields["successor"].queryset) == [colleague]


def test_a_deputy_approves_on_the_named_days_within_the_approvers_limits(
    client, administrator, approver, underwriter, colleague, company, organisation
):
    def quote(sum_insured):
        request = {"kind": "quote", "product": "cards", "start": "2026-03-01", "end": "2027-02-28"}
        return submitted(underwriter, company, request | {"lines": [{"risk": "skimming", "sum_insured": sum_insured}]})

    today = timezone.localdate()
    Limit.objects.create(approver=approver, currency="RUB", sum_insured=100_000)
    client.force_login(administrator)
    typed = {"approver": approver.pk, "deputy": colleague.pk, "first_day": today, "last_day": today}
    assertContains(client.post(reverse("deputy-new"), typed, follow=True), "Deputies")
    assertContains(client.post(reverse("deputy-new"), typed), "already has a deputy")
    assert colleague in deputies.approvers("tariffs")
    assert approve(anew(colleague), quote("100000")).approver == colleague
    with pytest.raises(Conflict, match="beyond your authority"):
        approve(anew(colleague), quote("100000.01"))
    with pytest.raises(PermissionDenied, match="own work"):
        approve(anew(colleague), submitted(colleague, company))

    for end_it in (
        lambda: Deputy.objects.update(first_day=today + DAY, last_day=today + DAY),
        lambda: Deputy.objects.update(first_day=today - DAY, last_day=today - DAY),
        lambda: User.objects.filter(pk=approver.pk).update(is_active=False),
        lambda: people.choose_lines(administrator, approver, ["tariffs"]),
        lambda: client.post(reverse("deputy-remove", args=[Deputy.objects.get().pk])),
    ):
        with transaction.atomic():
            assert anew(colleague).has_perm(roles.APPROVE)
            end_it()
            assert not anew(colleague).has_perm(roles.APPROVE)
            transaction.set_rollback(True)


def test_not_everybody_can_be_a_deputy(administrator, approver, auditor, underwriter, colleague):
    today = timezone.localdate()
    for pair, reason in (
        ((approver, auditor), "must be an active"),
        ((approver, approver), "their own"),
        ((underwriter, colleague), "Only an active approver"),
    ):
        with pytest.raises(Conflict, match=reason):
            people.name_deputy(administrator, *pair, today, today)
    with pytest.raises(Refusal):
        people.name_deputy(administrator, approver, colleague, today + DAY, today)
    with pytest.raises(PermissionDenied):
        people.name_deputy(approver, approver, colleague, today, today)
