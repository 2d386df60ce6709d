"""The tariffs machine's actions on a contract's life, against a model that adds the premium up day by day."""

import tempfile
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, precondition, rule

from calculations.models import Calculation, Status
from calculations.services import approval, drafts
from policyholders.models import Policyholder
from tariffs.models import Contract, Receipt
from tariffs.selectors.confirmations import seen_now
from tariffs.selectors.cover import cover_on, earned_before
from tariffs.selectors.premiums import premium_account, standing_receipts
from tariffs.services import confirmations, contracts, premiums, schedules
from tests.machine import OfficeMachine, search
from tests.tariffs.support import claim, endorsement, line, load, pay, quote, termination
from tests.tariffs.test_machine import approvers, authors, one_of, picks

START, END, EXTENDED = date(2024, 1, 1), date(2024, 12, 31), date(2025, 6, 30)
RATES = {"works": Fraction(1, 1000), "machinery": Fraction(11, 1000)}
DAYS = [START, date(2024, 3, 1), date(2024, 7, 15), END, date(2025, 2, 1)]
days, numbers = st.sampled_from(DAYS), st.sampled_from(["bound", "imported"])
reasons = st.sampled_from(["risk_ceased", "refusal", "agreement"])
at_once = st.sampled_from([True, True, False])


def kopecks(amount):
    return (Decimal(amount.numerator) / amount.denominator).quantize(Decimal("0.01"), ROUND_HALF_UP)


@dataclass
class Life:
    first_sum: int
    #: What was agreed for the works, over what the book asks.
    level: Fraction = Fraction(1)
    is_confirmed: bool = True
    #: By sheet, in the order of approval: a day, a risk, its sum, and whether the term is extended.
    changes: dict = field(default_factory=dict)
    #: Its sheet, its day and what was kept.
    ending: tuple | None = None
    paid: Decimal = Decimal(0)
    losses: dict = field(default_factory=dict)

    @property
    def end(self):
        return EXTENDED if any(extends for *_change, extends in self.changes.values()) else END

    def lines_on(self, day):
        lines = {"works": (self.first_sum, self.level)}
        for effective, risk, amount, _extends in sorted(self.changes.values(), key=lambda change: change[0]):
            if effective <= day:
                lines[risk] = amount, lines.get(risk, (0, 1))[1]
                lines = {risk: line for risk, line in lines.items() if line[0]}
        return lines

    def sums_on(self, day):
        is_covered = day <= self.end and not (self.ending and day >= self.ending[1])
        return {risk: amount for risk, (amount, _level) in self.lines_on(day).items()} if is_covered else {}

    def earned_before(self, before):
        totals = Counter()
        for day in (
            START + timedelta(days=passed) for passed in range((min(before, self.end + timedelta(1)) - START).days)
        ):
            # Half a year's premium is spread over the extension's 181 days.
            share = Fraction(1, 366) if day <= END else Fraction(1, 2 * 181)
            for risk, (amount, level) in self.lines_on(day).items():
                totals[risk] += amount * RATES[risk] * level * share
        return sum(map(kopecks, totals.values()), Decimal(0))


class ContractMachine(OfficeMachine):
    reached = Counter()

    def __init__(self):
        super().__init__()
        self.folder = Path(self.undo.enter_context(tempfile.TemporaryDirectory()))
        self.party = Policyholder.objects.create(name="Клиент", inn="7707083893")
        #: By number; by a sheet, its contract's number and what it asks; by a life's state, its figures.
        self.lives, self.asked, self.figures, self.serial = {}, {}, {}, 0

    def did(self, what, service, user, *arguments, **options):
        result = self.attempt(service, self.staff[user], *arguments, **options)
        self.reached[what if result else f"{what} refused"] += 1
        return result

    def stored(self, number):
        return Contract.objects.get(number=number)

    def waiting(self):
        return Calculation.objects.filter(status=Status.SUBMITTED).order_by("id")

    def subject_of(self, calculation):
        return ("schedule", calculation.inputs["contract"]) if calculation.kind == "cover_schedule" else None

    @initialize(day=st.sampled_from(DAYS[:4]), reason=reasons)
    def two_contracts(self, day, reason):
        """So that a short search starts with a change, a termination, a refund and a withdrawal behind it."""
        made = drafts.create(self.staff["anna"], quote("1000000", instalments=2), {"policyholder": self.party})
        made = drafts.submit(self.staff["anna"], made, made.revision)
        contracts.bind(self.staff["anna"], approval.approve(self.staff["vera"], made, made.revision), "bound")
        self.lives["bound"] = Life(1_000_000)
        self.reimport(3_000_000, 2)
        self.receive("anna", "bound", "700")
        self.endorse("anna", "bound", day, "works", 2_500_000, False, True)
        self.terminate("anna", "bound", DAYS[1], reason, True)
        self.refund("boris", "bound", 0)
        self.withdraw("gleb", 0)

    @rule(amount=st.sampled_from([1_000_000, 3_000_000]), divisor=st.sampled_from([1, 2]))
    def reimport(self, amount, divisor):
        premium = amount // 1000 // divisor
        row = f"imported;construction;{self.party.inn};01.01.2024;31.12.2024;RUB;works;{amount};{premium}"
        report = load(
            self.folder, "contracts", "contract_number;product;inn;start;end;currency;risk;sum_insured;premium", row
        )
        if report["added"] or report["changed"]:
            life = self.lives.setdefault("imported", Life(amount))
            assert not (life.changes or life.ending)
            life.first_sum, life.level, life.is_confirmed = amount, Fraction(1, divisor), divisor == 1
            life.losses = dict.fromkeys(life.losses, 0)

    @precondition(lambda self: "imported" in self.lives)
    @rule(approver=approvers)
    def confirm(self, approver):
        life = self.lives["imported"]
        assert (
            bool(self.did("confirm", confirmations.confirm, approver, self.stored("imported"), seen_now()))
            != life.is_confirmed
        )
        life.is_confirmed = True

    def _propose(self, number, sheet, asked, approve):
        if sheet:
            self.asked[sheet.pk] = number, asked
            if approve:
                self.approve("vera", -1)

    @rule(
        author=authors,
        number=numbers,
        day=days,
        risk=st.sampled_from(list(RATES)),
        amount=st.sampled_from([0, 700_000, 5_000_000]),
        extends=st.sampled_from([False, False, True]),
        approve=at_once,
    )
    def endorse(self, author, number, day, risk, amount, extends, approve):
        if number in self.lives:
            more = {"end": EXTENDED.isoformat()} if extends else {}
            sheet = self.did(
                "endorse", endorsement, author, self.stored(number), day.isoformat(), line(str(amount), risk), **more
            )
            self._propose(number, sheet, (day, risk, amount, extends), approve)

    @rule(
        author=authors,
        number=numbers,
        day=days,
        reason=reasons,
        approve=at_once,
    )
    def terminate(self, author, number, day, reason, approve):
        if number in self.lives:
            more = {"expenses_percent": "20"} if reason == "agreement" else {}
            sheet = self.did("terminate", termination, author, self.stored(number), day.isoformat(), reason, **more)
            self._propose(number, sheet, (day, reason), approve)

    @precondition(lambda self: self.waiting())
    @rule(approver=approvers, pick=picks)
    def approve(self, approver, pick):
        sheet = one_of(self.waiting(), pick)
        objections = approval.objections(self.staff[approver], sheet)
        approved = self.did(f"approve {sheet.kind}", approval.approve, approver, sheet, sheet.revision)
        assert bool(approved) != bool(objections), "the page and the button disagree"
        if not approved:
            return
        number, asked = self.asked[sheet.pk]
        life = self.lives[number]
        premium = life.earned_before(date.max)
        assert not life.ending
        if sheet.kind == "endorsement":
            life.changes[sheet.pk] = asked
            assert Decimal(sheet.result["change"]) == life.earned_before(date.max) - premium
            return
        day, reason = asked
        kept = earned = life.earned_before(day)
        if reason == "refusal":
            kept = min(max(life.paid, earned), premium)
        elif reason == "agreement":
            kept += kopecks(Fraction(premium - earned) / 5)
        life.ending = sheet.pk, day, kept
        assert Decimal(sheet.result["refund"]) - Decimal(sheet.result["owed"]) == life.paid - kept

    @rule(approver=approvers, pick=picks)
    def withdraw(self, approver, pick):
        if not (signed := [each for each in reversed(self.in_force()) if each.pk in self.asked]):
            return
        sheet = one_of(signed, pick % 2)
        if self.did("withdraw", approval.withdraw, approver, sheet, "Mistake"):
            life = self.lives[self.asked[sheet.pk][0]]
            assert sheet.pk == (life.ending[0] if life.ending else life.changes.popitem()[0])
            life.ending = None

    @rule(author=authors, number=numbers, amount=st.sampled_from(["0.01", "500", "9000"]))
    def receive(self, author, number, amount):
        self.serial += 1
        if number in self.lives:
            assert self.did("receive", pay, author, self.stored(number), amount, str(self.serial))
            self.lives[number].paid += Decimal(amount)

    @rule(author=authors, number=numbers, excess=st.sampled_from([0, 0, 1]))
    def refund(self, author, number, excess):
        self.serial += 1
        if number in self.lives and (over := self.lives[number].paid - self.stored(number).premium) > 0:
            refunded = self.did("refund", pay, author, self.stored(number), over + excess, str(self.serial), "refund")
            assert bool(refunded) != bool(excess)
            self.lives[number].paid -= over if refunded else 0

    @precondition(lambda self: standing_receipts().exists())
    @rule(author=authors, pick=picks)
    def reverse(self, author, pick):
        entry = one_of(standing_receipts(), pick)
        life, amount = (
            self.lives[entry.contract.number],
            entry.amount * (-1 if entry.kind == Receipt.Kind.REFUND else 1),
        )
        assert bool(self.did("reverse", premiums.reverse_payment, author, entry, "Mistake")) == (life.paid >= amount)
        life.paid -= amount if life.paid >= amount else 0

    @rule(number=numbers, day=days)
    def record_a_loss(self, number, day):
        self.serial += 1
        if life := self.lives.get(number):
            recorded = self.did("loss", claim, "anna", self.stored(number), f"L{self.serial}", occurred_on=day)
            assert bool(recorded) == ("works" in life.sums_on(day))
            if recorded:
                life.losses[day] = life.sums_on(day)["works"]

    @rule(author=authors, number=numbers)
    def sign_a_schedule(self, author, number):
        if number in self.lives:
            sheet = self.did("schedule", schedules.issue_schedule, author, self.stored(number))
            assert bool(sheet) == self.lives[number].is_confirmed

    @precondition(lambda self: "imported" in self.lives)
    @rule(author=authors)
    def annul(self, author):
        life = self.lives["imported"]
        if self.did("annul", contracts.annul, author, self.stored("imported"), "Mistake"):
            assert not (life.changes or life.ending or life.losses or life.paid)
            del self.lives["imported"]

    def premium_and_earned(self, life):
        key = repr((life.first_sum, life.level, life.changes, life.ending))
        if key not in self.figures:
            premium = life.ending[2] if life.ending else life.earned_before(date.max)
            self.figures[key] = (
                premium,
                premium if life.ending and life.ending[1] < DAYS[2] else life.earned_before(DAYS[2]),
            )
        return self.figures[key]

    @invariant()
    def contracts_agree_with_the_model(self):
        assert set(Contract.objects.values_list("number", flat=True)) == set(self.lives)
        for number, life in self.lives.items():
            stored, (premium, earned) = self.stored(number), self.premium_and_earned(life)
            assert (stored.premium, earned_before(stored, date.max), earned_before(stored, DAYS[2])) == (
                premium,
                premium,
                earned,
            )
            assert stored.awaits_confirmation != life.is_confirmed
            for day in DAYS:
                cover = cover_on(stored, day)
                assert {
                    key.risk: each.sum_insured for key, each in (cover.lines if cover else {}).items()
                } == life.sums_on(day)
            assert all(life.sums_on(day).get("works", -1) >= amount for day, amount in life.losses.items())
            account = premium_account(stored)
            assert (account.paid, stored.unpaid_from) == (life.paid, account.unpaid_from)
            if account.dues is not None:
                assert sum(due.amount for due in account.dues) == premium
                assert sum(due.unpaid for due in account.dues) == max(premium - life.paid, 0)

    @invariant()
    def a_schedule_is_true_or_says_that_it_is_not(self):
        for sheet in self.in_force():
            if sheet.kind == "cover_schedule" and not sheet.overtaken:
                assert Decimal(sheet.result["premium"]) == self.stored(sheet.inputs["number"]).premium


@pytest.mark.slow
def test_no_sequence_leaves_a_contract_untrue(db):
    wanted = ("approve endorsement", "approve termination", "withdraw", "receive", "refund")
    search(ContractMachine, examples=4, steps=14, reached=ContractMachine.reached, wanted=wanted)
