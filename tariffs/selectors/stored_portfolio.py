"""A large portfolio's figures as a job last stored them, and whether they are still true."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import astuple
from datetime import date
from functools import partial
from typing import Any

from django.utils import timezone

from calculations.db import revisions
from calculations.models import Calculation, Status, Withdrawal
from tariffs.models import Contract, ContractLine, FirstCover, Slice
from tariffs.models.claims import Claim, ClaimPayment, ClaimReserve
from tariffs.models.offers import ClosedVariant, LostQuote, Offered
from tariffs.models.portfolio import PortfolioRevision, StoredBreakdown
from tariffs.rules.portfolio import Breakdown, Scope
from tariffs.rules.portfolio_report import restored
from tariffs.rules.quotes.offer_inputs import KIND as OFFER
from tariffs.selectors.portfolio import Part
from tariffs.selectors.quotes import QUOTE

#: So many contracts are added up while the page loads.
MOST_ADDED_AT_ONCE = 10_000
_KEYS: dict[Breakdown, Callable[[str], Any]] = {Breakdown.MONTH: date.fromisoformat, Breakdown.RISK: str}

_watch = partial(revisions.Watch, PortfolioRevision)
#: All that the figures are read from, but for the books, whose approved versions never change.
WATCHED = [
    _watch(Contract, ignored=("unpaid_from", "awaits_confirmation", "confirmed_by_id", "confirmed_at")),
    *map(_watch, (ContractLine, FirstCover, Slice, Claim, ClaimPayment, ClaimReserve)),
    _watch(Calculation, f"{{row}}.status = '{Status.APPROVED}' AND {{row}}.kind IN ('{QUOTE}', '{OFFER}')"),
    *map(_watch, (Withdrawal, Offered, LostQuote, ClosedVariant)),
]


def is_large(scope: Scope) -> bool:
    """Only a client narrows the reading: every other scope takes a pass over all contracts."""
    contracts = Contract.objects.all() if scope.client is None else Contract.objects.filter(policyholder=scope.client)
    return contracts[MOST_ADDED_AT_ONCE:].exists()


def key_of(scope: Scope, by: Breakdown) -> str:
    return hashlib.sha256(repr((astuple(scope), by.value)).encode()).hexdigest()


def stored_breakdown(scope: Scope, by: Breakdown) -> StoredBreakdown | None:
    return StoredBreakdown.objects.filter(key=key_of(scope, by)).first()


def is_current(stored: StoredBreakdown) -> bool:
    """A new day changes no record, but offers expire with it."""
    is_of_today = timezone.localdate(stored.read_at) == timezone.localdate()
    return is_of_today and stored.revision == revisions.current(PortfolioRevision)


class StoredParts(Sequence[Part]):
    """Reads only the parts that are asked for."""

    def __init__(self, stored: StoredBreakdown, currency: str, by: Breakdown) -> None:
        self._stored, self._currency, self._key = stored, currency, _KEYS.get(by, int)

    def __len__(self) -> int:
        return self._stored.length

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, slice):
            return self[index : index + 1 or None][0]
        first, stop, step = index.indices(len(self))
        rows = self._stored.parts.filter(position__gte=first, position__lt=stop)
        return [Part(self._key(row.key), restored(self._currency, row.figures)) for row in rows][::step]
