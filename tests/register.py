"""The made-up register of 120 employers with its independently computed results, and a small one built by hand."""

import csv
import io
from datetime import date
from decimal import Decimal
from pathlib import Path

from calculations.jobs.running import work_through
from discounts.jobs import runs
from discounts.models import IndustryValue, Report
from discounts.selectors.results import result_pieces
from policyholders.models import Policyholder
from tests.support import load_table

SAMPLES = Path(__file__).parent / "samples"
REGISTER = ("policyholders", "reports", "cases", "payments", "industry_values")
AS_OF = date(2026, 8, 15)


def without_reasons(text):
    return [row[:9] for row in csv.reader(io.StringIO(text))]


EXPECTED_RESULTS = without_reasons((SAMPLES / "results.csv").read_text())


def load_samples(path_of=lambda kind: SAMPLES / f"{kind}.csv"):
    for kind in REGISTER:
        report = load_table(kind, path_of(kind))
        assert (report["problem"], report["faults"]) == ("", []), (kind, report["headings"], report["faults"][:2])


def finished_run(user=None, as_of=AS_OF):
    run = runs.start(user, as_of.year + 1, as_of)
    assert work_through(run.job).is_done
    run.refresh_from_db()
    return run


def results_of(run):
    return without_reasons("".join(result_pieces(run)))


def employer(serial=1, *, okved="41.20", years=(2023, 2024, 2025), **fields):
    """V = 600,000, N = 1,500, q1 = 0.6 and q2 = 0.9, at a class rate of 0.9, against 0.08, 1.10 and 60."""
    IndustryValue.objects.update_or_create(
        {"a": Decimal("0.08"), "b": Decimal("1.10"), "c": 60}, year=2027, okved="41.20"
    )
    facts = {"name": f"ООО «Пример-{serial}»", "risk_class": 8, "registered_on": date(2010, 1, 1)} | fields
    party = Policyholder.objects.create(reg_number=f"77{serial:08}", okved=okved, **facts)
    for year in years:
        Report.objects.create(employer=party, year=year, contributions=200_000, headcount=500)
    state = {"workplaces_total": 500, "workplaces_assessed": 400, "workplaces_harmful": 100}
    Report.objects.create(employer=party, year=2026, exams_due=100, exams_passed=90, **state)
    return party


def case(party, day=date(2025, 3, 1), days=30, paid=None, **fields):
    number = f"{party.reg_number}-{party.cases.count() + 1}"
    made = party.cases.create(case_number=number, occurred_on=day, incapacity_days=days, **fields)
    if paid:
        made.payments.create(payment_number=number, paid_on=day, amount=paid)
    return made


def unsafe_employer(serial=1):
    """a = 0.16, b = 2.00 and c = 120, so M = 64/33 and the surcharge is 31/33 × 0.4 × 0.1 × 100 = 3.76, or 4%."""
    party = employer(serial)
    for _ in range(3):
        case(party, days=120, paid=32_000)
    return party
