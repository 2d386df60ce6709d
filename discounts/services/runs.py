"""Starting the annual run, doing its chunks, and clearing its review queue."""

from collections.abc import Iterator
from datetime import date
from operator import itemgetter
from typing import Any

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations import bulk, journal, roles
from calculations.jobs import control
from calculations.jobs.work import Span, Work, add_into, even_spans
from calculations.models import Chunk
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services.common import Conflict
from discounts import gathering
from discounts.gathering import Scope
from discounts.models import Campaign, IndustryValue, Result, Ruling, Run
from discounts.models.runs import RESULT_COLUMNS
from discounts.rules.assessment import Facts, YearRules, assess
from discounts.rules.assessment_explanation import explain, inputs_for
from discounts.rules.decision import Verdict
from discounts.rules.run_summary import Totals, tally
from policyholders.models import Policyholder

RECALCULATED = journal.event("run.recalculated", _("Row of a run recalculated"))
RULED = journal.event("run.ruled", _("Row of a run decided"))
CHUNK_EMPLOYERS = 20_000  # Wider ones measured no quicker.

_TALLIED = itemgetter(*map(RESULT_COLUMNS.index, ("okved", "outcome", "effect")))


def result_rows(run: Run, facts: list[Facts]) -> list[tuple[Any, ...]]:
    rules, prefix = run.rules, (run.pk,)
    return [prefix + each + assess(each, rules) for each in facts]


def _tally(rows: list[tuple[Any, ...]]) -> Totals:
    return tally(map(_TALLIED, rows))


class AnnualRun(Work):
    code, name, permission = "annual_run", _("Annual run"), "discounts.add_run"

    def title(self) -> str:
        return f"{self.name}, {self.job.key}"

    def url(self) -> str:
        return self.job.run.get_absolute_url()

    def plan(self) -> Iterator[Span]:
        return even_spans(Policyholder.objects.all(), CHUNK_EMPLOYERS)

    def prepare(self, chunk: Chunk) -> list[tuple[Any, ...]]:
        run = Run.objects.get(job=self.job)
        return result_rows(run, Scope.of(run.rules).gather("range", (chunk.first, chunk.last)))

    def store(self, chunk: Chunk, prepared: list[tuple[Any, ...]]) -> dict[str, Any]:
        bulk.commit_without_waiting()  # A chunk lost in a crash is simply done again.
        bulk.insert(Result, RESULT_COLUMNS, prepared, typed=True)
        return _tally(prepared)

    def finish(self, summaries: Iterator[dict[str, Any]]) -> dict[str, Any]:
        Run.objects.filter(job=self.job).update(totals=super().finish(summaries))
        return {}


def rules_for(year: int, as_of: date) -> YearRules:
    if as_of.year != year - 1:
        message = Text("the tariff for {year} is calculated in {previous}", year=str(year), previous=str(year - 1))
        raise Refusal([Fault("as_of", message)])
    rules = gathering.current_rules(as_of)
    if not gathering.employers().exists():
        raise Conflict(gettext("The register has no employers. Import them first."))
    return rules


@transaction.atomic
def start(user: User | None, year: int, as_of: date, scheduled_for: date | None = None) -> Run:
    pinned = rules_for(year, as_of).pin()
    job = control.start(user, AnnualRun, str(year))
    return Run.objects.create(year=year, as_of=as_of, pinned=pinned, job=job, scheduled_for=scheduled_for)


def start_scheduled_run() -> None:
    """On its date, or as soon after as there are industry values and no other run is in progress."""
    today = timezone.localdate()
    due = Campaign.objects.filter(year=today.year + 1, run_on__lte=today).first()
    if not due or Run.objects.filter(year=due.year, scheduled_for=due.run_on).exists():
        return
    if IndustryValue.objects.filter(year=due.year).exists():
        try:
            start(None, due.year, today, due.run_on)
        except (Conflict, IntegrityError):
            return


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
    add_into(run.totals, _tally(rows))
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
