"""Writes contracts and claims in bulk, for imports and the demo. The caller holds the transaction and logs."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NotRequired, TypedDict

from django.utils.translation import gettext as _

from calculations.db import bulk, locks
from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from calculations.text.language import say
from tariffs.models import Claim, ClaimPayment, Contract, ContractLine
from tariffs.rules.contracts import FactorTerm, Terms
from tariffs.selectors.contracts import NOTHING, total_of
from tariffs.services import renewals
from tariffs.services.claims import check_lines

#: A row of any table, by field.
Values = Mapping[str, Any]

AT_ONCE = 2000


class ContractHead(TypedDict):
    number: str
    #: None until the policyholder that an import adds is saved.
    policyholder_id: int | None
    book_id: int
    version_id: int | None
    start: date
    end: date
    currency: str
    terms: Terms


class LineValues(TypedDict):
    risk: str
    sum_insured: Decimal
    premium: Decimal
    factors: NotRequired[list[FactorTerm]]
    off_book: NotRequired[bool]


class ClaimHead(TypedDict):
    number: str
    line_id: int
    occurred_on: date
    status: str
    description: str


class Payout(TypedDict):
    number: str
    paid_on: date
    amount: Decimal


def _upsert(model: Any, key: list[str], rows: Sequence[Values]) -> list[Any]:
    if not rows:
        return []
    changed = [name for name in rows[0] if name not in key]
    return model.objects.bulk_create(
        [model(**row) for row in rows], update_conflicts=True, unique_fields=key, update_fields=changed
    )


def _recheck(line_ids: set[int]) -> None:
    """The file was examined before the transaction began."""
    for batch in bulk.batches(line_ids, AT_ONCE):
        try:
            check_lines(batch)
        except Refusal as refusal:
            raise Conflict(_("Nothing was written: %(cause)s.") % {"cause": say(refusal.faults[0].message)}) from None


def store_contracts(lines: Iterable[tuple[ContractHead, LineValues]]) -> None:
    """Each item is a contract's fields and those of one of its lines. A stored line of the same risk is replaced."""
    locks.change_sources()
    claimed: set[int] = set()
    for batch in bulk.batches(lines, AT_ONCE):
        heads = {head["number"]: {**head, "premium": NOTHING} for head, _line in batch}
        with renewals.watching(heads):
            ids = _store_batch(heads, batch)
        claimed.update(Claim.objects.filter(line__contract__in=ids.values()).values_list("line", flat=True))
    _recheck(claimed)
    for model in (Contract, ContractLine):
        bulk.analyse(model)


def _store_batch(heads: Mapping[str, Values], batch: Iterable[tuple[ContractHead, LineValues]]) -> dict[str, int]:
    ids = {contract.number: contract.pk for contract in _upsert(Contract, ["number"], list(heads.values()))}
    contracts = Contract.objects.filter(pk__in=ids.values())
    if bound := contracts.exclude(quote=None).first():
        raise Conflict(_("The contract %(contract)s has just been made from a quote.") % {"contract": bound})
    _upsert(
        ContractLine,
        ["contract_id", "risk", "ordinal"],
        [{**line, "contract_id": ids[head["number"]]} for head, line in batch],
    )
    contracts.update(premium=total_of(ContractLine.objects.all(), "contract", "premium"))
    return ids


def store_claims(payouts: Iterable[tuple[ClaimHead, Payout | None]]) -> None:
    """Each item is a claim's fields and those of one of its payouts, if it has any."""
    touched: set[int] = set()
    for batch in bulk.batches(payouts, AT_ONCE):
        heads = {head["number"]: {**head, "search_text": ""} for head, _payout in batch}
        lines = {head["line_id"] for head, _payout in batch}
        owners = Contract.objects.filter(pk__in=ContractLine.objects.filter(pk__in=lines).values("contract"))
        list(owners.select_for_update(no_key=True).order_by("pk").values_list("pk"))
        ids = {claim.number: claim.pk for claim in _upsert(Claim, ["number"], list(heads.values()))}
        _upsert(
            ClaimPayment,
            ["claim_id", "number"],
            [{**payout, "claim_id": ids[head["number"]]} for head, payout in batch if payout],
        )
        touched |= lines
    _recheck(touched)
