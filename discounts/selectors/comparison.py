"""A run's results against what the register and the rules give now."""

from typing import TypedDict

from calculations.models import Job
from discounts.models import Decision, Run, writes
from discounts.rules.assessment import Assessment, Facts, YearRules, assess
from discounts.rules.changes import decide_alike
from discounts.rules.decision import Verdict
from discounts.rules.run_summary import by_outcome
from discounts.selectors import gathering

#: A register with more employers is read only by background jobs.
MOST_COMPARED_AT_ONCE = 10_000
MOST_LISTED = 50
JOB = "run_comparison"
EVERYBODY = (0, 2**63 - 1)


class Differences(TypedDict):
    count: int
    #: The ids of the first few.
    employers: list[int]


def is_large() -> bool:
    return gathering.employers()[MOST_COMPARED_AT_ONCE:].exists()


def compare(run: Run, now: YearRules, span: tuple[int, int]) -> Differences:
    """Any result counts; and where a sheet would print the inputs, or a person judged by them, so do they."""
    width, names = len(Facts._fields), (*Facts._fields, *Assessment._fields)
    stored = {row[0]: row for row in run.results.filter(employer__id__range=span).values_list(*names)}
    printed = {
        *run.rulings.filter(employer__id__range=span).values_list("employer", flat=True),
        *_with_decision(run, span),
    }
    differing = []
    for facts in gathering.Scope.of(now).gather("range", span):
        if (row := stored.pop(facts.employer_id, None)) is None:
            differing.append(facts.employer_id)
            continue
        then, result = Facts._make(row[:width]), assess(facts, now)
        same = (then.reg_number, *row[width:-1], row[-1] and row[-1] * 100) == (facts.reg_number, *result)
        if same and (result.outcome is Verdict.SURCHARGE or facts.employer_id in printed):
            same = then == facts and decide_alike(facts, run.rules, now)
        if not same:
            differing.append(facts.employer_id)
    differing += stored
    return {"count": len(differing), "employers": sorted(differing)[:MOST_LISTED]}


def _with_decision(run: Run, span: tuple[int, int]) -> list[int]:
    """Those whose `none` would be signed, because it supersedes a stale decision or contradicts one."""
    standing = Decision.objects.filter(year=run.year, in_force=True, employer__id__range=span)
    rows = run.results.filter(outcome=Verdict.NONE.value, employer__in=standing.values("employer"))
    return list(rows.values_list("employer", flat=True))


def latest_job(run: Run) -> Job | None:
    return Job.objects.filter(kind=JOB, key=str(run.pk)).order_by("id").last()


def differences(run: Run, now: YearRules) -> Differences | None:
    """None for a large register that has been written to since it was last compared with the run as it stands."""
    size = sum(cell["count"] for cell in by_outcome(run.totals).values())
    if size <= MOST_COMPARED_AT_ONCE and not is_large():
        return compare(run, now, EVERYBODY)
    stamp = writes.stamp()
    if run.job.parameters.get("stamp") == stamp:
        return {"count": 0, "employers": []}
    job = latest_job(run)
    if job and job.is_done and job.parameters == {"stamp": stamp, "revision": run.revision}:
        return job.result
    return None
