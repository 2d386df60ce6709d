"""Exact arithmetic. Rules compute in fractions and become decimals only where they round."""

from decimal import Decimal
from fractions import Fraction
from math import isqrt

Exact = int | Fraction
Number = int | Fraction | Decimal

ROOT_PLACES = 60
UNROUNDED_PLACES = 20


def divide_half_up(numerator: Exact, denominator: Exact) -> int:
    """The nearest whole number to a quotient whose denominator is positive; a tie goes away from zero."""
    sign = 1 - 2 * (numerator < 0)  # With no branch, so that it divides columns too.
    return sign * ((2 * sign * numerator + denominator) // (2 * denominator))


def from_units(units: int, places: int) -> Decimal:
    """12345 hundredths as 123.45, whatever the precision of the decimal context."""
    return Decimal(f"{units}E{-places}")


def round_half_up(value: Number, places: int) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    return from_units(divide_half_up(numerator * 10**places, denominator), places)


def round_significant(value: Fraction, digits: int) -> Decimal:
    """Round a figure between zero and one, half up, to so many significant digits."""
    places = digits
    while value * 10**places < 10 ** (digits - 1):
        places += 1
    rounded = round_half_up(value, places)
    carried = len(rounded.as_tuple().digits) > digits
    return round_half_up(rounded, places - 1) if carried else rounded


def square_root(value: Fraction) -> Fraction:
    """Exact where the root is rational, so that a tie stays a tie; otherwise cut far beyond any shown place."""
    scale = 10**ROOT_PLACES
    return Fraction(isqrt(value.numerator * value.denominator * scale**2), value.denominator * scale)


def shortest_decimal(value: Number, most_places: int) -> Decimal:
    """The figure itself if it ends within `most_places`, otherwise rounded there."""
    denominator = value.as_integer_ratio()[1]
    places = next((places for places in range(most_places) if 10**places % denominator == 0), most_places)
    return round_half_up(value, places)


def plain(value: Number) -> str:
    """A figure as it travels in JSON and CSV: a decimal point, no exponent, no grouping."""
    if isinstance(value, Fraction):
        value = shortest_decimal(value, UNROUNDED_PLACES)
    return format(Decimal(value), "f")
