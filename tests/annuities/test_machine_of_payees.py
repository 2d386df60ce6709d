"""Searches everyday actions for a payment made twice, to the wrong person or account, or in spite of a stop."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from unittest import mock

import pytest
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import initialize, rule

from annuities.jobs.payments import fix_if_needed
from annuities.models import Death, Entry, Hold, Payment, Register, RegisterLine
from annuities.services import agreements, amending, mandates, paying, rates, registers, stops
from calculations.models import Calculation
from calculations.services import approval
from tests.annuities import book
from tests.machine import OfficeMachine, search

START, YEARS, LIMIT, OF_AGE = date(2012, 1, 1), 20, Decimal(20000), date(2023, 7, 1)
ACTIONS = {
    **{"prepare": 7, "approve": 12, "mark_paid": 4, "name_payee": 6, "pay": 3, "send_back": 3, "lift": 3},
    **{"correct": 2, "wait": 2, "withdraw": 2},
    **dict.fromkeys(["hold", "die", "reverse", "top_up", "request_remainder"], 1),
}
reached = Counter()


@dataclass(frozen=True)
class Details:
    payee: int
    guardian: str = ""
    iban: str = ""


@dataclass
class Listing:
    details: Details
    #: By the payment's number.
    amounts: dict = field(default_factory=dict)


class Payees(OfficeMachine):
    """One yearly annuity of a child who is about to come of age, at one rate. The model never reads the records."""

    @initialize(random=st.randoms(use_true_random=True))
    def open_office(self, random):
        self.random, self.today, self.percent = random, date(2023, 6, 1), 20
        self.undo.enter_context(mock.patch.object(timezone, "localdate", lambda *args: self.today))
        self.anna, self.vera = self.staff["anna"], self.staff["vera"]
        self.series = book.flat_series()
        self.series.rates.update(starts_on=START)
        self.child, self.mother, self.heir = (
            book.person("Дитя", date(2005, 7, 1)),
            book.person("Мать"),
            book.person("Брат"),
        )
        self.agreement = book.draft(
            self.child, **book.agreed(self.series, start=START, years=YEARS), sum=LIMIT, event_on=START
        )
        self.details, self.is_held, self.is_dead, self.multiplied = Details(self.child.pk), False, False, None
        #: By a sheet's id.
        self.proposed, self.listings, self.open = {}, {}, {}
        #: By a payment's number, the amount that stands; by an entry's id, whom it names.
        self.paid, self.named, self.topped_up = {}, {}, 0
        self.attempt(fix_if_needed)
        for action in (self.name_payee, self.approve, self.prepare, self.approve):
            action()

    @rule()
    def act(self):
        # The shared invariants replay every sheet, which is too slow to do after each action.
        for _turn in range(4):
            self.take_a_turn()
            self.what_is_not_paid_is_due_to_today_s_payee()
            self.a_payment_is_in_one_open_register_at_most()
            self.money_adds_up_and_entries_keep_their_payees()

    def take_a_turn(self):
        can = {
            "approve": Calculation.objects.filter(status="submitted").exists(),
            "prepare": self.details.iban and not self.is_stopped(),
            "name_payee": not self.details.iban or self.is_stopped() or self.random.random() < 0.2,
            "mark_paid": self.open,
            "lift": self.is_held,
            **dict.fromkeys(["send_back", "reverse", "top_up", "request_remainder"], self.paid),
        }
        weights = {name: weight for name, weight in ACTIONS.items() if can.get(name, True)}
        (action,) = self.random.choices(list(weights), list(weights.values()))
        print(action)
        getattr(self, action)()
        self.attempt(fix_if_needed)

    def pick(self, rows):
        return self.random.choice(rows) if (rows := list(rows)) else None

    def subject_of(self, sheet):
        return sheet.pk if sheet.kind == "annuity_register" else sheet.kind

    # The model.

    def right(self, number):
        if number == 0:
            return self.right(self.multiplied) * (YEARS - self.multiplied) if self.multiplied else LIMIT
        return (LIMIT / YEARS * (1 + Decimal(self.percent) / 200) ** number).quantize(Decimal("0.01"), "ROUND_HALF_UP")

    def is_stopped(self):
        if self.is_held or self.details.payee == self.heir.pk:
            return self.is_held
        return self.is_dead or bool(self.details.guardian) != (self.today < OF_AGE)

    def owed(self):
        last = self.today.year - START.year if self.multiplied is None else self.multiplied
        return [number for number in range(self.multiplied is None, last + 1) if number not in self.paid]

    def listed(self):
        return [number for listing in self.open.values() for number in listing.amounts]

    def troubled(self, listing):
        is_wrong = self.is_stopped() or listing.details != self.details
        return [number for number, amount in listing.amounts.items() if is_wrong or amount != self.right(number)]

    def note(self, amounts, details):
        assert not amounts.keys() & self.paid.keys()
        self.paid |= amounts
        self.named |= dict.fromkeys(Entry.objects.exclude(pk__in=self.named).values_list("pk", flat=True), details)

    def seen(self, numbers):
        return dict(Payment.objects.filter(number__in=numbers).values_list("pk", "amount"))

    # Payees.

    def name_payee(self):
        payee = self.heir if self.is_dead else self.child
        guardian = self.mother if payee == self.child and self.today < OF_AGE else None
        iban = self.pick([book.IBAN, book.OTHER_IBAN])
        if sheet := self.attempt(
            mandates.propose, self.anna, self.agreement, payee, guardian, book.account(iban), "So"
        ):
            self.proposed[sheet.pk] = Details(payee.pk, guardian.name if guardian else "", iban)

    def hold(self):
        self.is_held |= bool(self.attempt(stops.hold, self.anna, self.agreement, "Court"))

    def lift(self):
        if self.is_held:
            stops.lift(self.vera, Hold.objects.get(), "Revoked")
            self.is_held = False

    def die(self):
        if not self.is_dead:
            self.is_dead = self.attempt(stops.record_death, self.anna, self.child, self.today, "Certificate")
        elif self.attempt(stops.cancel_death, self.vera, Death.objects.get(), "A namesake"):
            assert self.details.payee == self.child.pk
            self.is_dead = False

    def wait(self):
        self.today += timedelta(days=15)

    def correct(self):
        self.percent = self.pick({10, 20, 30} - {self.percent})
        self.attempt(rates.correct, self.staff["boris"], self.series, START, Decimal(self.percent), "Checked")

    # Sheets.

    def request_remainder(self):
        if len(self.paid) > 1 and self.details.payee == self.child.pk:
            self.attempt(agreements.request_remainder, self.anna, self.agreement, self.today)

    def prepare(self):
        numbers = [number for number in self.owed() if number not in self.listed() or self.random.random() < 0.1][:3]
        if register := self.attempt(registers.prepare, self.anna, self.seen(numbers), self.today):
            listing = Listing(self.details, {number: self.right(number) for number in sorted(numbers)})
            assert self.details.iban and not self.is_stopped() and not set(numbers) & set(self.listed())
            assert Decimal(register.sheet.result["totals"]["BYN"]) == sum(listing.amounts.values())
            self.listings[register.sheet_id] = listing

    def approve(self):
        if not (sheet := self.pick(Calculation.objects.filter(status="submitted").order_by("id"))):
            return
        objections = approval.objections(self.vera, sheet)
        signed = self.attempt(approval.approve, self.vera, sheet, sheet.revision)
        assert bool(signed) == (not objections)
        if listing := self.listings.get(sheet.pk):
            is_free = set(listing.amounts) <= set(self.owed()) - set(self.listed())
            assert not signed or (is_free and not self.troubled(listing))
            assert signed or not is_free or self.troubled(listing) or 0 in listing.amounts
        if not signed:
            reached["refusals"] += 1
            approval.send_back(self.vera, sheet, sheet.revision, "Outdated")
        elif listing:
            self.open[sheet.pk] = listing
        elif sheet.pk in self.proposed:
            self.details = self.proposed[sheet.pk]
            assert (self.details.payee == self.heir.pk) == bool(self.is_dead)
        else:
            self.multiplied = max(self.paid, default=0)
            assert not self.is_dead and max(self.listed(), default=0) <= self.multiplied

    def withdraw(self):
        sheet = self.pick(self.in_force())
        if sheet and self.attempt(approval.withdraw, self.vera, sheet, "A mistake"):
            reached["withdrawn registers"] += bool(self.open.pop(sheet.pk, None))
            if sheet.pk in self.proposed:
                self.details = Details(self.child.pk)
            elif sheet.kind == "annuity_remainder":
                assert 0 not in [*self.paid, *self.listed()]
                self.multiplied = None

    # Money.

    def mark_paid(self):
        if not (pk := self.pick(self.open)):
            return
        listing, user = self.open[pk], self.pick([self.anna, self.vera])
        left_out = [at for at in range(1, len(listing.amounts) + 1) if self.random.random() < 0.2]
        amounts = dict(each for at, each in enumerate(listing.amounts.items(), start=1) if at not in left_out)
        is_troubled = bool(amounts.keys() & self.troubled(listing))
        is_done = self.attempt(
            registers.mark_paid, user, Register.objects.get(sheet=pk), self.today, "", left_out, "Sent"
        )
        assert bool(is_done) == (bool(amounts) and (user == self.vera or not is_troubled))
        reached["troubles"] += is_troubled
        if is_done:
            reached["paid registers"] += 1
            self.note(amounts, self.open.pop(pk).details)

    def pay(self):
        if (number := self.pick(self.owed()[:2])) is None:
            return
        if self.attempt(paying.record, self.anna, self.seen([number]), self.today):
            assert not self.is_stopped() and number not in self.listed()
            self.note({number: self.right(number)}, self.details)
        else:
            reached["stops"] += self.is_stopped()

    def top_up(self):
        owed = sum(self.right(number) - amount for number, amount in self.paid.items()) - self.topped_up
        if owed > 0:
            is_done = self.attempt(amending.settle, self.anna, self.agreement, owed, self.today, "Order")
            assert bool(is_done) != self.is_stopped()
            self.topped_up += owed if is_done else 0
            self.note({}, self.details)

    def send_back(self, service=amending.send_back):
        entry = self.pick(Entry.objects.filter(reverses=None, reversal=None).exclude(payment=None).order_by("id"))
        if entry and (reversal := self.attempt(service, self.anna, entry, "Account closed")):
            reached["returns"] += 1
            del self.paid[entry.number]
            self.named[reversal.pk] = self.named[entry.pk]
        else:
            assert not entry or service is amending.reverse

    def reverse(self):
        self.send_back(amending.reverse)

    def what_is_not_paid_is_due_to_today_s_payee(self):
        due = Payment.objects.filter(state="fixed").order_by("number").values_list("number", "payee", "amount")
        assert [row[:2] for row in due] == [(number, self.details.payee) for number in self.owed()]
        assert [number for number, _payee, amount in due if number and amount != self.right(number)] == []

    def a_payment_is_in_one_open_register_at_most(self):
        stored = RegisterLine.objects.filter(state="open").values_list("payment__number", flat=True)
        assert sorted(stored) == sorted(self.listed()) == sorted(set(self.listed()) - self.paid.keys())

    def money_adds_up_and_entries_keep_their_payees(self):
        entries = list(Entry.objects.all())
        assert sum(entry.amount for entry in entries) == sum(self.paid.values()) + self.topped_up
        right = sum(map(self.right, self.paid))
        assert book.unsettled(self.agreement) == right - sum(self.paid.values()) - self.topped_up
        assert {entry.pk: Details(entry.payee_id, entry.guardian_name, entry.iban) for entry in entries} == self.named


@pytest.mark.slow
def test_no_sequence_of_actions_pays_twice_or_the_wrong_person(db):
    wanted = ("paid registers", "withdrawn registers", "troubles", "stops", "returns", "refusals")
    search(Payees, examples=3, steps=10, reached=reached, wanted=wanted)
