import hashlib
import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from calculations.rules.request import Refusal
from calculations.services import approval, records
from calculations.services.common import Conflict
from discounts.models import Application, CalendarDay, Campaign, Decision, Edition, IndustryValue, Report, RiskClass
from discounts.rules.application import answer_due
from discounts.selectors import calendar
from discounts.services import decisions, review, run_approval
from tests.discounts.support import application_of, approved, text_of
from tests.register import AS_OF, case, employer, finished_run, results_of, unsafe_employer
from tests.support import approve, load_table

pytestmark = [pytest.mark.usefixtures("organisation"), pytest.mark.both_databases]


def test_approval_signs_a_summary_with_the_hash_and_a_sheet_for_each_surcharge(client, actuary, approver):
    unsafe, unreported, _safe = unsafe_employer(1), employer(2, years=()), employer(3)
    run = finished_run(actuary)
    review.rule(actuary, run, unreported, 15, "По акту проверки")
    run = approved(approver, run)
    assert list(run.decisions.order_by("id").values_list("employer", "percent")) == [
        (unsafe.pk, 4),
        (unreported.pk, 15),
    ]
    first, second = (text_of(decision.calculation) for decision in run.decisions.order_by("id"))
    assert "0,936" in first
    assert "1,035" in second
    assert "По акту проверки" in second

    client.force_login(approver)
    register = b"".join(client.get(reverse("run-register", args=[run.pk])))
    assert hashlib.sha256(register).hexdigest() in text_of(run.summary).replace(" ", "")
    archive = zipfile.ZipFile(io.BytesIO(b"".join(client.get(reverse("run-sheets", args=[run.pk])))))
    sheets = [run.summary.sheet, *(decision.calculation.sheet for decision in run.decisions.all())]
    assert {name: archive.read(name) for name in archive.namelist()} == {
        str(each): each.intact_bytes() for each in sheets
    }


def test_whoever_started_or_changed_a_run_cannot_approve_it(actuary, approver):
    party = employer(years=())
    with pytest.raises(PermissionDenied):
        run_approval.approve(approver, finished_run(approver), 0)
    run = finished_run(actuary)
    review.rule(actuary, run, party, 0, "Нет случаев")
    with pytest.raises(Conflict, match="has changed"):
        run_approval.approve(approver, run, 0)
    review.rule(approver, run, party, 5, "Иначе")
    with pytest.raises(PermissionDenied):
        run_approval.approve(approver, run, 2)


def test_an_approved_run_is_final_in_the_database(actuary, approver):
    party = unsafe_employer()
    run = approved(approver, finished_run(actuary))
    with pytest.raises(Conflict, match="approved"):
        review.recalculate_row(actuary, run, party)
    for change in (
        lambda: run.results.update(percent=1),
        run.results.all().delete,
        lambda: run.decisions.update(percent=1),
    ):
        with pytest.raises(IntegrityError, match="final"), transaction.atomic():
            change()


def test_a_results_worksheet_outlives_every_change_of_its_sources(client, auditor):
    party = unsafe_employer()
    address = finished_run().results.get().get_absolute_url()
    client.force_login(auditor)
    before = client.get(address).context["worksheet"]
    party.cases.update(incapacity_days=1)
    IndustryValue.objects.all().delete()
    Edition.objects.update(cap=1)
    RiskClass.objects.update(rate_percent=5)
    page = client.get(address)
    assert page.context["worksheet"] == before
    assertContains(page, "Days of incapacity: 360 → 3")


def test_a_review_row_is_fixed_and_recalculated(actuary):
    first, second = employer(1, okved="10.71", years=(2023, 2024)), employer(2, okved="10.71")
    run = finished_run(actuary)
    review.rule(actuary, run, second, 3, "Пока без отраслевых значений")
    Report.objects.create(employer=first, year=2025, contributions=200_000, headcount=500)
    IndustryValue.objects.create(year=2027, okved="10.71", a=1, b=1, c=1)
    review.recalculate_row(actuary, run, first)
    run = type(run).objects.get()
    assert [row[1:4] for row in results_of(run)[1:]] == [["discount", "40", "0.540"]] * 2
    assert run.totals["10.71"] == {"review": {"count": 0, "effect": 0}, "discount": {"count": 2, "effect": -16_000_000}}
    assert not run.rulings.exists()


def test_a_person_cannot_overrule_the_formula_or_pass_the_cap(actuary):
    computed, unreported = employer(1), employer(2, years=())
    run = finished_run(actuary)
    for party, percent in ((computed, 5), (unreported, 41)):
        with pytest.raises(Refusal):
            review.rule(actuary, run, party, percent, "Так решено")


def test_a_corrected_case_flags_the_decision_which_only_a_new_approval_replaces(
    client, underwriter, approver, tmp_path
):
    party = unsafe_employer()
    decision = approved(approver, finished_run(underwriter)).decisions.get()
    corrected = party.cases.first()
    corrected.incapacity_days = 600
    records.save(underwriter, corrected)
    decision.refresh_from_db()
    assert (decision.stale, decision.in_force, decision.percent) == (True, True, 4)
    client.force_login(underwriter)
    assertContains(client.get("/"), "The figures of 1 decision have changed in the register")

    # c = 280 makes M = 280/99, and the size 181/99 × 4 = 7.3.
    new = approve(approver, decisions.propose(underwriter, party, AS_OF))
    assert decision.calculation.superseded_by == new
    assert list(Decision.objects.filter(in_force=True).values_list("percent", "stale")) == [(7, False)]

    (table := tmp_path / "values.csv").write_text("year,okved,a,b,c\n2027,41.20,0.09,1.10,60\n")
    load_table("industry_values", table)
    assert Decision.objects.get(in_force=True).stale


def test_a_second_run_leaves_a_standing_decision_alone(actuary, approver):
    unsafe_employer()
    approved(approver, finished_run(actuary))
    again = approved(approver, finished_run(actuary))
    assert (again.summary.inputs["already_decided"], Decision.objects.count()) == (1, 1)


def test_a_proposal_is_not_approved_once_the_register_has_moved(underwriter, approver):
    party = unsafe_employer()
    proposed = decisions.propose(underwriter, party, AS_OF)
    case(party)
    with pytest.raises(Conflict, match="have changed since"):
        approve(approver, proposed)


def test_differences_between_runs(client, auditor):
    changed, _same = employer(1), employer(2, years=())
    earlier = finished_run()
    case(changed, paid=12_000)
    client.force_login(auditor)
    (row,) = client.get(reverse("run-differences", args=[finished_run().pk, earlier.pk])).context["table"].data
    assert (row.employer, row.old_percent, row.percent) == (changed, 40, 30)


def test_the_employers_page_explains_and_links_each_figure(client, underwriter):
    party = employer()
    counted, early = case(party, paid=12_000), case(party, date(2022, 12, 31), paid=5)
    client.force_login(underwriter)
    page = client.get(reverse("assessment", args=[party.pk]), {"as_of": "15.08.2026"})
    # With q1 = 0.8 and q2 = 1 the discount would be 43.8, capped.
    assertContains(page, "were examined: Discount 40\u00a0%")
    assertContains(page, "the effect would be −60\u00a0000.00 RUB")
    for figure in page.context["figures"]:
        assert client.get(figure["url"]).status_code == 200
    rows = client.get(reverse("figure-rows", args=[party.pk, "2026-08-15", "benefits"]))
    assertContains(rows, counted.case_number)
    assertNotContains(rows, early.case_number)
    form = client.get(reverse("calculation-new", args=["discount"]), {"policyholder": party.pk, "as_of": "2026-08-15"})
    assert form.context["worksheet"]["headline"]["value"] == "30"


def test_the_page_names_what_blocks_a_discount(client, underwriter):
    party = employer()
    case(party, days=60)
    client.force_login(underwriter)
    page = client.get(reverse("assessment", args=[party.pk]), {"as_of": "15.08.2026"})
    assertContains(page, "blocked by c = 60.00: it must be below 60.00")


def test_a_discount_needs_an_application_and_can_be_cancelled(underwriter, approver):
    party = employer()
    with pytest.raises(Conflict, match="only on an application"):
        decisions.propose(underwriter, party, AS_OF)
    application = application_of(party)
    grant = approve(approver, decisions.answer(underwriter, application))
    assert Decimal(grant.result["rate"]) == Decimal("0.54")
    assert "Скидка" in text_of(grant)
    with pytest.raises(Conflict, match="already has an answer"):
        decisions.answer(underwriter, application)
    with pytest.raises(PermissionDenied):
        decisions.cancel(underwriter, application, "Недостоверные сведения")
    decisions.cancel(approver, application, "Недостоверные сведения")
    assert not Decision.objects.get().in_force
    assert Application.objects.get().answer.withdrawal.reason == "Недостоверные сведения"


@pytest.mark.parametrize(
    ("filing", "reason"),
    [({"filed_on": date(2026, 11, 3)}, "Filed in time"), ({"has_fines": True}, "No unpaid fines")],
)
def test_a_refusal_gives_its_reason_and_sets_no_tariff(underwriter, approver, filing, reason):
    refusal = approve(approver, decisions.answer(underwriter, application_of(employer(), **filing)))
    assert reason in refusal.worksheet["headline"]["remark"]
    assert "0,540" not in text_of(refusal)
    assert not Decision.objects.exists()


def test_a_moved_deadline_is_data(underwriter):
    campaign = Campaign.usual(2027)
    campaign.applications_until = date(2026, 11, 9)
    campaign.save()
    assert decisions.answer(underwriter, application_of(employer(), date(2026, 11, 9))).kind == "decision"


def test_an_incomplete_register_neither_grants_nor_refuses(underwriter):
    with pytest.raises(Conflict, match="Complete it first"):
        decisions.answer(underwriter, application_of(employer(years=())))


def test_withdrawing_a_decision_ends_it(underwriter, approver):
    sheet = approve(approver, decisions.propose(underwriter, unsafe_employer(), AS_OF))
    approval.withdraw(approver, sheet, "Случай не страховой")
    assert not Decision.objects.get().in_force


def test_fifteen_working_days_skip_weekends_and_holidays():
    # From Friday 30 October 2026: three weeks, and a day for Wednesday 4 November.
    assert answer_due(date(2026, 10, 30), calendar.working_days()) == date(2026, 11, 23)
    CalendarDay.objects.create(day=date(2026, 11, 7), is_working=True)
    assert answer_due(date(2026, 10, 30), calendar.working_days()) == date(2026, 11, 20)
