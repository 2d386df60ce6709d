"""A run's results against what the register and the rules give now."""

from typing import Any, TypedDict

import numpy as np
from django.db.models import Q, QuerySet

from calculations.db import columns
from calculations.models import Job
from discounts.models import Decision, Result, Run, writes
from discounts.rules.assessment import Assessment, Facts, YearRules
from discounts.rules.batch import assess_all, facts_at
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
    stored = run.results.filter(employer__id__range=span)
    names = ("employer_id", "reg_number", *Assessment._fields)
    old_ids, *then = columns.select(Result, names, *stored.values(*names).query.sql_with_params(), along_keys=True)
    facts: Any = gathering.Scope.of(now).gather_columns(span)
    ids, old, new = np.intersect1d(old_ids, facts.employer_id, assume_unique=True, return_indices=True)
    pairs = zip(then, (facts.reg_number, *assess_all(facts, now)), strict=True)
    changed = np.any([columns.differ(was[old], today[new]) for was, today in pairs], axis=0)
    came_or_went = np.setxor1d(old_ids, facts.employer_id, assume_unique=True)
    differing = {*ids[changed].tolist(), *came_or_went.tolist()}

    printed = {row[0]: row for row in _printed(run, stored, span).values_list(*Facts._fields)}
    for each in facts_at(facts, np.isin(facts.employer_id, list(printed))):
        if each != printed[each.employer_id] or not decide_alike(each, run.rules, now):
            differing.add(each.employer_id)
    return {"count": len(differing), "employers": sorted(differing)[:MOST_LISTED]}


def _printed(run: Run, stored: QuerySet[Result], span: tuple[int, int]) -> QuerySet[Result]:
    """Surcharges, rulings, and a `none` that would be signed because it supersedes or contradicts a decision."""
    ruled = run.rulings.filter(employer__id__range=span).values("employer")
    decided = Decision.objects.filter(year=run.year, in_force=True, employer__id__range=span).values("employer")
    return stored.filter(
        Q(outcome=Verdict.SURCHARGE.value) | Q(employer__in=ruled) | Q(outcome=Verdict.NONE.value, employer__in=decided)
    )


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
