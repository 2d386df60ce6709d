from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path

import pytest
from django.contrib.auth.models import Group, User
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction
from django.urls import reverse
from pytest_django.asserts import assertContains

from annuities.models import Rate
from calculations.db import guards
from calculations.log import journal
from calculations.models import Calculation, Entry, Event, Seal, Sheet
from calculations.operations import audit
from calculations.services import approval, drafts, issuing, records
from calculations.services.common import Conflict
from calculations.text.language import say
from discounts.models import Edition, RiskClass
from tariffs.rules.studies import base_rate
from tests.reference import VALID_REQUESTS
from tests.support import ANNUITY, BASE_RATE, race, submitted
from tests.test_admin import change

pytestmark = pytest.mark.both_databases


def findings():
    return [say(finding) for finding in audit.findings()]


def without_guards():
    if connection.vendor == "postgresql":
        connection.check_constraints()  # PostgreSQL alters no table that has checks pending.
    guards.remove()


def test_the_database_refuses_to_change_what_is_final(sign):
    calculation = sign()
    journal.seal(Entry.objects.all())
    changes = [calculation.save, partial(Calculation.objects.update, status="draft", number=None)]
    for model, fields in (
        (Sheet, {"sha256": ""}),
        (Event, {"comment": ""}),
        (Entry, {"comment": ""}),
        (Seal, {"digest": ""}),
    ):
        changes.append(partial(model.objects.update, **fields))
    for model in (Calculation, Sheet, Event, Entry, Seal):
        changes.append(partial(connection.cursor().execute, f"DELETE FROM {model._meta.db_table}"))
    for attempt in changes:
        with pytest.raises(IntegrityError, match="final"), transaction.atomic():
            attempt()


def test_a_change_of_reference_data_is_logged_with_who_before_and_after(client, administrator, auditor):
    client.force_login(administrator)
    change(client, RiskClass.objects.get(number=30), rate_percent="7,5")
    entry = Entry.objects.get()
    assert (entry.actor, entry.before["rate_percent"], entry.after["rate_percent"]) == (administrator, "7.4", "7.5")
    client.force_login(auditor)
    assert list(
        client.get(reverse("journal"), {"area": "discounts", "actor": administrator.pk}).context["table"].data
    ) == [entry]
    assert not client.get(reverse("journal"), {"area": "tariffs"}).context["table"].paginator.count
    page = client.get(reverse("journal-entry", args=[entry.pk]), headers={"accept-language": "ru"})
    assert page.context["changes"] == [("Ставка, %", "7,4", "7,5")]


def test_a_change_of_roles_is_logged_and_no_password_is(client, administrator, underwriter):
    client.force_login(administrator)
    change(client, underwriter, groups=Group.objects.get(name="approver").pk, first_name="Ольга")
    assert Entry.objects.get(action="user.roles").after == {"groups": ["approver"]}
    assert underwriter.password not in str(list(Entry.objects.values()))


def test_stale_forms_are_refused_on_pages_and_in_admin(client, administrator, company):
    client.force_login(administrator)
    seen = records.version(company)
    type(company).objects.update(address="Новый адрес")
    for address in (
        reverse("policyholder-edit", args=[company.pk]),
        reverse("admin:policyholders_policyholder_change", args=[company.pk]),
    ):
        page = client.post(address, {"name": "Иное имя", "kind": "company", "seen": seen})
        assertContains(page, "Someone changed this record")
        assertContains(page, "Иное имя")
    assert type(company).objects.get().name == company.name


def test_every_kind_replays_on_the_reference_data_of_its_day(underwriter):
    made = [drafts.create(underwriter, request, {}) for request in VALID_REQUESTS]
    Edition.objects.update(cap=1)
    Rate.objects.filter(starts_on__gt=date(2016, 1, 1)).update(percent=99)
    for calculation in made:
        assert drafts.stored_result(audit.replay(calculation)) == calculation.result


def test_audit_passes_an_honest_record_and_lists_what_todays_rules_would_change(sign, monkeypatch, capsys):
    calculation = sign(request=BASE_RATE)
    call_command("audit")
    assert "No problems found" in capsys.readouterr().out
    monkeypatch.setattr(base_rate, "UNKNOWN_SPREAD_ALLOWANCE", Decimal(0))
    with pytest.raises(CommandError, match="Problems found"):
        call_command("audit")
    # Without a loading, Tb is 4 × 0.01176.
    assert f"{calculation}: base_rate was 0.10, and today's rules give 0.047" in capsys.readouterr().out


def remove_entry(position):
    entry = Seal.objects.get(position=position).entry
    entry.seal.delete(), entry.delete()


@pytest.mark.parametrize(
    ("tamper", "finding"),
    [
        (
            lambda: Entry.objects.filter(seal__position=2).update(actor_name="Другой"),
            "Entry 2 of the log has been altered",
        ),
        (lambda: remove_entry(2), "lacks its entries 2 to 2"),
        (lambda: remove_entry(3), "lacks its entries 3 to 3"),
        (lambda: Calculation.objects.update(note="Иное"), "not what the log says"),
        (lambda: Path(Sheet.objects.get().file.path).write_bytes(b"other"), "missing or altered"),
        (lambda: [model.objects.all().delete() for model in (Sheet, Event, Calculation)], "but it is gone"),
    ],
)
def test_audit_finds_what_was_done_behind_the_guards(sign, tamper, finding):
    sign()
    assert findings() == []
    without_guards()
    tamper()
    assert any(finding in each for each in findings())


@pytest.mark.postgresql
@pytest.mark.usefixtures("committed", "organisation")
class TestRaces:
    @pytest.fixture
    def approvers(self, approver):
        second = User.objects.create_user("second")
        second.groups.set(approver.groups.all())
        return approver, second

    def test_two_approvers_give_one_number_and_one_sheet(self, underwriter, approvers, company):
        waiting = submitted(underwriter, company)
        outcomes = race(*(partial(approval.approve, user, waiting, waiting.revision) for user in approvers))
        assert {type(outcome) for outcome in outcomes} == {Calculation, Conflict}
        assert Sheet.objects.get().calculation.number.endswith("-000001")
        assert findings() == []

    def test_without_the_lock_the_second_approver_gets_as_far_as_a_number(
        self, underwriter, approvers, company, monkeypatch
    ):
        """The control: it shows that the two calls above really overlap."""
        waiting, numbered, take = submitted(underwriter, company), [], issuing.take_numbers
        monkeypatch.setattr(Calculation.objects, "select_for_update", Calculation.objects.all)
        monkeypatch.setattr(issuing, "take_numbers", lambda prefix: numbered.append(prefix) or take(prefix))
        race(*(partial(approval.approve, user, waiting, waiting.revision) for user in approvers))
        assert len(numbered) == 2

    @pytest.mark.parametrize("attempt", range(3))
    def test_an_edit_against_an_approval_lets_only_one_through(self, underwriter, approver, company, attempt):
        waiting = submitted(underwriter, company)
        edit = partial(drafts.edit, underwriter, waiting, waiting.revision, ANNUITY | {"sum": "48000"}, {})
        outcomes = race(edit, partial(approval.approve, approver, waiting, waiting.revision))
        assert {type(outcome) for outcome in outcomes} == {Calculation, Conflict}
        waiting.refresh_from_db()
        state = (waiting.status, waiting.result["total"], Sheet.objects.count())
        assert state in (("approved", "24000.00", 1), ("draft", "48000.00", 0))

    def test_parallel_approvals_leave_no_gap_in_numbers_or_in_the_chain(self, underwriter, approver, company):
        waiting = [submitted(underwriter, company) for _ in range(6)]
        outcomes = race(*(partial(approval.approve, approver, each, each.revision) for each in waiting))
        assert sorted(int(each.number[-6:]) for each in outcomes) == [1, 2, 3, 4, 5, 6]
        assert Seal.objects.count() == Entry.objects.count() == 18
        assert findings() == []
