"""Flags the decisions whose figures the register no longer gives. It never changes what was decided."""

import hashlib
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.db.bulk import batches
from calculations.log import journal
from discounts.models import Case, Decision, IndustryValue, Payment, Report
from discounts.rules.assessment import Facts
from discounts.rules.decision import Industry
from discounts.selectors import gathering
from policyholders.models import Policyholder

WENT_STALE = journal.event("decision.stale", _("Decision flagged as stale"))
WATCHED = (Policyholder, Report, Case, Payment, IndustryValue)
BATCH = 5000
MOST_LOGGED = 200


def basis(facts: Facts, industries: dict[str, Industry]) -> str:
    figures = (*facts[2:], *industries.get(facts.okved, ()))
    return hashlib.sha256(",".join(map(str, figures)).encode()).hexdigest()[:32]


def recheck(decisions: QuerySet[Decision]) -> None:
    decisions = decisions.filter(in_force=True)
    for year, excludes in decisions.values_list("year", "excludes_hostile_acts").distinct():
        scope, alike = gathering.Scope(year, excludes), decisions.filter(year=year, excludes_hostile_acts=excludes)
        for batch in batches(alike.values_list("employer_id", "pk", "basis", "stale"), BATCH):
            facts = scope.gather("in", [row[0] for row in batch])
            industries = gathering.industries(year, {each.okved for each in facts})
            now = {each.employer_id: basis(each, industries) for each in facts}
            flips = [(pk, stale) for employer, pk, then, stale in batch if (now.get(employer) != then) != stale]
            if flips:
                _flag([pk for pk, stale in flips if not stale], [pk for pk, stale in flips if stale])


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
            case Policyholder():
                recheck(Decision.objects.filter(employer=row.pk))
            case Payment():
                recheck(Decision.objects.filter(employer__cases=row.case_id))
            case _:
                recheck(Decision.objects.filter(employer=row.employer_id))
