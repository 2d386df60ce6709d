from datetime import date

from django.utils import timezone

from calculations.jobs.running import work_through
from calculations.models import Status
from calculations.operations.demo import Cast
from calculations.services import records
from discounts.demo import register
from discounts.jobs import runs
from discounts.models import Application
from discounts.services import decisions, dispatch, exclusions, review, run_approval


def load(cast: Cast) -> None:
    safe = {
        "kind": "discount",
        "as_of": timezone.localdate().isoformat(),
        "benefits": "184300.50",
        "contributions": "6420000.00",
        "cases": 2,
        "headcount": "2130",
        "incapacity_days": 67,
        "nonfatal_accidents": 2,
        "workplaces_total": 520,
        "workplaces_assessed": 505,
        "workplaces_harmful": 131,
        "exams_due": 310,
        "exams_passed": 288,
        "industry": {"a": "0.07", "b": "1.42", "c": "71.35"},
        "base_rate": "0.9",
    }
    unsafe = safe | {
        "benefits": "912450.00",
        "cases": 9,
        "incapacity_days": 804,
        "nonfatal_accidents": 9,
        "base_rate": "4.5",
    }
    cast.calculation(safe, Status.APPROVED, policyholder=cast.parties["builder"])
    cast.calculation(unsafe, Status.SUBMITTED, policyholder=cast.parties["farm"])
    _campaign(cast)


def _campaign(cast: Cast) -> None:
    today, actuary, underwriter = timezone.localdate(), cast.users["actuary"], cast.users["underwriter"]
    year = today.year + 1
    employers = register.load([cast.parties[key] for key in ("builder", "bridges", "bank", "farm", "sawmill")], year)
    work_through(runs.start(actuary, year, today).job)
    # A case found after the trial run gives the second run something to differ in.
    employers[6].cases.create(case_number="НС-007/9", occurred_on=date(year - 2, 9, 3), incapacity_days=96)
    run = runs.start(actuary, year, today)
    work_through(run.job)
    review.rule(actuary, run, employers[register.UNREPORTED[0]], 0, "Отчёт запрошен; случаев за три года не было.")
    run = run_approval.approve(cast.users["approver"], run, 1)
    assert run.sheets_job is not None
    work_through(run.sheets_job)
    dispatch.record_run(underwriter, run, {"sent_on": today, "method": "post", "reference": "Реестр № 1"})
    road_accident = employers[6].cases.get()
    road_accident.third_party_fault = True
    records.save(underwriter, road_accident)
    exclusions.propose(underwriter, road_accident, "ДТП по вине водителя другой организации (вымышленный пример).")

    corrected = employers[register.UNSAFE[1]].cases.earliest("id")
    corrected.incapacity_days -= 30
    records.save(underwriter, corrected)
    for employer, has_arrears, answered in (
        (employers[0], False, True),
        (employers[2], True, True),
        (employers[5], False, False),
    ):
        debts = {"has_arrears": has_arrears, "has_interest": False, "has_fines": False}
        filed_on = min(today, date(today.year, 10, 20))
        application = records.save(underwriter, Application(employer=employer, year=year, filed_on=filed_on, **debts))
        if answered:
            cast.approve(decisions.answer(underwriter, application))
