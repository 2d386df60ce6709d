"""Writes claims in bulk, for imports and the demo. The caller holds the transaction and logs."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.db import bulk, rows
from calculations.rules.text import Text
from calculations.services.common import Conflict
from tariffs.models import Contract, ContractLine
from tariffs.models.claims import Claim, ClaimPayment, ClaimReserve
from tariffs.selectors.incurred import with_costs
from tariffs.selectors.register import InsuredLine, insured_lines
from tariffs.services.bulk_rows import AT_ONCE, Values, nothing_written, recheck
from tariffs.services.claim_ledger import release_reserves, reversal_of
from tariffs.services.claims import in_office_language

ON_AN_ACT = Text("a payout on a signed act is corrected only on its claim's page")


class ClaimHead(TypedDict):
    number: str
    line_id: int
    occurred_on: date
    status: str
    description: str
    notified_on: NotRequired[date | None]
    unit: NotRequired[str]
    claimed: NotRequired[Decimal | None]
    #: What is still expected to be paid, after all the payouts that come with it.
    reserve: NotRequired[Decimal]


class Payout(TypedDict):
    number: str
    paid_on: date
    amount: Decimal


def store_claims(payouts: Iterable[tuple[ClaimHead, Payout | None]], examined: Mapping[int, int] | None = None) -> None:
    """Each item is a claim's fields and those of one of its payouts, if it has any.

    A stored payout that differs is reversed, and entered again. `examined` has, by id, the hash of each `InsuredLine`
    with no claims and no changes that the caller has held the items against. Any line that is not so is checked here.
    """
    locked, unchecked = set[int](), set[int]()
    reserves: dict[int, Decimal] = {}
    for batch in bulk.batches(payouts, AT_ONCE):
        lines = {head["line_id"] for head, _payout in batch} - locked
        unchecked.update(line.pk for line in _lock(lines) if not examined or examined.get(line.pk) != hash(line))
        locked |= lines
        heads = {head["number"]: head for head, _payout in batch}
        stored = {claim["number"]: claim for claim in Claim.objects.filter(number__in=bulk.among(heads)).values()}
        # A claim of the same number may have been recorded on another line meanwhile.
        unchecked.update(
            heads[key]["line_id"] for key, old in stored.items() if old["line_id"] != heads[key]["line_id"]
        )
        ids = _store_heads(heads, stored)
        paid = {(ids[head["number"]], payout["number"]): payout for head, payout in batch if payout}
        _store_payouts(paid, [claim["id"] for claim in stored.values()])
        reserves |= {ids[head["number"]]: head["reserve"] for head, _payout in batch if "reserve" in head}
    _store_reserves(reserves)
    recheck(unchecked)


def _lock(ids: set[int]) -> list[InsuredLine]:
    lines = ContractLine.objects.filter(pk__in=bulk.among(ids))
    if connection.features.has_select_for_update:
        owners = Contract.objects.filter(pk__in=lines.values("contract"))
        list(owners.select_for_update(no_key=True).order_by("pk").values_list("pk"))
    if len(found := insured_lines(lines)) < len(ids):
        raise Conflict(_("This contract has been annulled."))
    return found


def _store_reserves(reserves: Mapping[int, Decimal]) -> None:
    alike = {"set_on": timezone.localdate(), "comment": in_office_language(Text("Imported"))}
    for ids in bulk.batches(reserves, AT_ONCE):
        claims = with_costs(Claim.objects.filter(pk__in=bulk.among(ids), status__in=Claim.UNSETTLED))
        changed = [
            {**alike, "claim_id": pk, "amount": reserves[pk], "expected": reserves[pk] + paid}
            for pk, paid, reserved in claims.values_list("pk", "paid", "reserved")
            if reserves[pk] != reserved
        ]
        rows.insert(ClaimReserve, changed)


def _store_heads(heads: Mapping[str, ClaimHead], stored: Mapping[str, Values]) -> dict[str, int]:
    today = timezone.localdate()
    changed = [claim for number, old in stored.items() if (claim := _changed(old, heads[number], today))]
    rows.replace(Claim, changed)
    release_reserves(None, [Claim(**each) for each in changed if each["status"] not in Claim.UNSETTLED])
    new = [{**head, "is_imported": True} for number, head in heads.items() if number not in stored]
    return rows.insert_keyed(Claim, new, "number") | {number: old["id"] for number, old in stored.items()}


def _changed(old: Values, head: ClaimHead, today: date) -> Values | None:
    claim = {**old, **head}
    claim.pop("reserve", None)
    if claim == old:
        return None
    if claim["status"] != old["status"]:
        claim["closed_on"] = None if claim["status"] in Claim.UNSETTLED else today
    if claim["status"] != Claim.Status.DECLINED:
        claim["decline_reason"] = ""
    return claim


def _store_payouts(payouts: dict[tuple[int, str], Payout], stored_claims: Sequence[int]) -> None:
    entries: list[Values] = []
    reason, numbers = in_office_language(Text("Corrected by an import")), {number for _claim, number in payouts}
    for stored in ClaimPayment.objects.filter(claim__in=bulk.among(stored_claims), number__in=bulk.among(numbers)):
        if payout := payouts.get(key := (stored.claim_id, stored.number)):
            if (stored.paid_on, stored.amount) == (payout["paid_on"], payout["amount"]):
                del payouts[key]
            elif stored.settlement_id:
                raise nothing_written(ON_AN_ACT)
            else:
                entries.append(vars(reversal_of(stored, reason)))
    entries += [{**payout, "claim_id": claim} for (claim, _number), payout in payouts.items()]
    imported = {"is_imported": True, "recorded_at": timezone.now()}
    rows.insert(ClaimPayment, [{**entry, **imported} for entry in entries])
