"""Clearing a run's review queue: a row is recalculated, or decided by a person."""

from collections.abc import Iterable
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.db import bulk
from calculations.jobs.work import add_into
from calculations.log import journal
from calculations.models import roles
from calculations.services.common import Conflict
from discounts.jobs.runs import AnnualRun, result_rows, tally_rows
from discounts.models import Result, Ruling, Run, RunStatus
from discounts.models.runs import RESULT_COLUMNS
from discounts.rules.assessment import Facts, assess
from discounts.rules.assessment_explanation import explain, inputs_for
from discounts.rules.decision import Verdict
from discounts.rules.run_summary import ruled_row, tally
from discounts.selectors import gathering
from discounts.selectors.gathering import Scope
from policyholders.models import Policyholder

RECALCULATED = journal.event("run.recalculated", _("Row of a run recalculated"))
RULED = journal.event("run.ruled", _("Row of a run decided"))


def lock_open(run: Run) -> Run:
    run = Run.objects.select_for_update(no_key=True).get(pk=run.pk)
    if not run.job.is_done:
        raise Conflict(gettext("The run has not finished."))
    if run.status == RunStatus.DISCARDED:
        raise Conflict(gettext("The run is discarded."))
    if run.summary_id:
        raise Conflict(gettext("The run is approved, so nothing in it can change."))
    return run


def _lock_for_edit(user: User, run: Run) -> Run:
    roles.require(user, AnnualRun.permission)
    run = lock_open(run)
    run.editors.add(user)
    run.revision += 1
    run.save(update_fields=["revision"])
    return run


@transaction.atomic
def recalculate_row(user: User, run: Run, employer: Policyholder) -> Result:
    """From the register as it is now. Industry values stay pinned, but a code that had none takes today's."""
    run = _lock_for_edit(user, run)
    stored = run.results.filter(employer=employer)
    old = stored.get()
    if not (gathered := Scope.of(run.rules).gather("exact", employer.pk)):
        raise Conflict(gettext("This policyholder no longer has a number in the Social Fund."))
    if employer.okved not in run.rules.industries:
        run.rules.industries.update(gathering.industries(run.year, [employer.okved]))
        run.pinned = run.rules.pin()
    # Rows of the same code that also waited for its values must follow, or their stored outcome would belie their text.
    waiting = run.results.filter(okved=employer.okved, outcome=Verdict.REVIEW, a=None).exclude(employer=employer)
    freed = [row for row in waiting if assess(row.facts, run.rules).a is not None]
    _replace(run, [old, *freed], [*gathered, *(row.facts for row in freed)])
    new = stored.get()
    before, after = ({"employer": row.reg_number, **row.facts.pin(), "outcome": row.outcome} for row in (old, new))
    journal.log(user, RECALCULATED, run, before=before, after=after | {"others": len(freed)}, comment=employer.name)
    return new


def _counted(run: Run, results: Iterable[Result]) -> list[tuple[str, str, int | None]]:
    """What each row adds to the run's totals."""
    ruled = dict(run.rulings.values_list("employer", "percent"))
    return [
        ruled_row(row.okved, ruled[row.employer_id], row.last_contributions)
        if row.employer_id in ruled
        else (row.okved, row.outcome, None if row.effect is None else int(row.effect * 100))
        for row in results
    ]


def _replace(run: Run, old: list[Result], facts: list[Facts]) -> None:
    rows, ids = result_rows(run, facts), [row.employer_id for row in old]
    add_into(run.totals, tally(_counted(run, old), -1))
    add_into(run.totals, tally_rows(rows))
    for row in old:  # A ruling that goes leaves no empty cell behind.
        cells = run.totals[row.okved]
        run.totals[row.okved] = {name: cell for name, cell in cells.items() if cell["count"] or name == Verdict.REVIEW}
    run.rulings.filter(employer__in=ids).delete()
    run.results.filter(employer__in=ids).delete()
    bulk.insert(Result, RESULT_COLUMNS, rows, typed=True)
    run.save(update_fields=["totals", "pinned"])


@transaction.atomic
def rule(user: User, run: Run, employer: Policyholder, percent: int, reason: str) -> Ruling:
    run = _lock_for_edit(user, run)
    ruling = Ruling(percent=percent, reason=" ".join(reason.split()))
    result = run.results.get(employer=employer)
    explain(inputs_for(result.facts, run.rules, ruling.as_inputs()))  # Refuses a wrong one.
    add_into(run.totals, tally(_counted(run, [result]), -1))
    before: Any = run.rulings.filter(employer=employer).values("percent", "reason").first()
    decided = {"percent": percent, "reason": ruling.reason}
    ruling, _created = run.rulings.update_or_create(employer=employer, defaults=decided | {"author": user})
    add_into(run.totals, tally(_counted(run, [result])))
    run.save(update_fields=["totals"])
    journal.log(user, RULED, run, before=before, after=decided, comment=employer.name)
    return ruling
