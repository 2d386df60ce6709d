"""Assesses many employers at once in 64 bits, and in exact numbers those for whom that might not be enough.

Within these limits every step of the rule is under 2⁶³ ≈ 9.2 × 10¹⁸. The largest are the two that rounding doubles:

    b          2 × 100 × 1000 × 300 × K + N                     about 6.0 × 10¹⁸
    surcharge  2 × (10 × 10 + points) × 3 × INDICATOR³ + 3ABC   about 6.6 × 10¹⁸
"""

from collections.abc import Iterable

import numpy as np

from discounts.rules.assessment import Assessment, Facts, YearRules, assess
from discounts.rules.columns import Column, filled

#: Of any total of the register: a thousand million roubles, in kopecks.
MOST_FIGURE = 10**11
#: Of a, b, c and of A, B, C: 1,000.00.
MOST_INDICATOR = 10**5
#: Of the points for all an employer's group deaths.
MOST_POINTS = 1000

_NOT_FIGURES = ("employer_id", "reg_number", "okved", "registered_on")


def assess_all(facts: Facts, rules: YearRules) -> Assessment:
    """Takes and gives a column in each field."""
    with np.errstate(all="ignore"):  # What overflows here is replaced below.
        results = assess(facts, rules)
    rows = np.flatnonzero(_might_overflow(facts, rules, results))
    if len(rows):
        exact = [assess(each, rules) for each in facts_at(facts, rows)]
        results = Assessment._make(column.copy() for column in results)  # They share their masks.
        for column, values in zip(results, zip(*exact, strict=True), strict=True):
            column[rows] = _column_of(values)  # type: ignore[index]
    return results


def facts_at(facts: Facts, rows: Column) -> list[Facts]:
    """Some employers of the columns, each with its own exact values."""
    columns: Iterable[Column] = facts
    return list(map(Facts._make, zip(*(column[rows].tolist() for column in columns), strict=True)))


def _column_of(values: tuple[int | str | None, ...]) -> Column:
    """A result that 64 bits cannot hold is an error, as it would be in the database."""
    whole = not isinstance(values[0], str)
    return np.ma.MaskedArray([*map(filled, values)], [each is None for each in values], np.int64 if whole else None)


def _might_overflow(facts: Facts, rules: YearRules, results: Assessment) -> Column:
    """Where the figures are within their limit, a, b and c are right, and can be held against theirs."""
    figures = [column for name, column in facts._asdict().items() if name not in _NOT_FIGURES]
    _has_industry, industry = rules.industry_of(facts)
    return (
        _beyond(MOST_FIGURE, figures)
        | _beyond(MOST_INDICATOR, [results.a, results.b, results.c, *industry])
        | _beyond(MOST_POINTS // (rules.edition.group_death_points or 1), [facts.group_deaths])
    )


def _beyond(limit: int, columns: list[Column]) -> Column:
    return np.any([(column > limit) | (column < -limit) for column in map(filled, columns)], axis=0)
