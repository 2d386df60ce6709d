"""What has changed under a run that is not yet approved, for its page."""

from typing import NamedTuple

from calculations.rules.exact import from_units
from calculations.rules.text import Formula, Shown
from discounts.models import Run
from discounts.rules.assessment import Facts, YearRules, assess
from discounts.rules.changes import Change, figure_changes, rule_changes
from discounts.rules.reasons import sized_label
from discounts.selectors import comparison, gathering
from policyholders.models import Policyholder


class Drifted(NamedTuple):
    employer: Policyholder
    #: None where the employer was not, or is no longer, in the register.
    before: Shown | None
    after: Shown | None
    causes: list[Change]


class Drift(NamedTuple):
    #: None while a large register waits to be compared.
    total: int | None
    rules: list[Change]
    #: The first few of the `total`.
    employers: list[Drifted]


def of_run(run: Run) -> Drift | None:
    """None if the run's results all stand."""
    if (now := gathering.rules_if_any(run.as_of)) is None:
        return Drift(0, [], [])
    if (found := comparison.differences(run, now)) is None:
        return Drift(None, [], [])
    if not found["count"] and now.edition.citation == run.rules.edition.citation:
        return None
    ids = found["employers"]
    old = {row.employer_id: row.facts for row in run.results.filter(employer__in=ids)}
    new = {facts.employer_id: facts for facts in gathering.Scope.of(now).gather("in", ids)} if ids else {}
    employers = [
        Drifted(
            employer,
            _result(old.get(pk), run.rules),
            _result(new.get(pk), now),
            figure_changes((old[pk], run.rules), (new[pk], now)) if pk in old and pk in new else [],
        )
        for pk, employer in sorted(Policyholder.objects.in_bulk(ids).items())
    ]
    return Drift(found["count"], rule_changes(run.rules, now), employers)


def _result(facts: Facts | None, rules: YearRules) -> Shown | None:
    if facts is None:
        return None
    result = assess(facts, rules)
    sized = sized_label(result.outcome, result.percent)
    if result.rate is None:
        return sized
    return Formula("{result} ({rate}\u00a0%)", result=sized, rate=from_units(result.rate, 3))
