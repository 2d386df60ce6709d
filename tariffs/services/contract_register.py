"""Writes contracts in bulk, for imports and the demo. The caller holds the transaction and logs."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

from django.utils.translation import gettext as _

from calculations.db import bulk, locks
from calculations.services.common import Conflict
from tariffs.models import Claim, Contract, ContractLine
from tariffs.rules.contracts import FactorTerm, Terms
from tariffs.selectors.contracts import NOTHING, total_of
from tariffs.services import renewals
from tariffs.services.bulk_rows import AT_ONCE, Values, recheck, upsert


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


def store_contracts(lines: Iterable[tuple[ContractHead, LineValues]]) -> None:
    """Each item is a contract's fields and those of one of its lines. A stored line of the same risk is replaced."""
    locks.change_sources()
    claimed: set[int] = set()
    for batch in bulk.batches(lines, AT_ONCE):
        heads = {head["number"]: {**head, "premium": NOTHING} for head, _line in batch}
        with renewals.watching(heads):
            ids = _store_batch(heads, batch)
        claimed.update(Claim.objects.filter(line__contract__in=ids.values()).values_list("line", flat=True))
    recheck(claimed)
    for model in (Contract, ContractLine):
        bulk.analyse(model)


def _store_batch(heads: Mapping[str, Values], batch: Iterable[tuple[ContractHead, LineValues]]) -> dict[str, int]:
    ids = {contract.number: contract.pk for contract in upsert(Contract, ["number"], list(heads.values()))}
    contracts = Contract.objects.filter(pk__in=ids.values())
    if bound := contracts.exclude(quote=None).first():
        raise Conflict(_("The contract %(contract)s has just been made from a quote.") % {"contract": bound})
    upsert(
        ContractLine,
        ["contract_id", "risk", "ordinal"],
        [{**line, "contract_id": ids[head["number"]]} for head, line in batch],
    )
    contracts.update(premium=total_of(ContractLine.objects.all(), "contract", "premium"))
    return ids
