"""The annual run, beside the database's own pace and beside a spreadsheet."""

import csv
import random
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from decimal import Decimal
from pathlib import Path
from typing import Any
from unittest.mock import patch

import xlsxwriter
from django.db import connection, transaction
from django.db.models import F

from benchmarks import register
from benchmarks.browsing import Visitor, server
from benchmarks.tools import finish, middle, note, p95_ms, person, seconds, settle, workers
from calculations.db import columns, guards
from calculations.jobs.running import work_through
from calculations.services import answers
from discounts.forms.calculator import typed_figures
from discounts.jobs import comparison, runs
from discounts.models import Report, Result, Run
from discounts.rules.assessment import Facts
from discounts.rules.assessment_explanation import request_of
from discounts.rules.formulas import discount_formulas
from discounts.selectors import drift, results
from discounts.selectors.comparison import differences, is_large
from discounts.selectors.gathering import Scope
from discounts.services import run_approval
from tests.office import convert

SAMPLE = 300
#: Written by hand and kept lean, so that nothing slow in the product's own query can raise the floor.
FLOOR = """
INSERT INTO discounts_result (
    run_id, employer_id, reg_number, okved, risk_class, registered_on, reported_years, contributions, headcount,
    last_contributions, workplaces_assessed, workplaces_total, workplaces_harmful, exams_passed, exams_due,
    benefits, cases, incapacity_days, nonfatal_accidents, deaths, outcome)
SELECT 0, e.id, e.reg_number, e.okved, e.risk_class, e.registered_on, r.years, r.v, r.n,
    r.latest, r.q11, r.q12, r.q13, r.q21, r.q22, p.o, c.k, c.t, c.s, c.d, 'none'
FROM policyholders_policyholder e
LEFT JOIN (
    SELECT employer_id, count(contributions) years, sum(contributions) v, sum(headcount) n,
        max(contributions) FILTER (WHERE year = 2025) latest,
        max(workplaces_assessed) FILTER (WHERE year = 2026) q11, max(workplaces_total) FILTER (WHERE year = 2026) q12,
        max(workplaces_harmful) FILTER (WHERE year = 2026) q13, max(exams_passed) FILTER (WHERE year = 2026) q21,
        max(exams_due) FILTER (WHERE year = 2026) q22
    FROM discounts_report WHERE year BETWEEN 2023 AND 2026 GROUP BY employer_id) r ON r.employer_id = e.id
LEFT JOIN (
    SELECT employer_id, count(*) k, sum(incapacity_days) FILTER (WHERE kind = 'accident') t,
        count(*) FILTER (WHERE kind = 'accident' AND NOT fatal) s,
        count(*) FILTER (WHERE fatal AND NOT third_party_fault AND occurred_on >= '2025-01-01') d
    FROM discounts_case WHERE occurred_on BETWEEN '2023-01-01' AND '2025-12-31' AND NOT hostile_act
    GROUP BY employer_id) c ON c.employer_id = e.id
LEFT JOIN (
    SELECT employer_id, sum(amount) o FROM discounts_payment JOIN discounts_case ON discounts_case.id = case_id
    WHERE paid_on BETWEEN '2023-01-01' AND '2025-12-31' AND NOT hostile_act
    GROUP BY employer_id) p ON p.employer_id = e.id
"""


def _clear_results() -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        guards.remove()
        cursor.execute(
            "TRUNCATE discounts_result" if connection.vendor == "postgresql" else "DELETE FROM discounts_result"
        )
        guards.install()
    settle()


def _floor() -> float:
    _clear_results()
    with connection.cursor() as cursor:
        return seconds(lambda: cursor.execute(FLOOR))


def _product() -> float:
    _clear_results()
    return seconds(lambda: finish(runs.start(None, register.YEAR, register.AS_OF).job))


def _check_sample(size: int) -> int:
    """The last run's stored results against the single calculator, asked through its JSON interface."""
    run = Run.objects.latest("id")
    assert run.results.count() == size
    rows = list(
        run.results.filter(employer__in=random.Random(1).sample(range(1, size + 1), min(SAMPLE, size)), a__isnull=False)
    )
    for row in rows:
        rate = Decimal(run.rules.class_rates[row.risk_class]).scaleb(-3)
        request = {"kind": "discount", "as_of": run.as_of, "base_rate": rate, **typed_figures(row.facts, run.rules)}
        single = answers.calculate(request).figures
        assert row.outcome == single["outcome"]
        assert all(results.figure(name, getattr(row, name)) == Decimal(single[name]) for name in results.PLACES)
    return len(rows)


def _comparison() -> float:
    """Of the latest run, after one surcharged employer's report was corrected."""
    run = Run.objects.latest("id")
    employer = run.results.filter(outcome="surcharge").values_list("employer", flat=True)[0]
    report = Report.objects.filter(employer=employer, year=register.YEAR - 2)
    report.update(contributions=F("contributions") + 1)
    took = seconds(lambda: finish(comparison.start(None, run)))
    assert differences(run, run.rules) == {"count": 1, "employers": [employer]}
    report.update(contributions=F("contributions") - 1)
    return took


def _asked_in_a_request() -> float:
    """All that the run's page and its button do to learn that the register must be compared again."""
    run, approver = Run.objects.latest("id"), person("approver")
    began = time.perf_counter()
    assert drift.of_run(run) == drift.Drift(None, [], []) and run_approval.reasons_against(approver, run)
    return time.perf_counter() - began


def _profile() -> dict[str, dict[str, float]]:
    """One more run, in this process alone. What is not Python's time is spent waiting for the database."""
    spent: dict[str, list[float]] = defaultdict(lambda: [0, 0])

    def clocked(step: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any, **kwargs: Any) -> Any:
            wall, python = time.perf_counter(), time.process_time()
            result = function(*args, **kwargs)
            spent[step][0] += time.perf_counter() - wall
            spent[step][1] += time.process_time() - python
            return result

        return call

    _clear_results()
    steps = {
        "query and fetch": (Scope, "gather_columns"),
        "rule": (runs, "assess_all"),
        "COPY": (columns, "insert"),
        "totals": (runs, "tally_columns"),
    }
    with ExitStack() as stack:
        for step, (owner, name) in steps.items():
            stack.enter_context(patch.object(owner, name, clocked(step, getattr(owner, name))))
        clocked("whole", lambda: work_through(runs.start(None, register.YEAR, register.AS_OF).job))()
    spent["the job's books"] = [spent["whole"][at] - sum(spent[step][at] for step in steps) for at in (0, 1)]
    return {step: {"s": round(wall, 2), "python_s": round(python, 2)} for step, (wall, python) in spent.items()}


def against_floor(size: int, repeats: int, *, compared: bool = False) -> dict[str, Any]:
    register.grow(size)
    with workers() as peak:
        rounds = [(_floor(), _product(), _comparison() if compared else 0) for _ in range(repeats)]
        floor, product, compare = (middle(list(each)) for each in zip(*rounds, strict=True))
        figures = {"policyholders": size, "product_s": product, "floor_s": floor, "ratio": round(product / floor, 2)}
        if compared:
            figures |= {"comparison_s": compare, "comparison_to_run": round(compare / product, 2)}
        return figures | {"worker_peak_mb": peak(), "checked": _check_sample(size)}


def run_and_comparison(size: int, repeats: int) -> dict[str, Any]:
    figures = against_floor(size, repeats, compared=True)
    if is_large():
        figures["asked_in_a_request_ms"] = round(1000 * middle([_asked_in_a_request() for _ in range(repeats)]))
    return figures | {"in_one_process": _profile()}


def scaling(size: int, repeats: int) -> dict[str, Any]:
    small, large = against_floor(size // 10, repeats), against_floor(size, repeats)
    return {"small": small, "large": large, "time_ratio": round(large["product_s"] / small["product_s"], 2)}


def on_sqlite(size: int, repeats: int) -> dict[str, Any]:
    register.grow(size)
    floor, timings, products = middle([_floor() for _ in range(repeats)]), [], []
    with server() as address:
        visitor = Visitor(address, person("underwriter"))

        def browse(stop: threading.Event) -> None:
            while not stop.wait(0.2):
                timings.extend([visitor.get(f"/policyholders/{len(timings) + 1}/"), visitor.save_quote()[0]])

        _product()  # The worker is starting.
        for _ in range(repeats):
            _clear_results()
            (browsing := threading.Thread(target=browse, args=[stop := threading.Event()])).start()
            products.append(seconds(lambda: finish(runs.start(None, register.YEAR, register.AS_OF).job)))
            stop.set()
            browsing.join()
    browsed = {"requests": len(timings), "p95_ms": p95_ms(timings), "errors": visitor.errors}
    return {
        "policyholders": size,
        "product_s": middle(products),
        "floor_s": floor,
        "checked": _check_sample(size),
        **browsed,
    }


def _spreadsheet(path: Path, run: Run) -> int:
    """A row for each employer that has a result: its totals ready-made, and the formulas of our own workbook."""
    rows = Result.objects.filter(run=run, a__isnull=False).order_by("employer_id").values_list(*Facts._fields)
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet, templates = book.add_worksheet(), []
        for number, row in enumerate(rows.iterator(5000)):
            request = request_of(Facts._make(row), run.rules)
            if not templates:
                lines = discount_formulas(request, {}).lines
                cells = {line.name: xlsxwriter.utility.xl_col_to_name(at) + "#" for at, line in enumerate(lines)}
                templates = [line.formula.format_map(cells) for line in lines if line.formula]
                constants = [line.value for line in lines if not line.formula][-4:]
            figures = request.figures._asdict() | {"fatal": request.figures.fatal_last_year}
            own = [figures[line.name] for line in lines[:13]]
            inputs = [*own, *(value / 100 for value in request.industry), request.base_rate, *constants]
            sheet.write_row(number, 0, list(map(float, inputs)))
            for at, template in enumerate(templates, start=len(inputs)):
                # No saved result, so Calc has to work each one out.
                sheet._write_formula(number, at, template.replace("#", str(number + 1)), None, "")
    return number + 1


def against_calc(size: int, repeats: int) -> dict[str, Any]:
    figures, run = against_floor(size, repeats), Run.objects.latest("id")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        note("Writing the spreadsheet")
        rows = _spreadsheet(source := folder / "register.xlsx", run)
        (warm := folder / "warm.csv").write_text("1\n")
        convert([warm], "xlsx", folder / "out")
        # Saving as CSV is Calc's quickest way out, and lets us check its results.
        calc = seconds(lambda: convert([source], "csv", folder / "out"))
        ours = run.results.filter(a__isnull=False).order_by("employer_id").values_list("percent", flat=True)
        with (folder / "out" / "register.csv").open() as saved:
            differing = sum(
                int(line[-2]) != percent for line, percent in zip(csv.reader(saved), ours.iterator(), strict=True)
            )
    speed = round(calc / figures["product_s"], 1)
    return figures | {
        "calc_s": round(calc, 1),
        "calc_rows": rows,
        "calc_rows_differing": differing,
        "times_faster": speed,
    }
