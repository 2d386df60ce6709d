from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calculations.jobs import control, running, tasks
from calculations.rules.request import Refusal
from calculations.services import answers
from calculations.services.common import Conflict
from discounts.jobs import derivation, runs
from discounts.models import Campaign, Edition, IndustryValue, Report, Run
from discounts.selectors import gathering
from discounts.selectors.results import result_pieces
from discounts.services import industry
from tests.register import AS_OF, EXPECTED_RESULTS, case, employer, finished_run, load_samples, results_of

pytestmark = [pytest.mark.django_db, pytest.mark.both_databases]


def facts_of(party, as_of=AS_OF):
    return gathering.assessed(party, as_of)[0]


def test_the_samples_give_their_results_in_any_size_of_chunk(monkeypatch):
    load_samples()
    assert results_of(finished_run()) == EXPECTED_RESULTS
    monkeypatch.setattr(runs, "CHUNK_EMPLOYERS", 7)
    run = finished_run()
    assert results_of(run) == EXPECTED_RESULTS
    assert sum(cell["count"] for outcomes in run.totals.values() for cell in outcomes.values()) == 120


def test_a_chunk_takes_the_same_queries_however_many_employers_it_has(monkeypatch):
    load_samples()

    def queries(size):
        monkeypatch.setattr(runs, "CHUNK_EMPLOYERS", size)
        job = runs.start(None, 2027, AS_OF).job
        with CaptureQueriesContext(connection) as captured:
            running.step(job.pk)
        control.cancel(None, job)
        return len(captured)

    # On SQLite, a bulk write takes a second call for the rows that do not fill a batch.
    assert queries(2) + (connection.vendor == "sqlite") == queries(120) <= 16


days = st.dates(date(2022, 11, 1), date(2026, 2, 1))
payments = st.tuples(st.integers(0, 500), st.sampled_from(["sick_pay", "rehabilitation"]), st.integers(0, 9_000_000))
cases = st.fixed_dictionaries(
    {
        "day": days,
        "days": st.integers(0, 200),
        "kind": st.sampled_from(["accident", "accident", "disease"]),
        "event": st.sampled_from(["", "A", "B"]),
        **{name: st.sampled_from([False, False, True]) for name in ("fatal", "third_party_fault", "hostile_act")},
    }
)


@settings(max_examples=120, suppress_health_check=list(HealthCheck))
@given(st.lists(st.tuples(cases, st.lists(payments, max_size=2)), max_size=7), st.booleans())
def test_the_run_agrees_with_the_single_calculator(history, mean_headcount):
    """The calculator's inputs are added up here in plain Python, straight from the specification."""
    with transaction.atomic():
        Edition.objects.update(mean_headcount=mean_headcount)
        party, benefits = employer(), 0
        for fields, paid in history:
            made = case(party, **fields)
            for number, (delay, kind, kopecks) in enumerate(paid):
                day = date.fromordinal(fields["day"].toordinal() + delay)
                made.payments.create(
                    payment_number=f"{made}-{number}", paid_on=day, kind=kind, amount=Decimal(kopecks) / 100
                )
                if (
                    2023 <= day.year <= 2025
                    and not made.hostile_act
                    and (kind == "sick_pay" or fields["day"].year >= 2023)
                ):
                    benefits += kopecks
        row = results_of(finished_run())[1]
        transaction.set_rollback(True)
    kept = [fields for fields, _paid in history if not fields["hostile_act"]]
    counted = [each for each in kept if 2023 <= each["day"].year <= 2025]
    accidents = [each for each in counted if each["kind"] == "accident"]
    deaths = [each for each in counted if each["fatal"] and not each["third_party_fault"] and each["day"].year == 2025]
    events = [each["event"] for each in kept if each["kind"] == "accident" and each["event"]]
    single = answers.calculate(
        {
            "kind": "discount",
            "as_of": "2026-08-15",
            "benefits": Decimal(benefits) / 100,
            "contributions": 600_000,
            "cases": len(counted),
            "headcount": 500 if mean_headcount else 1500,
            "incapacity_days": sum(each["days"] for each in accidents),
            "nonfatal_accidents": sum(not each["fatal"] for each in accidents),
            "fatal_last_year": bool(deaths),
            "group_deaths": sum(each["kind"] == "accident" and events.count(each["event"]) > 1 for each in deaths),
            **{"workplaces_total": 500, "workplaces_assessed": 400, "workplaces_harmful": 100},
            **{"exams_due": 100, "exams_passed": 90, "base_rate": "0.9"},
            "industry": {"a": "0.08", "b": "1.10", "c": "60"},
        }
    ).figures
    assert row[1:] == [str(single[name]) for name in ("outcome", "percent", "rate", "a", "b", "c", "q1", "q2")]


def test_hostile_acts_count_before_the_2025_edition():
    party = employer()
    case(party, date(2024, 5, 1), paid=100, hostile_act=True)
    before, after = facts_of(party, date(2025, 8, 31)), facts_of(party, date(2025, 9, 1))
    assert (before.cases, before.benefits, before.left_out) == (1, 10_000, 0)
    assert (after.cases, after.benefits, after.left_out) == (0, 0, 2)


def test_two_employers_using_one_label_make_no_group_accident():
    first, second = employer(1), employer(2)
    case(first, fatal=True, event="1")
    case(second, event="1")
    assert (facts_of(first).deaths, facts_of(first).group_deaths) == (1, 0)


@pytest.mark.parametrize(
    ("fields", "outcome", "reason"),
    [
        ({"registered_on": date(2023, 1, 1)}, "discount", "below the industry"),
        ({"registered_on": date(2023, 1, 2), "years": ()}, "none", "Under three years"),
        ({"years": (2024,)}, "review", "missing for 2023, 2025"),
        ({"okved": "41.20.1"}, "review", "no industry values for OKVED 41.20.1"),
        ({"okved": ""}, "review", "OKVED code is missing"),
        ({"risk_class": None}, "review", "no risk class"),
        ({"registered_on": None}, "review", "date of registration is missing"),
    ],
)
def test_what_the_register_lacks_is_named(fields, outcome, reason):
    employer(**fields)
    line = "".join(result_pieces(finished_run())).splitlines()[1]
    assert line.split(",")[1] == outcome
    assert reason in line


@pytest.mark.parametrize(
    "damage", [{"workplaces_harmful": 401}, {"contributions": 0}, {"headcount": 0}, {"exams_due": None}]
)
def test_one_employers_bad_data_stops_nobody_else(damage):
    Report.objects.filter(employer=employer(1)).update(**damage)
    employer(2)
    assert [row[1] for row in results_of(finished_run())[1:]] == ["review", "discount"]


def test_a_young_employer_with_a_group_death_goes_to_review():
    party = employer(registered_on=date(2024, 1, 1))
    case(party, fatal=True, event="A"), case(party, event="A")
    assert results_of(finished_run())[1][1:3] == ["review", ""]


def test_a_stopped_run_resumes_without_repeating_itself(monkeypatch, actuary):
    load_samples()
    monkeypatch.setattr(runs, "CHUNK_EMPLOYERS", 50)
    run = runs.start(actuary, 2027, AS_OF)
    with pytest.raises(Conflict, match="already in progress"):
        runs.start(actuary, 2027, AS_OF)
    running.step(run.job_id)
    control.cancel(actuary, run.job)
    assert not running.step(run.job_id)
    assert (run.results.count(), run.job.percent) == (50, 33)
    IndustryValue.objects.update(a=0)
    control.resume(actuary, run.job)
    running.work_through(run.job)
    assert results_of(run) == EXPECTED_RESULTS


def test_a_chunk_that_keeps_failing_fails_the_job_which_can_be_resumed(monkeypatch):
    employer()
    run = runs.start(None, 2027, AS_OF)
    with monkeypatch.context() as broken:
        broken.setattr(runs, "tally_columns", lambda *columns: 1 / 0)
        assert "failed several times" in running.work_through(run.job).error
    assert not run.results.exists()
    control.resume(None, run.job)
    run.job.refresh_from_db()
    assert running.work_through(run.job).is_done
    assert run.results.count() == 1


def test_the_date_must_fall_in_the_year_before():
    employer()
    with pytest.raises(Refusal):
        runs.start(None, 2028, AS_OF)


def test_the_schedule_starts_one_run_once_its_date_and_values_are_there():
    employer()
    today = timezone.localdate()
    IndustryValue.objects.all().delete()
    campaign = Campaign.usual(today.year + 1)
    campaign.run_on = today
    campaign.save()
    tasks.start_due_jobs()
    assert not Run.objects.exists()
    IndustryValue.objects.create(year=today.year + 1, okved="41.20", a=1, b=1, c=1)
    tasks.start_due_jobs()
    running.work_through(Run.objects.get().job)
    tasks.start_due_jobs()
    assert Run.objects.get().as_of == today


def test_industry_values_are_pooled_and_count_only_once_approved(underwriter, actuary):
    first, second, gapped = (
        employer(serial, okved="10.71", years=years)
        for serial, years in enumerate([(2023, 2024, 2025)] * 2 + [(2025,)])
    )
    case(first, days=10, paid=50_000), case(second, days=21, paid=16_000), case(gapped, days=99, paid=1)
    draft = derivation.derive(underwriter, 2027, AS_OF)
    running.work_through(draft.job)
    assert not IndustryValue.objects.filter(okved="10.71").exists()
    industry.approve(actuary, draft)
    value = IndustryValue.objects.get(okved="10.71")
    # 66,000 / 1,200,000 is exactly 0.055, a tie.
    assert (value.a, value.b, Fraction(value.c)) == (Decimal("0.06"), Decimal("0.67"), Fraction(31, 2))
    assert draft.job.result["10.71"]["left_out"] == 1
