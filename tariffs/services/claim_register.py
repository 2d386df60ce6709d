"""Writes claims in bulk, for imports and the demo. The caller holds the transaction and logs."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.db import bulk
from calculations.rules.text import Text
from calculations.services.common import Conflict
from calculations.text.language import say
from tariffs.models import Contract, ContractLine
from tariffs.models.claims import Claim, ClaimEntry, ClaimPayment, ClaimReserve
from tariffs.selectors.incurred import with_costs
from tariffs.services.bulk_rows import AT_ONCE, recheck
from tariffs.services.claim_ledger import release_reserve, reversal_of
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


def store_claims(payouts: Iterable[tuple[ClaimHead, Payout | None]]) -> None:
    """Each item is a claim's fields and those of one of its payouts, if it has any.

    A stored payout that differs is reversed, and entered again.
    """
    touched: set[int] = set()
    reserves: dict[int, Decimal] = {}
    for batch in bulk.batches(payouts, AT_ONCE):
        lines = {head["line_id"] for head, _payout in batch}
        owners = Contract.objects.filter(pk__in=ContractLine.objects.filter(pk__in=lines).values("contract"))
        list(owners.select_for_update(no_key=True).order_by("pk").values_list("pk"))
        if ContractLine.objects.filter(pk__in=lines).count() < len(lines):
            raise Conflict(_("This contract has been annulled."))
        ids = _store_heads({head["number"]: head for head, _payout in batch})
        _store_payouts({(ids[head["number"]], payout["number"]): payout for head, payout in batch if payout})
        reserves |= {ids[head["number"]]: head["reserve"] for head, _payout in batch if "reserve" in head}
        touched |= lines
    _store_reserves(reserves)
    recheck(touched)


def _store_reserves(reserves: Mapping[int, Decimal]) -> None:
    today, comment = timezone.localdate(), in_office_language(Text("Imported"))
    for ids in bulk.batches(reserves, AT_ONCE):
        ClaimReserve.objects.bulk_create(
            ClaimReserve(claim=claim, set_on=today, amount=amount, expected=amount + claim.paid, comment=comment)
            for claim in with_costs(Claim.objects.filter(pk__in=ids, status__in=Claim.UNSETTLED))
            if (amount := reserves[claim.pk]) != claim.reserved
        )


def _store_heads(given: Mapping[str, ClaimHead]) -> dict[str, int]:
    heads = {number: {name: each for name, each in head.items() if name != "reserve"} for number, head in given.items()}
    stored = {claim.number: claim for claim in Claim.objects.filter(number__in=heads)}
    for number, claim in stored.items():
        if changes := {name: value for name, value in heads[number].items() if getattr(claim, name) != value}:
            _change(claim, changes)
    new = [Claim(**head, is_imported=True) for number, head in heads.items() if number not in stored]
    return {claim.number: claim.pk for claim in (*stored.values(), *Claim.objects.bulk_create(new))}


def _change(claim: Claim, changes: Mapping[str, object]) -> None:
    vars(claim).update(changes)
    if "status" in changes:
        claim.closed_on = None if claim.is_unsettled else timezone.localdate()
    if claim.status != Claim.Status.DECLINED:
        claim.decline_reason = ""
    claim.save()
    if not claim.is_unsettled:
        release_reserve(None, claim)


def _store_payouts(payouts: dict[tuple[int, str], Payout]) -> None:
    entries, reason = [], in_office_language(Text("Corrected by an import"))
    for stored in ClaimPayment.objects.filter(claim__in={claim for claim, _number in payouts}):
        if payout := payouts.get(key := (stored.claim_id, stored.number)):
            if (stored.paid_on, stored.amount) == (payout["paid_on"], payout["amount"]):
                del payouts[key]
            elif stored.settlement_id:
                raise Conflict(_("Nothing was written: %(cause)s.") % {"cause": say(ON_AN_ACT)})
            else:
                entries.append(reversal_of(stored, reason))
    entries += [ClaimEntry(**payout, claim_id=claim) for (claim, _number), payout in payouts.items()]
    for entry in entries:
        entry.is_imported, entry.recorded_at = True, timezone.now()
    ClaimEntry.objects.bulk_create(entries)
