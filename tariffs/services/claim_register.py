"""Writes claims in bulk, for imports and the demo. The caller holds the transaction and logs."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import TypedDict

from calculations.db import bulk
from tariffs.models import Claim, ClaimPayment, Contract, ContractLine
from tariffs.services.bulk_rows import AT_ONCE, recheck, upsert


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


def store_claims(payouts: Iterable[tuple[ClaimHead, Payout | None]]) -> None:
    """Each item is a claim's fields and those of one of its payouts, if it has any."""
    touched: set[int] = set()
    for batch in bulk.batches(payouts, AT_ONCE):
        heads = {head["number"]: {**head, "search_text": ""} for head, _payout in batch}
        lines = {head["line_id"] for head, _payout in batch}
        owners = Contract.objects.filter(pk__in=ContractLine.objects.filter(pk__in=lines).values("contract"))
        list(owners.select_for_update(no_key=True).order_by("pk").values_list("pk"))
        ids = {claim.number: claim.pk for claim in upsert(Claim, ["number"], list(heads.values()))}
        upsert(
            ClaimPayment,
            ["claim_id", "number"],
            [{**payout, "claim_id": ids[head["number"]]} for head, payout in batch if payout],
        )
        touched |= lines
    recheck(touched)
