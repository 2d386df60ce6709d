"""A search over what several people can do to claims, against a model of the truth."""

import tempfile
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

import pytest
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, precondition, rule

from calculations.models import Calculation, Status
from calculations.services import approval
from policyholders.models import Policyholder
from tariffs.models import BookVersion, Claim
from tariffs.models.claims import ClaimEntry, PayoutLimit
from tariffs.selectors.claims import listed_claims
from tariffs.services import claim_money, claims, settlements
from tests.machine import OfficeMachine, search
from tests.tariffs.claims.support import PAY_DAY, covered, notify
from tests.tariffs.support import load
from tests.tariffs.test_machine import approvers, authors, one_of, picks

SUM, DEDUCTIBLE, VERAS_LIMIT = 1000, 20, 500
losses = st.sampled_from([20, 120, 320, 620, 1500])
amounts = st.sampled_from([1, 100, 300])


@dataclass
class Truth:
    row: Claim
    #: By the entry's number: the amount, and the act that it was paid on.
    payouts: dict = field(default_factory=dict)
    recovered: int = 0
    #: In force, oldest first: the sheet, what it adds, and the whole indemnity.
    acts: list = field(default_factory=list)
    refusal: Calculation | None = None

    @property
    def paid(self):
        return sum(amount for amount, _act in self.payouts.values())

    def paid_on(self, sheet):
        return sum(amount for amount, act in self.payouts.values() if act == sheet.pk)

    @property
    def owed(self):
        unpaid = sum(amount - self.paid_on(sheet) for sheet, amount, _total in self.acts)
        return max(min(unpaid, self.acts[-1][2] - self.paid), 0) if self.acts else 0


class ClaimMachine(OfficeMachine):
    reached = Counter()

    def __init__(self):
        super().__init__()
        self.folder = Path(self.undo.enter_context(tempfile.TemporaryDirectory()))
        party, version = Policyholder.objects.create(name="Клиент"), BookVersion.objects.get(book__code="construction")
        self.line = covered(version, party, "C", [{"code": "deductible_unconditional", "key": "2"}], SUM)
        PayoutLimit.objects.create(approver=self.staff["vera"], amount=VERAS_LIMIT)
        self.truths, self.asked, self.serial = [], {}, 0

    def did(self, what, service, user, *arguments):
        result = self.attempt(service, self.staff[user], *arguments)
        self.reached[what if result else f"{what} refused"] += 1
        return result

    def fresh(self):
        self.serial += 1
        return str(self.serial)

    def subject_of(self, sheet):
        return sheet.inputs["claim"], sheet.kind, sheet.result.get("total")

    def room(self, truth):
        return SUM - sum(each.paid + each.owed for each in self.truths if each is not truth)

    def indemnity(self, truth, loss):
        total = min(max(loss - DEDUCTIBLE, 0), self.room(truth))
        return total - truth.paid - truth.owed, total

    def is_open(self, truth):
        return Claim.objects.get(pk=truth.row.pk).is_unsettled

    @initialize(two_people=st.booleans())
    def an_office_with_claims(self, two_people):
        self.organisation.two_people_for_money = self.two_people = two_people
        self.organisation.save()
        for _each in range(2):
            self.notify()
        self.propose("anna", 0, 320, False, "vera")
        self.pay("boris", 0, 100)
        self.pay("boris", 0, 1)
        self.reverse(1, not two_people)
        self.propose("boris", 0, 620, True, "gleb")
        self.propose("anna", 1, 620, True, None)

    @precondition(lambda self: len(self.truths) < 3)
    @rule()
    def notify(self):
        self.truths.append(Truth(notify(self.staff["anna"], self.line, self.fresh())))

    @rule(pick=picks, amount=amounts)
    def reserve(self, pick, amount):
        truth = one_of(self.truths, pick)
        done = self.did("reserve", claims.set_reserve, "anna", truth.row, Decimal(amount), timezone.localdate())
        assert bool(done) == (self.is_open(truth) and amount >= truth.owed)
        assert not done or listed_claims().get(pk=truth.row.pk).reserved == amount

    @rule(author=authors, pick=picks, loss=losses, final=st.booleans(), then=st.sampled_from(["vera", "gleb", None]))
    def propose(self, author, pick, loss, final, then):
        truth = one_of(self.truths, pick)
        sheet = self.did("propose", settlements.propose_act, author, truth.row, {"loss": str(loss), "final": final})
        assert bool(sheet) == (self.is_open(truth) and self.indemnity(truth, loss)[0] > 0)
        if sheet:
            self.asked[sheet.pk] = truth, loss
            if then:
                self.approve(then, 0)

    @rule(author=authors, pick=picks)
    def decline(self, author, pick):
        truth = one_of(self.truths, pick)
        if sheet := self.did("propose a refusal", settlements.propose_refusal, author, truth.row, "Износ"):
            self.asked[sheet.pk] = truth, None

    def waiting(self):
        return Calculation.objects.filter(status=Status.SUBMITTED).order_by("-id")

    @precondition(lambda self: self.waiting())
    @rule(approver=approvers, pick=picks)
    def approve(self, approver, pick):
        sheet = one_of(self.waiting(), pick)
        (truth, loss), objections = self.asked[sheet.pk], approval.objections(self.staff[approver], sheet)
        signed = self.did("approve", approval.approve, approver, sheet, sheet.revision)
        assert bool(signed) != bool(objections), "the page and the button disagree"
        if signed and loss is None:
            truth.refusal = signed
        elif signed:
            due, total = self.indemnity(truth, loss)
            said = [Decimal(signed.result[name]) for name in ("payout", "total", "limit_left")]
            assert said == [due, total, self.room(truth) - total]
            assert approver != "vera" or total <= VERAS_LIMIT
            self.reached["settle further"] += due < total
            truth.acts.append((signed, due, total))

    @precondition(lambda self: self.in_force())
    @rule(pick=picks)
    def withdraw(self, pick):
        sheet = one_of(self.in_force(), pick)
        truth, loss = self.asked[sheet.pk]
        done = self.did("withdraw", approval.withdraw, "gleb", sheet, "Mistake")
        assert bool(done) == (loss is None or (truth.acts[-1][0] == sheet and not truth.paid_on(sheet)))
        if done:
            truth.refusal, truth.acts = None, truth.acts[:-1]

    @rule(user=authors, pick=picks, amount=amounts)
    def pay(self, user, pick, amount):
        truth, number = one_of(self.truths, pick), self.fresh()
        acts = [
            sheet.pk
            for sheet, added, _total in truth.acts
            if amount <= min(added - truth.paid_on(sheet), truth.owed)
            and not (self.two_people and sheet.author.username == user)
        ]
        is_free = not (truth.acts or truth.refusal or self.two_people) and truth.paid + amount <= self.room(truth)
        done = self.did("pay", claim_money.record_payout, user, truth.row, number, PAY_DAY, Decimal(amount))
        assert bool(done) == bool(acts or is_free)
        if done:
            truth.payouts[number] = amount, acts[0] if acts else None

    @rule(pick=picks, amount=amounts)
    def import_payout(self, pick, amount):
        truth, number = one_of(self.truths, pick), self.fresh()
        heading = "claim_number;contract_number;occurred_on;status;payment_number;paid_on;amount"
        load(self.folder, "claims", heading, f"{truth.row};C;01.06.2024;open;{number};01.07.2024;{amount}")
        if not truth.refusal and truth.paid + amount <= self.room(truth):
            self.reached["import"] += 1
            truth.payouts[number] = amount, None

    @rule(pick=picks, amount=amounts)
    def recover(self, pick, amount):
        truth = one_of(self.truths, pick)
        done = self.did(
            "recover", claim_money.record_recovery, "anna", truth.row, self.fresh(), PAY_DAY, Decimal(amount)
        )
        assert bool(done) == (truth.recovered + amount <= truth.paid)
        truth.recovered += amount if done else 0

    @precondition(lambda self: any(each.payouts for each in self.truths))
    @rule(pick=picks, on_form=st.booleans())
    def reverse(self, pick, on_form):
        truth, number = one_of(((each, number) for each in self.truths for number in each.payouts), pick)
        claim = Claim.objects.get(pk=truth.row.pk)
        entry = claim.payments.get(number=number)
        way = (
            (claims.save_claim, "anna", claim, [], [entry])
            if on_form
            else (claim_money.reverse_entry, "anna", entry, "No")
        )
        done = self.did("reverse", *way)
        assert bool(done) == (truth.paid - entry.amount >= truth.recovered)
        if done:
            del truth.payouts[number]

    @rule(pick=picks)
    def close_or_reopen(self, pick):
        truth = one_of(self.truths, pick)
        if self.is_open(truth):
            assert bool(self.did("close", claims.close_claim, "anna", truth.row)) == (not truth.owed)
        else:
            assert bool(self.did("reopen", claims.reopen_claim, "anna", truth.row, "Papers")) == (not truth.refusal)

    @precondition(lambda self: len(self.truths) > 1)
    @rule(pick=picks)
    def delete(self, pick):
        truth = one_of(self.truths, pick)
        if self.did("delete", claims.delete_claim, "anna", truth.row):
            assert not (truth.acts or truth.refusal)
            self.truths.remove(truth)

    @invariant()
    def the_money_agrees_and_stays_within_cover(self):
        stored = {claim.pk: claim for claim in listed_claims()}
        assert set(stored) == {truth.row.pk for truth in self.truths}
        for truth in self.truths:
            claim = stored[truth.row.pk]
            assert (claim.paid, claim.recovered) == (truth.paid, truth.recovered)
            assert claim.reserved >= truth.owed
            assert claim.is_unsettled or claim.reserved == 0
            assert (claim.status == "declined") == bool(truth.refusal)
        assert self.room(None) >= 0
        moved = sum(truth.paid + truth.recovered for truth in self.truths)
        assert sum(entry.amount for entry in ClaimEntry.objects.all()) == moved


@pytest.mark.slow
def test_no_sequence_signs_or_pays_what_is_not_due(db):
    wanted = ("approve", "pay", "pay refused", "reverse", "settle further")
    search(ClaimMachine, examples=4, steps=16, reached=ClaimMachine.reached, wanted=wanted)
