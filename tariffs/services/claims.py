"""Claims and their payouts."""

import json
from collections.abc import Collection, Iterable, Iterator

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Model
from django.utils import timezone

from calculations.models import roles
from calculations.rules.request import Fault, Refusal
from calculations.services import records
from calculations.services.common import Conflict
from tariffs.models import Claim, ClaimPayment, ContractLine
from tariffs.rules.claims import excess_faults, loss_faults, payout_faults
from tariffs.selectors.contracts import NOTHING
from tariffs.services.contracts import lock_contract
from tariffs.services.rows import write_rows

ADD_CLAIM = "tariffs.add_claim"
CHANGE_CLAIM = "tariffs.change_claim"


def state_of(claim: Claim) -> str:
    """Changes whenever the stored claim or a payout of it does."""
    rows: list[Model] = [*Claim.objects.filter(pk=claim.pk), *ClaimPayment.objects.filter(claim_id=claim.pk or 0)]
    return json.dumps([records.version(row) for row in rows])


@transaction.atomic
def save_claim(
    user: User, claim: Claim, saved: Iterable[Model] = (), deleted: Iterable[Model] = (), seen: str | None = None
) -> Claim:
    """With the payouts that were added, changed or removed. The contract's lock keeps the line's total true."""
    roles.require(user, CHANGE_CLAIM if claim.pk else ADD_CLAIM)
    _lock(claim, seen)
    write_rows(user, [claim, *saved], deleted)
    check_lines([claim.line_id])
    return claim


@transaction.atomic
def delete_claim(user: User, claim: Claim, seen: str | None = None) -> None:
    _lock(claim, seen)
    write_rows(user, [], [*claim.payments.all(), claim])


def _lock(claim: Claim, seen: str | None) -> None:
    lock_contract(claim.line.contract)
    if seen not in (None, state_of(claim)):
        raise Conflict(records.STALE)


def check_lines(ids: Collection[int]) -> None:
    """Call after a write, with the contracts locked: a refusal undoes it."""
    lines = ContractLine.objects.filter(pk__in=ids).select_related("contract").prefetch_related("claims__payments")
    if faults := [fault for line in lines for fault in _faults(line)]:
        raise Refusal(faults)


def _faults(line: ContractLine) -> Iterator[Fault]:
    contract, today, paid = line.contract, timezone.localdate(), NOTHING
    for claim in line.claims.all():
        yield from loss_faults(contract.term, claim.occurred_on, today)
        declined = claim.status == Claim.Status.DECLINED
        for payment in claim.payments.all():
            paid += payment.amount
            yield from payout_faults(
                claim.occurred_on, declined, payment.paid_on, payment.amount, contract.currency, today
            )
    yield from excess_faults(line.sum_insured, paid)
