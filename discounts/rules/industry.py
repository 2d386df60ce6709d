"""Industry values pooled from employers' totals (§3)."""

from collections.abc import Iterable

from discounts.rules.assessment import Facts, employees, unreported_years
from discounts.rules.decision import loss_indicators
from discounts.rules.editions import Edition

POOLED = ("benefits", "contributions", "cases", "headcount", "incapacity_days", "nonfatal_accidents")
#: By OKVED code, the sum of each `POOLED` figure, and how many employers are `pooled` and `left_out`.
Pools = dict[str, dict[str, int]]


def pool(employers: Iterable[Facts], year: int) -> Pools:
    """An employer that lacks a report for a year in which it existed is left out, cases and all, and counted."""
    pools: Pools = {}
    for facts in employers:
        totals = pools.get(facts.okved) or pools.setdefault(
            facts.okved, dict.fromkeys((*POOLED, "pooled", "left_out"), 0)
        )
        since = facts.registered_on.year if facts.registered_on else 0
        if any(missing >= since for missing in unreported_years(facts, year)):
            totals["left_out"] += 1
        elif facts.reported_years:
            totals["pooled"] += 1
            for name in POOLED:
                totals[name] += getattr(facts, name)
    return pools


def values_of(totals: dict[str, int], edition: Edition) -> tuple[int, int, int] | None:
    """A, B and C in hundredths; None where there is nothing to divide by."""
    if not totals["contributions"] or not totals["headcount"]:
        return None
    benefits, contributions, cases, headcount, days, nonfatal = (totals[name] for name in POOLED)
    return loss_indicators(benefits, contributions, cases, employees(headcount, edition), days, nonfatal)
