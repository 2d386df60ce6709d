"""Cases left out and courts' rulings. `employer` has V = 600,000 and N = 1,500, against 0.08, 1.10 and 60."""

from datetime import date, timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains

from calculations.jobs.running import work_through
from calculations.models import Calculation
from calculations.operations import audit
from calculations.rules.request import Refusal
from calculations.services import approval, records
from calculations.services.common import Conflict
from calculations.text.language import say
from discounts.models import Application, Decision, writes
from discounts.selectors import comparison, gathering, notices
from discounts.services import courts, decisions, dispatch, exclusions, review, run_approval
from tests.discounts.support import application_of, approved, decided, printed, sending
from tests.register import AS_OF, case, employer, finished_run, unsafe_employer
from tests.support import approve, race

pytestmark = pytest.mark.usefixtures("undrawn")


def left_out(author, approver, one):
    return approve(approver, exclusions.propose(author, one, "ДТП по вине другого водителя"))


def ruling_on(author, sheet, finding="annulled", days_ago=0):
    day = timezone.localdate() - timedelta(days_ago)
    ruled = {"court": "АС области", "case_number": "А13-90/2025", "ruled_on": day, "finding": finding, "summary": ""}
    return courts.propose(author, sheet, ruled)


def figures(party):
    facts = gathering.assessed(party, AS_OF)[0]
    return facts.benefits // 100, facts.cases, facts.incapacity_days, facts.nonfatal_accidents


def test_from_an_annulled_refusal_to_a_discount(client, underwriter, approver):
    party = employer()
    case(party, paid=12_000)
    road = case(party, days=200, paid=90_000, third_party_fault=True)
    application = application_of(party)
    refusal = approve(approver, decisions.answer(underwriter, application))
    dispatch.record(underwriter, refusal, sending())
    client.force_login(underwriter)
    # Without it a = 0.02, b = 0.67 and c = 30, so M = 0.453 and the discount is 0.547 × 0.6 × 0.9 = 29.5, or 30%.
    hint = "a third party caused. Without it the discount would be 30&nbsp;%"
    for page in (party, application, refusal):
        assertContains(client.get(page.get_absolute_url()), hint)

    record = ruling_on(underwriter, refusal)
    assert Calculation.objects.get(pk=refusal.pk).is_in_force
    assert "Отменено судом по существу" in printed(approve(approver, record))
    assert (Application.objects.get().state, notices.state_of(refusal)) == ("open", "to_tell")
    with pytest.raises(Conflict, match="which a court annulled in case А13-90/2025"):
        decisions.answer(underwriter, application)

    page = client.post(reverse("case-leave-out", args=[road.pk]), {"ground": "Дело <А13-90/2025>"}, follow=True)
    assert figures(party) == (102_000, 2, 230, 2)
    exclusion = approve(approver, page.context["calculation"])
    assert figures(party) == (12_000, 1, 30, 1)
    text = printed(approve(approver, decisions.answer(underwriter, application)))
    assert all(
        each in text for each in ("скидка 30 %", "0,630", road.case_number, "Дело <А13-90/2025>", exclusion.number)
    )
    assertNotContains(client.get(party.get_absolute_url()), "a third party caused")
    for name in ("benefits", "cases"):
        assertNotContains(client.get(reverse("figure-rows", args=[party.pk, "2026-08-15", name])), road.case_number)
    assert list(audit.findings()) == []


def test_a_third_party_is_not_blamed_where_the_employers_own_cases_block_the_discount(client, underwriter):
    case(party := unsafe_employer(), third_party_fault=True)
    client.force_login(underwriter)
    assertNotContains(client.get(party.get_absolute_url()), "a third party caused")


def test_leaving_out_takes_a_ground_a_second_person_and_the_case_as_it_was_seen(underwriter, approver):
    one = case(employer())
    with pytest.raises(Refusal):
        exclusions.propose(underwriter, one, " \n")
    with pytest.raises(PermissionDenied):
        left_out(approver, approver, one)
    waiting = exclusions.propose(underwriter, one, "ДТП")
    one.fatal = True
    records.save(underwriter, one)
    with pytest.raises(Conflict, match=r"The case has changed.*Fatal outcome"):
        approve(approver, waiting)
    twin = exclusions.propose(underwriter, one, "ДТП")
    left_out(underwriter, approver, one)
    with pytest.raises(Conflict, match="same subject"):
        approve(approver, twin)
    with pytest.raises(Conflict, match="cannot be deleted"):
        records.delete(underwriter, one)


def test_a_case_from_before_the_window_is_listed_only_for_its_sick_pay(underwriter, approver):
    party = unsafe_employer()
    paid_late, long_past = case(party, date(2022, 12, 30)), case(party, date(2020, 1, 1), paid=500)
    paid_late.payments.create(payment_number="п", paid_on=date(2023, 1, 20), amount=7000)
    for each in (paid_late, long_past):
        left_out(underwriter, approver, each)
    sheet = decisions.propose(underwriter, party, AS_OF)
    assert figures(party)[0] == 96_000
    assert [each["case_number"] for each in sheet.inputs["excluded"]] == [paid_late.case_number]


@pytest.mark.parametrize("large", [False, True])
def test_leaving_out_and_its_withdrawal_reach_decisions_and_runs(monkeypatch, actuary, approver, large):
    monkeypatch.setattr(comparison, "MOST_COMPARED_AT_ONCE", 0 if large else 10)
    party = unsafe_employer()
    fourth = case(party, days=120)
    decided(actuary, approver, party)
    run, before = finished_run(actuary), writes.stamp()
    exclusion = left_out(actuary, approver, fourth)
    assert (Decision.objects.get().stale, writes.stamp() != before) == (True, True)
    with pytest.raises(Conflict, match="Compare them first" if large else "out of date"):
        run_approval.approve(approver, run, 0)
    assert review.recalculate_row(actuary, run, party).cases == 3

    run = run_approval.approve(approver, finished_run(actuary), 0)
    before = writes.stamp()
    approval.withdraw(approver, exclusion, "Решение суда отменено")
    assert (figures(party)[1], writes.stamp() != before) == (4, True)
    work_through(run.sheets_job)
    decision = run.decisions.get()
    assert (decision.percent, decision.stale) == (4, True)
    assert exclusion.number in printed(decision.calculation)
    assert decision.calculation.overtaken


def test_a_reimported_case_stays_out_and_a_moved_one_counts_again(client, tmp_path, underwriter, approver):
    first, second = employer(1), employer(2)
    one = case(first)
    exclusion = left_out(underwriter, approver, one)

    def reimport(party, day="2025-03-01"):
        (table := tmp_path / "cases.csv").write_text(
            "reg_number,case_number,occurred_on,kind,fatal,third_party_fault,hostile_act,incapacity_days,event\n"
            f"{party.reg_number},{one.case_number},{day},accident,0,0,0,45,\n"
        )
        call_command("import_data", "cases", table, "--agree")
        return figures(first)[2], figures(second)[2], bool(exclusion.overtaken)

    assert reimport(first) == (0, 0, False)
    assert reimport(first, "2025-03-02") == (45, 0, True)
    assert reimport(second) == (0, 45, True)
    client.force_login(underwriter)
    assertContains(client.get("/"), "1 case that was left out counts again")
    assertContains(client.get(one.get_absolute_url()), "Counts again")
    assert len(client.get(reverse("exclusions"), {"state": "lapsed"}).context["table"].data) == 1
    left_out(underwriter, approver, one)
    assert figures(second)[2] == 0


def test_no_run_repeats_an_annulled_surcharge_while_the_ruling_stands(client, actuary, approver):
    party, other = unsafe_employer(1), unsafe_employer(2)
    sheet = decided(actuary, approver, party)
    waiting = decisions.propose(actuary, party, AS_OF)
    record = approve(approver, ruling_on(actuary, sheet))
    assert not Decision.objects.get().in_force
    assert any("a court annulled" in each for each in approval.objections(approver, waiting))
    run = approved(approver, finished_run(actuary))
    assert (run.decisions.get().employer, run.summary.inputs["annulled"]) == (other, 1)
    client.force_login(actuary)
    assertContains(client.get(run.get_absolute_url()), "so a run makes none for them")
    approval.withdraw(approver, record, "Записано по ошибке")
    assert approved(approver, finished_run(actuary)).decisions.get().employer == party


def test_other_findings(monkeypatch, underwriter, approver):
    party = unsafe_employer()
    sheet = decided(underwriter, approver, party)
    for days_ago in (1, -1):
        with pytest.raises(Refusal):
            ruling_on(underwriter, sheet, days_ago=days_ago)
    later = timezone.now() + timedelta(5)
    monkeypatch.setattr(timezone, "now", lambda: later)
    overturned = ruling_on(underwriter, sheet, days_ago=3)
    approve(approver, ruling_on(underwriter, sheet, "upheld", days_ago=2))
    with pytest.raises(Conflict, match="ends the sheet's force: yes → no"):
        approve(approver, overturned)
    assert "later ruling" in say(approve(approver, ruling_on(underwriter, sheet, days_ago=3)).overtaken)
    assert Decision.objects.get().in_force
    approve(approver, ruling_on(underwriter, sheet, "procedure"))
    assert not Decision.objects.get().in_force
    assert decided(underwriter, approver, party).result["percent"] == 4


@pytest.mark.postgresql
def test_a_decision_approved_as_its_case_is_left_out_is_refused_or_stale(committed, underwriter, approver):
    for serial in range(4):
        party = unsafe_employer(serial)
        waiting = (
            decisions.propose(underwriter, party, AS_OF),
            exclusions.propose(underwriter, party.cases.first(), "ДТП"),
        )
        decision, exclusion = race(*(lambda each=each: approve(approver, each) for each in waiting))
        assert exclusion.number
        assert isinstance(decision, Conflict) or party.decisions.get().stale
