"""What is left of the differences on payments made, once some were paid, recovered or written off."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

#: Underpaid amounts (negative if overpaid), by the id of the entry on which each arose.
Shares = Mapping[int, Decimal]


class Settlement(NamedTuple):
    id: int
    amount: Decimal
    is_write_off: bool
    #: None if it was recorded by a release up to 0.2.0, which kept only the total.
    shares: Shares | None


class Balance(NamedTuple):
    open: Shares
    #: The part of the write-offs that still has a difference to forgive.
    written_off: Decimal

    @property
    def unsettled(self) -> Decimal:
        return sum(self.open.values(), Decimal(0))


def balance(differences: Shares, settlements: Sequence[Settlement]) -> Balance:
    """Of the settlements that are not reversed, oldest first.

    Money that moved counts in full for ever. A write-off moved none: it forgives a payment's difference only as far
    as that difference still exists, so it can never turn into a claim the other way.
    """
    left, written_off = defaultdict(Decimal, differences), Decimal(0)
    for settlement in sorted(settlements, key=lambda each: each.is_write_off):
        for entry, share in (settlement.shares or _spread(settlement, left)).items():
            cleared = _within(share, left[entry]) if settlement.is_write_off else share
            left[entry] -= cleared
            written_off += cleared if settlement.is_write_off else 0
    return Balance({entry: amount for entry, amount in left.items() if amount}, written_off)


def _within(share: Decimal, difference: Decimal) -> Decimal:
    return min(share, difference, key=abs) if share * difference > 0 else Decimal(0)


def _spread(settlement: Settlement, left: Shares) -> Shares:
    """Over the entries before it, oldest first. What they cannot take stays with the settlement itself."""
    shares, rest = {}, settlement.amount
    for entry in sorted(entry for entry in left if entry < settlement.id):
        shares[entry] = _within(rest, left[entry])
        rest -= shares[entry]
    return shares | {settlement.id: rest}
