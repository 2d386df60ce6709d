from contextlib import contextmanager
from datetime import date
from decimal import Decimal

import pytest

from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from calculations.text.language import say
from tariffs.models import Claim, Contract
from tariffs.selectors.claims import listed_claims
from tariffs.services import changes, claim_money, claims, contract_register, settlements
from tests.support import approve

LOSS_DAY, PAY_DAY = date(2024, 6, 1), date(2024, 7, 1)


def covered(version, party, number, factors=(), sum_insured=1_200_000, count=1, premium="1200", risk="works", **head):
    """The one line of a confirmed contract."""
    head = {
        "number": number,
        "policyholder_id": party.pk,
        "book_id": version.book_id,
        "version_id": version.pk,
        "start": date(2024, 1, 1),
        "end": date(2024, 12, 31),
        "currency": "RUB",
        "terms": {"factors": list(factors)},
    } | head
    line = {"risk": risk, "sum_insured": Decimal(sum_insured), "count": count, "premium": Decimal(premium)}
    contract_register.store_contracts([(head, line)])
    Contract.objects.filter(number=number).update(awaits_confirmation=False)
    return Contract.objects.get(number=number).lines.get(risk=risk)


def notify(user, line, number="L-1", occurred_on=LOSS_DAY, **fields):
    return claims.save_claim(
        user, Claim(line=line, number=number, occurred_on=occurred_on, status="notified", **fields)
    )


def settle(user, approver, claim, loss, **typed):
    return approve(approver, settlements.propose_act(user, claim, {"loss": str(loss), **typed}))


def pay(user, claim, amount, number="1", day=PAY_DAY):
    return claim_money.record_payout(user, claim, number, day, Decimal(amount))


def endorse(user, approver, contract, **change):
    return approve(approver, changes.propose(user, contract, {"kind": "endorsement", "changes": [change]}))


def costs(claim, day=date.max):
    found = listed_claims(day).get(pk=claim.pk)
    return found.paid, found.recovered, found.reserved, found.incurred


def status(claim):
    return Claim.objects.get(pk=claim.pk).status


@contextmanager
def refused(words):
    with pytest.raises((Refusal, Conflict)) as caught:
        yield
    error = caught.value
    said = " ".join(say(fault.message) for fault in error.faults) if isinstance(error, Refusal) else str(error)
    assert words in said.replace("\u00a0", " ")
