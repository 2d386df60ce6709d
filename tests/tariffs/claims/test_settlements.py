import time
from datetime import date
from decimal import Decimal
from functools import partial

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection

from calculations.models import Calculation, Status
from calculations.models.selectors import awaiting_approval_by
from calculations.operations import audit
from calculations.services import approval, issuing
from calculations.services.common import Conflict
from policyholders.models import Policyholder
from tariffs.models import BookVersion, Claim, Contract
from tariffs.models.claims import PayoutLimit
from tariffs.services import claim_money, claims, settlements
from tests.machine import _undrawn
from tests.support import approve, is_wholly_signed, pages_of, race
from tests.tariffs.claims.support import costs, covered, endorse, notify, pay, refused, settle, status
from tests.tariffs.support import another


@pytest.mark.slow
def test_a_total_loss_pays_less_its_deductible_on_a_signed_act(drawn, underwriter, approver, line):
    act = settle(underwriter, approver, notify(underwriter, line, unit="<b>Цех</b>"), 1_200_000)
    assert act.result == {"payout": "1176000.00", "total": "1176000.00", "limit_left": "24000.00"}
    text = " ".join(pages_of(act.sheet.file.path))
    for words in (act.number, "1 176 000,00", "ООО «Ромашка»", "<b>Цех</b>", "один миллион сто семьдесят шесть"):
        assert words.lower() in text.lower()
    assert is_wholly_signed(act.sheet.file.path)


def test_a_further_settlement_deducts_once_and_acts_are_withdrawn_last_first(underwriter, approver, line):
    claim = notify(underwriter, line)
    first = settle(underwriter, approver, claim, 100_000, final=False)
    paid = pay(underwriter, claim, 50_000)
    with refused("76 000.00 is already approved or paid"):
        settle(underwriter, approver, claim, 100_000)
    second = settle(underwriter, approver, claim, 150_000)
    assert [each.result["payout"] for each in (first, second)] == ["76000.00", "50000.00"]
    assert costs(claim) == (50_000, 0, 76_000, 126_000)
    with refused(f"The later act {second}"):
        approval.withdraw(approver, first, "Mistake")
    approval.withdraw(approver, second, "Mistake")
    with refused("Reverse those payouts first"):
        approval.withdraw(approver, first, "Mistake")
    claim_money.reverse_entry(underwriter, paid, "Mistake")
    approval.withdraw(approver, first, "Mistake")
    assert settle(underwriter, approver, claim, 30_000).result["payout"] == "6000.00"
    assert list(audit.findings()) == []


def test_an_approved_act_takes_its_part_of_the_limit_before_it_is_paid(underwriter, approver, line):
    first, second, third = (notify(underwriter, line, number) for number in "123")
    waiting = settlements.propose_act(underwriter, second, {"loss": "824000"})
    settle(underwriter, approver, first, 824_000)
    with refused("Earlier payouts on other losses: 0.00 → 800 000.00"):
        approve(approver, waiting)
    assert settle(underwriter, approver, second, 824_000).result["payout"] == "400000.00"
    assert Calculation.objects.get(pk=waiting.pk).status == Status.DISCARDED
    with refused("over its sum insured"):
        pay(underwriter, third, "0.01")
    with refused("nothing is payable"):
        settle(underwriter, approver, third, 100_000)


@pytest.mark.postgresql
@pytest.mark.parametrize("locked", [True, False])
def test_two_acts_approved_at_once_never_pass_the_limit(committed, monkeypatch, underwriter, approver, line, locked):
    """Without the lock on their contract, the same race does pass it."""
    assert connection.vendor == "postgresql"
    acts = [settlements.propose_act(underwriter, notify(underwriter, line, each), {"loss": "824000"}) for each in "12"]
    monkeypatch.setattr(issuing, "sign", lambda sheet: time.sleep(0.4) or _undrawn(sheet))
    if not locked:
        monkeypatch.setattr(settlements, "lock_contract", lambda contract: contract)
    results = race(*(partial(approve, approver, act) for act in acts))
    assert {type(each) for each in results} == ({Calculation, Conflict} if locked else {Calculation})


def test_each_unit_of_a_group_has_its_own_limit(underwriter, approver, organisation, shipped, company):
    line = covered(shipped, company, "G-1", sum_insured=1000, count=2)
    with refused("name on the claim the unit"):
        settle(underwriter, approver, notify(underwriter, line, "unnamed"), 700)
    units = ("Карта 1", "карта  1", "Карта 2")
    acts = [settle(underwriter, approver, notify(underwriter, line, each, unit=each), 700) for each in units]
    assert [act.result["payout"] for act in acts] == ["700.00", "300.00", "700.00"]
    with refused("over its sum insured of 2 000"):
        settle(underwriter, approver, notify(underwriter, line, "third", unit="Карта 3"), 700)


def test_a_sublimit_is_chosen_and_an_unrecorded_deductible_is_typed(
    underwriter, approver, organisation, shipped, company
):
    line = covered(shipped, company, "C-2", factors=[{"code": "clause_de4", "sublimit": "5000"}])
    claim = notify(underwriter, line)
    with refused("a value is required"):
        settle(underwriter, approver, claim, 9000)
    assert settle(underwriter, approver, claim, 9000, clause="clause_de4").result["payout"] == "5000.00"
    with refused("unknown field"):
        settle(underwriter, approver, claim, 9000, clause="none", sum_insured="9999999")

    cards = BookVersion.objects.get(book__code="cards")
    code = cards.factors.get(purpose="deductible").code
    claim = notify(
        underwriter, covered(cards, company, "C-3", [{"code": code, "value": "0.9"}], risk="skimming"), "L-2"
    )
    with refused("give the deductible"):
        settle(underwriter, approver, claim, 9000)
    act = settle(underwriter, approver, claim, 9000, deductible={"type": "unconditional", "amount": "500"})
    assert (act.result["payout"], len(act.worksheets["en"]["warnings"])) == ("8500.00", 1)


def test_an_act_follows_the_cover_of_the_day_of_the_loss(underwriter, approver, line):
    def change(day, amount):
        endorse(underwriter, approver, line.contract, effective=day, lines=[{"risk": "works", "sum_insured": amount}])

    claim = notify(underwriter, line)
    change("2024-06-02", "5000000")
    waiting = settlements.propose_act(underwriter, claim, {"loss": "124000"})
    assert waiting.result["payout"] == "100000.00"
    change("2024-06-01", "2000000")
    with refused("Sum insured: 1 200 000.00 → 2 000 000.00"):
        approve(approver, waiting)
    act = settle(underwriter, approver, claim, 124_000)
    assert (act.result["payout"], act.overtaken) == ("84000.00", None)
    with refused("take cover from under"):
        change("2024-06-01", "80000")
    change("2024-06-01", "3000000")
    assert act.overtaken
    with refused("no longer gives so much"):
        pay(underwriter, claim, "64000.01")
    pay(underwriter, claim, 64_000)


def test_the_payout_limit_is_on_the_whole_claim(underwriter, approver, line):
    senior, foreign = another("approver", "senior"), another("approver", "foreign")
    PayoutLimit.objects.create(approver=approver, amount=76_000)
    PayoutLimit.objects.create(approver=foreign, amount=10**9, currency="USD")
    claim = notify(underwriter, line)
    settle(underwriter, approver, claim, 100_000, final=False)
    further = settlements.propose_act(underwriter, claim, {"loss": "100000.01"})
    for user, words in ((approver, "over your payout limit of 76 000.00"), (foreign, "no payout limit in RUB")):
        assert further not in awaiting_approval_by(user)
        with refused(words):
            approve(user, further)
    assert approve(senior, further).result["payout"] == "0.01"


def test_nobody_approves_their_own_act_or_one_on_an_unconfirmed_import(underwriter, approver, line):
    claim = notify(underwriter, line)
    with pytest.raises(PermissionDenied):
        settle(approver, approver, claim, 100_000)
    Contract.objects.update(awaits_confirmation=True)
    with refused("awaits an approver's confirmation"):
        settle(underwriter, approver, claim, 100_000)


def test_two_people_for_money(two_people, underwriter, actuary, approver, line):
    claim, bank = notify(underwriter, line), Policyholder.objects.create(name="Банк")
    with refused("needs an approved act"):
        pay(actuary, claim, 1)
    approve(approver, settlements.propose_act(underwriter, claim, {"loss": "100000"}, {"beneficiary": bank}))
    with refused("another person must record"):
        pay(underwriter, claim, 1)
    with refused("at most 76 000.00"):
        pay(actuary, claim, "76000.01")
    Policyholder.objects.filter(pk=bank.pk).update(name="Другой банк")
    assert (pay(actuary, claim, 70_000).party, status(claim)) == ("Банк", "open")
    last = pay(actuary, claim, 6000, "2")
    assert (status(claim), costs(claim)) == ("settled", (76_000, 0, 0, 76_000))
    claim_money.reverse_entry(actuary, last, "It bounced")
    assert (status(claim), costs(claim)) == ("reopened", (70_000, 0, 6000, 76_000))


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("occurred_on", date(2024, 6, 2), "says otherwise"),
        ("number", "other", "says otherwise"),
        ("status", "declined", "approved and not yet paid"),
        ("status", "settled", "approved and not yet paid"),
    ],
)
def test_a_claim_cannot_contradict_its_act(underwriter, approver, line, field, value, words):
    claim = notify(underwriter, line)
    settle(underwriter, approver, claim, 100_000)
    setattr(claim, field, value)
    with refused(words):
        claims.save_claim(underwriter, claim)
    with refused("cannot be deleted"):
        claims.delete_claim(underwriter, claim)


def test_a_signed_refusal_declines_a_claim_until_it_is_withdrawn(underwriter, actuary, approver, line):
    claim = notify(underwriter, line)
    claims.set_reserve(underwriter, claim, Decimal(500), date(2024, 6, 5))
    rival = settlements.propose_act(actuary, claim, {"loss": "100000"})
    refusal = approve(approver, settlements.propose_refusal(underwriter, claim, "Износ"))
    assert "Износ" in refusal.sheet.intact_bytes().decode()
    assert (status(claim), Claim.objects.get().decline_reason, costs(claim)[3]) == ("declined", "Износ", 0)
    assert costs(claim, date(2024, 12, 31))[2] == 500
    with refused("has changed since"):
        approve(approver, rival)
    with refused("an approver must withdraw it"):
        claims.reopen_claim(underwriter, claim, "New papers")
    approval.withdraw(approver, refusal, "New papers")
    assert status(claim) == "reopened"
    second = settlements.propose_refusal(underwriter, claim, "Износ")
    approve(approver, rival)
    with refused("cannot be declined"):
        approve(approver, second)
