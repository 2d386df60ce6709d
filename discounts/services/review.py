"""Clearing a run's review queue: a row is recalculated, or decided by a person."""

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
from discounts.models import Result, Ruling, Run
from discounts.models.runs import RESULT_COLUMNS
from discounts.rules.assessment import Facts, assess
from discounts.rules.assessment_explanation import explain, inputs_for
from discounts.rules.decision import Verdict
from discounts.rules.run_summary import tally
from discounts.selectors import gathering
from discounts.selectors.gathering import Scope
from policyholders.models import Policyholder

RECALCULATED = journal.event("run.recalculated", _("Row of a run recalculated"))
RULED = journal.event("run.ruled", _("Row of a run decided"))


def lock_open(run: Run) -> Run:
    run = Run.objects.select_for_update(no_key=True).get(pk=run.pk)
    if not run.job.is_done:
        raise Conflict(gettext("The run has not finished."))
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


def _replace(run: Run, old: list[Result], facts: list[Facts]) -> None:
    rows, ids = result_rows(run, facts), [row.employer_id for row in old]
    removed = ((row.okved, row.outcome, None if row.effect is None else int(row.effect * 100)) for row in old)
    add_into(run.totals, tally(removed, -1))
    add_into(run.totals, tally_rows(rows))
    run.rulings.filter(employer__in=ids).delete()
    run.results.filter(employer__in=ids).delete()
    bulk.insert(Result, RESULT_COLUMNS, rows)
    run.save(update_fields=["totals", "pinned"])


@transaction.atomic
def rule(user: User, run: Run, employer: Policyholder, percent: int, reason: str) -> Ruling:
    run = _lock_for_edit(user, run)
    ruling = Ruling(percent=percent, reason=" ".join(reason.split()))
    explain(inputs_for(run.results.get(employer=employer).facts, run.rules, ruling.as_inputs()))  # Refuses a wrong one.
    before: Any = run.rulings.filter(employer=employer).values("percent", "reason").first()
    decided = {"percent": percent, "reason": ruling.reason}
    ruling, _created = run.rulings.update_or_create(employer=employer, defaults=decided | {"author": user})
    journal.log(user, RULED, run, before=before, after=decided, comment=employer.name)
    return ruling
