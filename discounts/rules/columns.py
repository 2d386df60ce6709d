"""What a formula needs besides arithmetic to read the same for one employer and for a register.

A **column** is a NumPy array with a value for each employer, or else one employer's own exact value. What is missing
is masked in an array, and None alone. Conditions are joined with `&` and `|`, and denied with `no`.
"""

from collections.abc import Mapping
from datetime import date
from itertools import repeat
from typing import Any, TypeAlias

import numpy as np

from calculations.rules.exact import divide_half_up

Column: TypeAlias = Any


def no(condition: Column) -> Column:
    """`~` would make −2 of one employer's True."""
    return condition ^ True


def where(condition: Column, then: Column, otherwise: Column) -> Column:
    if isinstance(condition, np.ndarray):
        return np.where(condition, then, otherwise)
    return then if condition else otherwise


def first_of(*cases: tuple[Column, Column], otherwise: Column) -> Column:
    """The value of the first case whose condition holds."""
    for condition, value in reversed(cases):
        otherwise = where(condition, value, otherwise)
    return otherwise


def at_least(values: Column, least: int) -> Column:
    return where(values < least, least, values)


def at_most(values: Column, most: int) -> Column:
    return where(values > most, most, values)


def quotient(dividend: Column, divisor: Column, *, if_no_divisor: int = 0) -> Column:
    """Rounded half up to a whole number."""
    lacking = divisor == 0
    return where(lacking, if_no_divisor, divide_half_up(dividend, where(lacking, 1, divisor)))


def is_missing(values: Column) -> Column:
    return np.ma.getmaskarray(values) if isinstance(values, np.ndarray) else values is None


def only_where(condition: Column, values: Column) -> Column:
    """Missing everywhere else."""
    if isinstance(condition, np.ndarray):
        return np.ma.MaskedArray(values, no(condition))
    return values if condition else None


def filled(values: Column) -> Column:
    """With zero for what is missing. Arithmetic cannot skip a row, so the caller must discard what comes of those."""
    if isinstance(values, np.ma.MaskedArray):
        return values.filled(0)
    return 0 if values is None else values


def is_after(days: Column, day: date) -> Column:
    """A missing date is not."""
    if isinstance(days, np.ndarray):
        return np.ma.filled(days > np.datetime64(day), False)
    return days is not None and days > day


def look_up(table: Mapping[Any, Any], keys: Column, blank: Any) -> tuple[Column, Column]:
    """Whether each key is in the table, and its value or else `blank`. Tuples give a column for each of their items."""
    if not isinstance(keys, np.ndarray):
        return keys in table, table.get(keys, blank)
    places = {key: place for place, key in enumerate(table)}
    found = np.fromiter(map(places.get, keys.tolist(), repeat(-1)), np.intp, len(keys))
    return found >= 0, np.array([*table.values(), blank], np.int64).T.take(found, axis=-1)
