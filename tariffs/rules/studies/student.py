"""Student's law for whole degrees of freedom. It is in floats, and serves advice only."""

from math import atan, cos, pi, sin, sqrt

_HALVINGS = 80


def _probability_at(angle: float, freedom: int) -> float:
    """The finite series in the angle whose tangent is t / √freedom."""
    odd = freedom % 2
    term, series = cos(angle) if odd else 1.0, 0.0
    for power in range(odd, freedom - 1, 2):
        series += term
        term *= cos(angle) ** 2 * (power + 1) / (power + 2)
    within = 2 / pi * (angle + sin(angle) * series) if odd else sin(angle) * series
    return (1 + within) / 2


def probability_below(t: float, freedom: int) -> float:
    return _probability_at(atan(t / sqrt(freedom)), freedom)


def quantile(probability: float, freedom: int) -> float:
    low, high = -pi / 2, pi / 2
    for _halving in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if _probability_at(middle, freedom) < probability else (low, middle)
    return sqrt(freedom) * sin(low) / cos(low)
