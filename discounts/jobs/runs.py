"""Starting the annual run, and doing its chunks."""

from collections.abc import Iterator
from datetime import date
from operator import itemgetter
from typing import Any

import numpy as np
from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.db import bulk, columns
from calculations.jobs import control
from calculations.jobs.work import Span, Work, even_spans
from calculations.models import Chunk
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services.common import Conflict
from discounts.models import Campaign, IndustryValue, Result, Run, writes
from discounts.models.runs import RESULT_COLUMNS
from discounts.rules.assessment import Assessment, Facts, YearRules, assess
from discounts.rules.batch import assess_all
from discounts.rules.run_summary import Totals, tally, tally_columns
from discounts.selectors import gathering
from discounts.selectors.gathering import Scope
from policyholders.models import Policyholder

CHUNK_EMPLOYERS = 62_500  # Each chunk has its totals to store, of every industry.

_TALLIED = itemgetter(*map(RESULT_COLUMNS.index, ("okved", "outcome", "effect")))


def result_rows(run: Run, facts: list[Facts]) -> list[tuple[Any, ...]]:
    rules, prefix = run.rules, (run.pk,)
    return [prefix + each + assess(each, rules) for each in facts]


def tally_rows(rows: list[tuple[Any, ...]]) -> Totals:
    return tally(map(_TALLIED, rows))


class AnnualRun(Work):
    code, name, permission = "annual_run", _("Annual run"), "discounts.add_run"

    def title(self) -> str:
        return f"{self.name}, {self.job.key}"

    def url(self) -> str:
        return self.job.run.get_absolute_url()

    def plan(self) -> Iterator[Span]:
        return even_spans(Policyholder.objects.all(), CHUNK_EMPLOYERS)

    def prepare(self, chunk: Chunk) -> tuple[Facts, Assessment]:
        rules = self.job.run.rules
        facts = Scope.of(rules).gather_columns((chunk.first, chunk.last))
        return facts, assess_all(facts, rules)

    def store(self, chunk: Chunk, prepared: tuple[Any, Any]) -> Totals:
        facts, results = prepared
        bulk.commit_without_waiting()  # A chunk lost in a crash is simply done again.
        columns.insert(Result, RESULT_COLUMNS, [np.full_like(facts.employer_id, self.job.run.pk), *facts, *results])
        return tally_columns(facts.okved, results.outcome, results.effect)

    def finish(self, summaries: Iterator[Totals]) -> Totals:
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
    stamp = writes.stamp()  # Before anything is read.
    pinned = rules_for(year, as_of).pin()
    job = control.start(user, AnnualRun, str(year), {"stamp": stamp})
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
