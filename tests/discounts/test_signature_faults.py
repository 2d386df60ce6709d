"""Sequences of ordinary actions that once ended in a wrong signature. Sizes are worked out in `tests.register`."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains

from calculations.jobs.running import work_through
from calculations.models import Calculation
from calculations.rules.request import Refusal
from calculations.services import approval, drafts, records
from calculations.services.common import Conflict
from calculations.sheets.verification import standing
from calculations.text.language import say
from discounts.models import Application, Case, Decision, Edition, IndustryDraft, IndustryValue, Report, RiskClass, Run
from discounts.services import decisions, review, run_approval
from policyholders.models import Policyholder
from tests.discounts.support import application_of, approved, text_of
from tests.register import AS_OF, EXPECTED_RESULTS, SAMPLES, case, employer, finished_run, unsafe_employer
from tests.support import approve, load_table, submitted

pytestmark = pytest.mark.usefixtures("organisation")
PLAINLY_IN_FORCE = "This sheet was issued here and is in force."
TYPED = {
    "kind": "discount",
    "as_of": "2026-08-15",
    **{"benefits": 0, "contributions": 600_000, "cases": 0, "headcount": 1500},
    **{"incapacity_days": 0, "nonfatal_accidents": 0, "fatal_last_year": False, "group_deaths": 0},
    **{"workplaces_total": 500, "workplaces_assessed": 400, "workplaces_harmful": 100},
    **{"exams_due": 100, "exams_passed": 90, "base_rate": "0.9"},
    "industry": {"a": "0.08", "b": "1.10", "c": "60"},
}


def in_force():
    return list(Decision.objects.filter(in_force=True).order_by("employer").values_list("outcome", "percent"))


def verdict_on(calculation):
    return say(standing(Calculation.objects.get(pk=calculation.pk).sheet).message)


def change(user, row, **fields):
    row = type(row).objects.get(pk=row.pk)
    for name, value in fields.items():
        setattr(row, name, value)
    return records.save(user, row)


def test_a_run_made_before_the_payments_were_imported_is_not_approved(client, actuary, approver):
    for kind in ("policyholders", "reports", "cases", "industry_values"):
        load_table(kind, SAMPLES / f"{kind}.csv")
    run = finished_run(actuary)
    load_table("payments", SAMPLES / "payments.csv")
    with pytest.raises(Conflict, match="out of date"):
        run_approval.approve(approver, run, 0)
    client.force_login(approver)
    page = client.get(run.get_absolute_url())
    assertContains(page, "Run again")
    assertContains(page, "Surcharge 23\u00a0%")
    assertNotContains(page, "Approve and sign")
    run_approval.approve(approver, finished_run(actuary), 0)
    assert in_force() == [("surcharge", int(row[2])) for row in EXPECTED_RESULTS if row[1] == "surcharge"]


ALTERING = {
    "class rate": lambda unsafe, neither, unreported: RiskClass.objects.filter(number=8).update(rate_percent=1),
    "industry value": lambda *parties: IndustryValue.objects.update(c=61),
    "edition": lambda *parties: Edition.objects.update(mean_headcount=True),
    "no edition": lambda *parties: Edition.objects.all().delete(),
    "a none": lambda unsafe, neither, unreported: neither.cases.update(incapacity_days=1),
    "a review": lambda unsafe, neither, unreported: Report.objects.create(
        employer=unreported, year=2025, contributions=1, headcount=1
    ),
    "new employer": lambda *parties: employer(9),
    "removed employer": lambda unsafe, neither, unreported: Policyholder.objects.filter(pk=neither.pk).update(
        reg_number=None
    ),
    "printed input": lambda unsafe, neither, unreported: unsafe.reports.filter(year=2026).update(exams_passed=91),
}


@pytest.fixture
def parties(db):
    neither = employer(2)
    case(neither, days=100)
    return unsafe_employer(1), neither, employer(3, years=(2023, 2024))


@pytest.mark.parametrize("what", ALTERING)
def test_whatever_alters_a_result_blocks_the_run(client, actuary, approver, parties, what):
    run = finished_run(actuary)
    ALTERING[what](*parties)
    with pytest.raises(Conflict, match="out of date"):
        run_approval.approve(approver, run, 0)
    client.force_login(approver)
    assertContains(client.get(run.get_absolute_url()), "This run is out of date")


def test_a_change_that_alters_nothing_or_was_undone_does_not_block_it(actuary, approver, parties):
    unsafe, neither, _unreported = parties
    run = finished_run(actuary)
    case(unsafe, date(2020, 1, 1), paid=5)
    case(unsafe).delete()
    neither.reports.filter(year=2026).update(exams_passed=91)
    RiskClass.objects.filter(number=9).update(rate_percent=5)
    IndustryValue.objects.create(year=2027, okved="10.71", a=1, b=1, c=1)
    Edition.objects.update(confirmed=True)
    Policyholder.objects.create(name="Не работодатель")
    assert not approved(approver, run).decisions.get().stale


@pytest.mark.parametrize(("days", "expected"), [(200, [("surcharge", 6)]), (60, [("none", 0)]), (None, [])])
def test_a_second_run_supersedes_a_stale_decision(actuary, approver, days, expected):
    """With c = 200, M = 236/99 and the size is 137/99 × 4 = 5.5. With no cases a discount is due."""
    party = unsafe_employer()
    old = approved(approver, finished_run(actuary)).decisions.get().calculation
    if days:
        party.cases.update(incapacity_days=days)
    else:
        party.cases.update(hostile_act=True)
    run = run_approval.approve(approver, finished_run(actuary), 0)
    assert in_force() == expected
    assert verdict_on(old) != PLAINLY_IN_FORCE
    work_through(run.sheets_job)
    assert ("Superseded by D-" if expected else "was withdrawn") in verdict_on(old)


@pytest.mark.parametrize("rules", ["class", "edition"])
def test_a_decision_goes_stale_with_its_rules_and_says_so(actuary, approver, administrator, rules):
    unsafe_employer()
    sheet = approved(approver, finished_run(actuary)).decisions.get().calculation
    row, name = (
        (RiskClass.objects.get(number=8), "rate_percent") if rules == "class" else (Edition.objects.last(), "cap")
    )
    change(administrator, row, **{name: 3})
    assert Decision.objects.get().stale
    assert "have changed since it was signed" in verdict_on(sheet)
    change(administrator, row, **{name: getattr(row, name)})
    assert (Decision.objects.get().stale, verdict_on(sheet)) == (False, PLAINLY_IN_FORCE)


@pytest.mark.parametrize("signed_first", [True, False])
def test_withdrawing_a_summary_ends_its_decisions(client, actuary, approver, signed_first):
    unsafe_employer()
    run = run_approval.approve(approver, finished_run(actuary), 0)
    if signed_first:
        work_through(run.sheets_job)
    approval.withdraw(approver, run.summary, "Не те данные")
    assert in_force() == []
    assert work_through(run.sheets_job).is_done
    assert Decision.objects.get().calculation.is_withdrawn
    client.force_login(approver)
    for page in (run.get_absolute_url(), reverse("runs")):
        assertContains(client.get(page), ">Withdrawn</span>")
    approved(approver, finished_run(actuary))
    assert in_force() == [("surcharge", 4)]


def test_the_summary_counts_rulings(client, actuary, approver):
    unsafe_employer(1)
    ruled, cleared, _left = (employer(serial, years=(2025,)) for serial in (2, 3, 4))
    run = finished_run(actuary)
    for party, percent in ((ruled, 10), (ruled, 15), (cleared, 0)):
        review.rule(actuary, run, party, percent, "По акту")
    summary = approved(approver, run).summary
    # 4% and 15% of 200,000.
    assert Decimal(summary.result["effect"]) == 38_000
    counts = {"discount": 0, "surcharge": 2, "none": 1, "review": 1}
    assert {name: cell["count"] for name, cell in summary.inputs["outcomes"].items()} == counts
    client.force_login(approver)
    assert {tile["outcome"]: tile["count"] for tile in client.get(run.get_absolute_url()).context["tiles"]} == counts
    for outcome, count in counts.items():
        page = client.get(reverse("run-results", args=[run.pk]), {"outcome": outcome})
        assert len(page.context["table"].rows) == count
    large = client.get(reverse("run-results", args=[run.pk]), {"least": 5}).context["table"].data
    assert [row.employer for row in large] == [ruled]


def test_a_decision_names_the_employer_as_at_the_runs_approval(actuary, approver):
    party = unsafe_employer()
    run = run_approval.approve(approver, finished_run(actuary), 0)
    change(actuary, party, name="ООО «Другое»")
    work_through(run.sheets_job)
    assert "ООО «Пример-1»" in text_of(run.decisions.get().calculation)


def test_a_typed_calculation_shows_the_decision_in_force_and_keeps_out_of_its_series(client, underwriter, approver):
    party = unsafe_employer()
    decision = approve(approver, decisions.propose(underwriter, party, AS_OF))
    typed = submitted(underwriter, party, TYPED)
    client.force_login(approver)
    assertContains(client.get(typed.get_absolute_url()), decision.number)
    assert approve(approver, typed).number.startswith("DC-")


def test_a_typed_calculation_rests_on_its_edition(underwriter, approver, company):
    typed = submitted(underwriter, company, TYPED)
    Edition.objects.update(citation_ru="Другой приказ")
    with pytest.raises(Conflict, match="edition"):
        approve(approver, typed)


def returned_answer(underwriter, approver, application):
    answer = decisions.answer(underwriter, application)
    return approval.send_back(approver, answer, answer.revision, "Проверьте")


@pytest.mark.parametrize("field", ["employer", "year"])
def test_an_answer_does_not_follow_its_application_elsewhere(underwriter, approver, field):
    application, other = application_of(employer(1)), employer(2)
    answer = returned_answer(underwriter, approver, application)
    change(underwriter, application, **{field: other if field == "employer" else 2007})
    with pytest.raises(Conflict, match="application has changed"):
        approve(approver, drafts.submit(underwriter, answer, answer.revision))
    assert in_force() == []


@pytest.mark.parametrize("year", [1990, 2007, 2013, 2199])
def test_no_year_breaks_a_page(client, underwriter, approver, year):
    application = application_of(employer())
    answer = decisions.answer(underwriter, application)
    Application.objects.update(year=year)
    client.force_login(approver)
    assertContains(client.get(answer.get_absolute_url()), "application has changed")
    Application.objects.update(answer=None)
    for page in (application.get_absolute_url(), reverse("applications"), "/"):
        assert client.get(page).status_code == 200
    assert client.post(reverse("application-answer", args=[application.pk]), follow=True).status_code == 200


@pytest.mark.parametrize("state", ["submitted", "granted", "cancelled"])
def test_only_an_open_application_can_be_changed(underwriter, approver, state):
    application = application_of(employer(1))
    answer = decisions.answer(underwriter, application)
    if state == "granted":
        approve(approver, answer)
    elif state == "cancelled":
        decisions.cancel(underwriter, application, "Отозвано")
    with pytest.raises(Conflict):
        change(underwriter, application, has_fines=True)
    assert not Application.objects.get().has_fines


def test_the_service_refuses_what_the_applications_form_does(underwriter):
    first, second = application_of(employer(1)), application_of(employer(2))
    with pytest.raises(Conflict, match="already has one"):
        change(underwriter, second, employer=first.employer)
    with pytest.raises(Refusal):
        change(underwriter, second, year=1)


@pytest.mark.parametrize("by_run", [False, True])
def test_a_grant_corrected_to_none_lets_go_of_its_application(underwriter, approver, by_run):
    party = employer()
    application = application_of(party)
    approve(approver, decisions.answer(underwriter, application))
    case(party, days=100)
    if by_run:
        approved(approver, finished_run(underwriter))
    else:
        approve(approver, decisions.propose(underwriter, party, AS_OF))
    assert Application.objects.get().state == "open"
    decisions.cancel(underwriter, application, "Отозвано")
    Case.objects.all().delete()
    with pytest.raises(Conflict, match="only on an application"):
        decisions.propose(underwriter, party, AS_OF)
    assert in_force() == [("none", 0)]


def test_a_grant_is_corrected_only_on_its_application_as_it_was(underwriter, approver):
    party = employer()
    approve(approver, decisions.answer(underwriter, application_of(party)))
    case(party, paid=12_000)
    correction = decisions.propose(underwriter, party, AS_OF)
    Application.objects.update(has_arrears=True)
    with pytest.raises(Conflict, match="application has changed"):
        approve(approver, correction)
    Application.objects.update(has_arrears=False)
    assert approve(approver, correction) == Application.objects.get().answer
    assert in_force() == [("discount", 30)]


def derived_by(client, user):
    client.force_login(user)
    client.post(reverse("industry-derive"), {"year": 2027, "as_of": "15.08.2026"})
    draft = IndustryDraft.objects.latest("id")
    work_through(draft.job)
    return draft


@pytest.mark.parametrize("fault", ["own", "register", "edition"])
def test_industry_values_are_not_approved_by_their_author_or_once_outdated(client, underwriter, actuary, fault):
    party = unsafe_employer()
    draft = derived_by(client, actuary if fault == "own" else underwriter)
    if fault == "register":
        case(party)
    elif fault == "edition":
        Edition.objects.update(mean_headcount=True)
    client.force_login(actuary)
    client.post(reverse("industry-draft-approve", args=[draft.pk]))
    assert IndustryValue.objects.get().c == 60
    assertNotContains(client.get(draft.get_absolute_url()), "Approve these values")


def test_a_date_in_the_future_is_warned_of_before_and_after_the_start(client, actuary):
    employer()
    day = timezone.localdate() + timedelta(days=1)
    client.force_login(actuary)
    typed = {"year": day.year + 1, "as_of": say(day)}
    assertContains(client.post(reverse("run-new"), typed, follow=True), "is in the future")
    assert not Run.objects.exists()
    assertContains(client.post(reverse("run-new"), typed | {"in_advance": "on"}, follow=True), "is in the future")
    assert Run.objects.get().as_of == day
