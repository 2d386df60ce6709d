"""Returning and discarding a run, and comparing it with a register too large to read in a request."""

import csv
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from calculations.jobs import running
from calculations.services import approval
from calculations.services.common import Conflict
from discounts.jobs import comparison, derivation, runs
from discounts.models import Application, Decision, Edition, Payment, Run, writes
from discounts.selectors.comparison import EVERYBODY, compare, latest_job
from discounts.selectors.gathering import Scope
from discounts.selectors.results import latest_result_pieces, with_status
from discounts.services import decisions, industry, review, run_approval
from policyholders.models import Policyholder
from tests.discounts.support import application_of, approved
from tests.register import AS_OF, SAMPLES, case, employer, finished_run, unsafe_employer
from tests.support import approve, load_table

pytestmark = [pytest.mark.usefixtures("organisation"), pytest.mark.both_databases]


def test_a_returned_run_waits_to_be_submitted_again(client, actuary, approver):
    unsafe_employer()
    run = finished_run(actuary)
    with pytest.raises(Conflict, match="Write a comment"):
        run_approval.send_back(approver, run, 0, " ")
    client.force_login(approver)
    client.post(reverse("run-return", args=[run.pk]), {"revision": 0, "comment": "Проверьте выплаты"})
    with pytest.raises(Conflict, match="was returned"):
        run_approval.approve(approver, run, 1)
    client.force_login(actuary)
    assertContains(client.get("/"), "Проверьте выплаты")
    client.post(reverse("run-resubmit", args=[run.pk]), {"revision": 1})
    assert run_approval.approve(approver, run, 2).status == "approved"


def test_a_discarded_run_counts_for_nothing(client, actuary, approver):
    employer()
    run = finished_run(actuary)
    client.force_login(approver)
    assertContains(
        client.post(reverse("run-discard", args=[run.pk]), {"revision": 0}, follow=True), ">Discarded</span>"
    )
    with pytest.raises(Conflict, match="discarded"):
        run_approval.approve(approver, run, 1)
    with pytest.raises(Conflict, match="No run"):
        latest_result_pieces(2027)


def test_a_run_is_overtaken_while_a_later_one_stands_approved(undrawn, client, actuary, approver):
    employer()
    trial, returned, final, next_one = (finished_run(actuary) for _ in range(4))
    run_approval.send_back(approver, returned, 0, "Проверьте")
    final = run_approval.approve(approver, final, 0)

    def statuses():
        listed = [run.status for run in with_status(Run.objects.order_by("id"))]
        assert listed == [run.status for run in Run.objects.order_by("id")]
        return listed

    assert statuses() == ["overtaken", "overtaken", "approved", "submitted"]
    client.force_login(approver)
    for url in (reverse("jobs"), reverse("runs"), trial.get_absolute_url()):
        assertContains(page := client.get(url), ">Overtaken by a later run</span>")
    assertContains(page, f'href="{final.get_absolute_url()}"')
    assertNotContains(page, "Approve and sign")
    assertContains(client.get(next_one.get_absolute_url()), "Approve and sign")
    with pytest.raises(Conflict, match="A later run"):
        run_approval.approve(approver, trial, 0)
    approval.withdraw(approver, final.summary, "Ошибка")
    assert statuses() == ["submitted", "returned", "withdrawn", "submitted"]


def test_a_stale_grant_that_is_still_a_discount_is_left_to_a_person(underwriter, approver):
    party = employer()
    grant = approve(approver, decisions.answer(underwriter, application_of(party)))
    case(party, paid=12_000)
    summary = approved(approver, finished_run(underwriter)).summary
    assert "1 stale decision stays in force" in str(summary.worksheet["warnings"])
    assert (Application.objects.get().state, bool(grant.overtaken)) == ("granted", True)


def test_withdrawing_a_run_does_not_revive_what_it_was_about_to_supersede(actuary, approver):
    party = unsafe_employer()
    approved(approver, finished_run(actuary))
    case(party, days=500)
    run = run_approval.approve(approver, finished_run(actuary), 0)
    approval.withdraw(approver, run.summary, "Ошибка")
    assert running.work_through(run.sheets_job).is_done
    assert [(each.in_force, each.calculation.is_in_force) for each in Decision.objects.all()] == [(False, False)] * 2


def test_the_migration_counts_an_earlier_releases_rulings(actuary):
    party = employer(years=(2025,))
    run = finished_run(actuary)
    run.rulings.create(employer=party, percent=15, reason="По акту", author=actuary)
    import_module("discounts.migrations.0004_rulings_and_answers").count_rulings(apps, None)
    expected = {"review": {"count": 0, "effect": 0}, "surcharge": {"count": 1, "effect": 3_000_000}}
    assert Run.objects.get().totals == {"41.20": expected}


def test_every_kind_of_write_changes_the_stamp():
    party, stamps = unsafe_employer(), [writes.stamp()]
    for write in (
        lambda: case(party),
        lambda: party.reports.update(headcount=7),
        lambda: Payment.objects.all().delete(),
        lambda: load_table("industry_values", SAMPLES / "industry_values.csv"),
    ):
        write()
        stamps.append(writes.stamp())
    application_of(party)
    assert (len(set(stamps)), writes.stamp()) == (5, stamps[-1])


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr("discounts.selectors.comparison.MOST_COMPARED_AT_ONCE", 1)
    monkeypatch.setattr(comparison, "CHUNK_EMPLOYERS", 1)
    return unsafe_employer(1), employer(2)


def test_an_untouched_large_register_needs_no_comparison(large, actuary, approver, monkeypatch):
    run = finished_run(actuary)
    monkeypatch.delattr("discounts.selectors.comparison.compare")
    assert run_approval.approve(approver, run, 0).decisions.get().percent == 4


def test_a_large_register_is_compared_in_the_background(client, large, actuary, approver):
    run = finished_run(actuary)
    case(large[0]).delete()
    with pytest.raises(Conflict, match="Compare them first"):
        run_approval.approve(approver, run, 0)

    job = comparison.start(approver, run)
    running.step(job.pk)
    late = case(large[0])  # Behind the job's back: that employer is already compared.
    assert running.work_through(job).result["count"] == 0
    with pytest.raises(Conflict, match="Compare them first"):
        run_approval.approve(approver, run, 0)

    client.force_login(approver)
    assertContains(client.get(run.get_absolute_url()), reverse("run-compare", args=[run.pk]))
    client.post(reverse("run-compare", args=[run.pk]))
    running.work_through(latest_job(run))
    assertContains(client.get(run.get_absolute_url()), "Insured cases: 3 → 4")
    with pytest.raises(Conflict, match="out of date"):
        run_approval.approve(approver, run, 0)

    late.delete()
    running.work_through(comparison.start(approver, run))
    assert run_approval.approve(approver, run, 0).status == "approved"


def test_no_request_reads_a_large_register_to_learn_whether_its_run_is_current(
    client, large, actuary, approver, monkeypatch
):
    run = finished_run(actuary)
    case(large[0]).delete()
    client.force_login(approver)

    def ask(*routes):
        with monkeypatch.context() as patched:
            patched.delattr(Scope, "statement")
            for route in routes:
                assert client.post(reverse(route, args=[run.pk]), {"revision": 0}, follow=True).status_code == 200
            assert client.get("/").status_code == client.get(reverse("runs")).status_code == 200
        return Run.objects.get().status

    assert ask("run-approve", "run-compare") == "submitted"
    running.work_through(latest_job(run))
    assert ask("run-approve") == "approved"


def test_the_comparison_finds_each_kind_of_difference_and_ignores_what_no_sheet_prints(actuary):
    same, quiet, gone, renumbered, moved = (employer(serial) for serial in range(1, 6))
    surcharged, ruled = unsafe_employer(6), employer(7, years=(2025,))
    run = finished_run(actuary)
    review.rule(actuary, run, ruled, 5, "По акту")
    for party in (quiet, surcharged, ruled):
        party.reports.filter(year=2025).update(headcount=Decimal("500.01"))  # Too little to change any result.
    Policyholder.objects.filter(pk=gone.pk).update(reg_number=None)
    Policyholder.objects.filter(pk=renumbered.pk).update(reg_number="7800000004")
    Policyholder.objects.filter(pk=moved.pk).update(risk_class=None)
    expected = [party.pk for party in (gone, renumbered, moved, surcharged, ruled, employer(8))]
    assert compare(run, run.rules, EVERYBODY) == {"count": 6, "employers": expected}
    assert compare(run, run.rules, (same.pk, quiet.pk))["count"] == compare(run, run.rules, (0, 0))["count"] == 0


def test_sorted_results_end_with_the_blank_ones_and_export_as_plain_words(client, actuary):
    employer(1, years=()), employer(2), unsafe_employer(3), employer(4)
    page = reverse("run-results", args=[finished_run(actuary).pk])
    client.force_login(actuary)

    def exported(sort):
        lines = b"".join(client.get(page, {"sort": sort, "export": "csv"}).streaming_content).decode().splitlines()
        return [(row[1][-2], row[3]) for row in csv.reader(lines[1:])]

    discounts, rest = [("2", "Discount"), ("4", "Discount")], [("1", "Needs a person's decision")]
    assert exported("effect") == [*discounts, ("3", "Surcharge"), *rest]
    assert exported("-effect") == [("3", "Surcharge"), *discounts, *rest]


def test_a_large_registers_industry_values_must_be_derived_since_its_last_write(large, underwriter, actuary):
    old = derivation.derive(underwriter, 2027, AS_OF)
    running.work_through(old.job)
    case(large[1])
    with pytest.raises(Conflict, match="Derive them again"):
        industry.approve(actuary, old)
    new = derivation.derive(underwriter, 2027, AS_OF)
    running.work_through(new.job)
    industry.approve(actuary, new)
    new.refresh_from_db()
    assert new.approver == actuary


def test_an_unfinished_runs_empty_lists_do_not_say_that_all_is_well(client, actuary):
    employer()
    earlier = finished_run(actuary)
    run = runs.start(actuary, 2027, AS_OF)
    client.force_login(actuary)
    for route, *others in (["run-review"], ["run-not-applied"], ["run-differences", earlier.pk]):
        assert client.get(reverse(route, args=[run.pk, *others])).context["empty"] == "The run has not finished."
    assert "can now approve" in client.get(reverse("run-review", args=[earlier.pk])).context["empty"]


def test_the_list_of_jobs_gives_a_run_the_status_of_its_page(client, actuary):
    unsafe_employer()
    run = finished_run(actuary)
    client.force_login(actuary)
    for url in (reverse("jobs"), reverse("runs"), run.get_absolute_url()):
        assertContains(client.get(url), '<span class="status status-submitted">Awaiting approval</span>')


@pytest.mark.parametrize("mean_headcount, shown", [(False, 1500), (True, 500)])
def test_derived_values_show_the_headcount_that_b_is_divided_by(client, actuary, mean_headcount, shown):
    unsafe_employer()
    Edition.objects.update(mean_headcount=mean_headcount)
    running.work_through((draft := derivation.derive(actuary, 2027, AS_OF)).job)
    client.force_login(actuary)
    (row,) = client.get(reverse("industry-draft", args=[draft.pk])).context["table"].data
    assert (row["headcount"], row["b"]) == (shown, 3 * 1000 // shown)


def test_a_record_that_changed_since_its_page_was_opened_is_not_deleted(client, underwriter):
    accident = case(employer())
    client.force_login(underwriter)
    address = reverse("case-edit", args=[accident.pk])
    stale = client.get(address).context["seen"]
    accident.incapacity_days += 1
    accident.save()
    assertContains(client.post(address, {"delete": "", "seen": stale}, follow=True), "Someone changed this record")
    client.post(address, {"delete": "", "seen": client.get(address).context["seen"]})
    assert not accident.employer.cases.exists()
