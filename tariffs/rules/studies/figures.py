"""What the actuary's methods share: long sums, lists of plain figures in a request, and figures cut for reading."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from calculations.rules.exact import Number, round_half_up, round_significant
from calculations.rules.request import Reader
from calculations.rules.text import Text

_LONGEST_DENOMINATOR_BITS = 2000
_KEPT_PLACES = 200
SHOWN_IN_PART = Text("Some figures are shown rounded; each is calculated from unrounded ones.")


def tamed(value: Fraction) -> Fraction:
    """Itself, until its denominator passes 600 digits. Over a large table exact fractions would grow to millions."""
    if value.denominator.bit_length() <= _LONGEST_DENOMINATOR_BITS:
        return value
    return Fraction(round_half_up(value, _KEPT_PLACES))


def total(values: Iterable[Fraction]) -> Fraction:
    result = Fraction(0)
    for value in values:
        result = tamed(result + value)
    return result


def for_reading(value: Number, places: int = 4) -> Decimal:
    """To so many places, or to three significant digits where those would show too little."""
    size = abs(Fraction(value))
    if 0 < size < Fraction(100, 10**places):
        return round_significant(size, 3).copy_sign(Decimal(1 if value > 0 else -1))
    return round_half_up(value, places)


class Listed(Reader):
    """A list of plain values, or of such lists. Its fields are named by position: `triangle.2.0`."""

    def __init__(self, owner: Reader, name: str, most: int) -> None:
        fields = {str(index): item for index, item in enumerate(owner.items(name, most))}
        super().__init__(fields, owner.path_of(name), owner.faults)
        self.positions = list(fields)

    @property
    def is_whole(self) -> bool:
        return self.ok(*self.positions)

    @property
    def stored(self) -> list[object]:
        """For the owner's `canonical`."""
        return list(self.canonical.values())
