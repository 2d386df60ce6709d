"""Flags the decisions whose figures the register and the rules no longer give. It never changes what was decided."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.db.bulk import batches
from calculations.log import journal
from calculations.models import Calculation
from discounts.models import Decision, Edition, IndustryValue, Payment, RiskClass, Run, writes
from discounts.rules.assessment import Facts, YearRules
from discounts.rules.changes import decide_alike
from discounts.rules.decision import Industry
from discounts.selectors import gathering
from policyholders.models import Policyholder

WENT_STALE = journal.event("decision.stale", _("Decision flagged as stale"))
WATCHED = writes.SOURCES
BATCH = 5000
MOST_LOGGED = 200


def basis(facts: Facts, industries: dict[str, Industry]) -> str:
    figures = (*facts[2:], *industries.get(facts.okved, ()))
    return hashlib.sha256(",".join(map(str, figures)).encode()).hexdigest()[:32]


class Checked(NamedTuple):
    pk: int
    employer_id: int
    as_of: date
    was_stale: bool
    is_stale: bool


def examine(decisions: QuerySet[Decision]) -> Iterator[Checked]:
    """Those in force, each against today's register and today's rules for its own date."""
    of_run = cache(lambda pk: Run.objects.only("pinned").get(pk=pk).rules)
    today = cache(gathering.rules_if_any)
    rows = decisions.filter(in_force=True).values_list("pk", "employer_id", "basis", "stale", "run", "calculation")
    for batch in batches(rows, BATCH):
        single = Calculation.objects.filter(pk__in=[sheet for *_row, run, sheet in batch if not run])
        own = {pk: YearRules.unpin(pinned) for pk, pinned in single.values_list("pk", "inputs__rules")}
        by_date = defaultdict(list)
        for pk, employer, then, stale, run, sheet in batch:
            rules = of_run(run) if run else own[sheet]
            by_date[rules.as_of].append((employer, pk, then, stale, rules))
        for as_of, alike in by_date.items():
            now = today(as_of)
            gathered = gathering.Scope.of(now).gather("in", [row[0] for row in alike]) if now else []
            facts_of = {each.employer_id: each for each in gathered}
            for employer, pk, then, stale, rules in alike:
                facts = facts_of.get(employer)
                holds = now and facts and basis(facts, now.industries) == then and decide_alike(facts, rules, now)
                yield Checked(pk, employer, as_of, stale, not holds)


def recheck(decisions: QuerySet[Decision]) -> None:
    flips = (each for each in examine(decisions) if each.is_stale != each.was_stale)
    for batch in batches(flips, BATCH):
        _flag([each.pk for each in batch if each.is_stale], [each.pk for each in batch if each.was_stale])


def _flag(gone_stale: list[int], restored: list[int]) -> None:
    Decision.objects.filter(pk__in=gone_stale).update(stale=True)
    Decision.objects.filter(pk__in=restored).update(stale=False)
    # Beyond a handful the cause is an import, which the log has as one event.
    for decision in Decision.objects.filter(pk__in=gone_stale[:MOST_LOGGED]):
        journal.log(None, WENT_STALE, decision)


def register_changed(old: Any, new: Any) -> None:
    if old is None and new is None:
        recheck(Decision.objects.all())
    for row in filter(None, (old, new)):
        match row:
            case IndustryValue():
                recheck(Decision.objects.filter(year=row.year, employer__okved=row.okved))
            case RiskClass():
                recheck(Decision.objects.filter(employer__risk_class=row.number))
            case Edition():
                recheck(Decision.objects.filter(year__gt=row.starts_on.year))
            case Policyholder():
                recheck(Decision.objects.filter(employer=row.pk))
            case Payment():
                recheck(Decision.objects.filter(employer__cases=row.case_id))
            case _:
                recheck(Decision.objects.filter(employer=row.employer_id))
