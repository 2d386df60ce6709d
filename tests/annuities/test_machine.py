"""Searches sequences of everyday actions for a wrong signature, a wrong debt, or a payment on one's own word."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from unittest import mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, rule

from annuities.jobs.payments import fix_if_needed
from annuities.models import Agreement, Entry, Payment
from annuities.services import agreements, amending, paying, rates, sheets
from calculations.imports import uploads
from calculations.models import Calculation, Organisation
from calculations.services import approval, drafts, records
from policyholders.models import Policyholder
from tests.annuities import book
from tests.machine import OfficeMachine, search

START, FIRST_RATE, YEARS, SHARE = date(2020, 1, 1), date(2019, 1, 1), 6, Decimal("0.5")
RATE_DAYS = [FIRST_RATE, date(2020, 7, 1), date(2021, 1, 1), date(2021, 9, 15), date(2022, 3, 1), date(2024, 2, 1)]
ACTIONS = {
    "pay": 6,
    "correct": 5,
    "settle": 2,
    "write_off": 4,
    "reverse": 4,
    "request_remainder": 3,
    "approve": 5,
    "choose": 2,
    "sign_payment": 2,
    "rename": 2,
    **dict.fromkeys(["create", "edit", "send_back", "resubmit", "withdraw", "import_rate", "wait", "vouch"], 1),
    **dict.fromkeys(["sign_statement", "calculate", "switch_setting"], 1),
}
reached = Counter()


@cache
def _payments(limit, history):
    return book.naive_payments(limit, START, YEARS, 1, SHARE, dict(history))


@dataclass
class Made:
    """A payment that stands, or stood: the remainder is number 0."""

    number: int
    amount: Decimal
    stands: bool = True


@dataclass
class Policy:
    limit: Decimal
    parties: dict
    is_annuity: bool = True
    #: By the entry's id.
    made: dict = field(default_factory=dict)
    #: By the entry's id: whether it is a write-off, and what it cleared on each payment's entry.
    settled: dict = field(default_factory=dict)

    @property
    def paid(self):
        return max((each.number for each in self.made.values() if each.stands), default=0)


class Annuities(OfficeMachine):
    """Yearly annuities from 2020. The model holds the rates, the names and the money, and never reads them back."""

    @initialize(two_people=st.booleans(), random=st.randoms(use_true_random=True))
    def open_office(self, two_people, random):
        self.random, self.today = random, date(2023, 6, 1)
        self.undo.enter_context(mock.patch.object(timezone, "localdate", lambda *args: self.today))
        self.series = book.flat_series(known_through=self.today)
        self.rates, self.known_through = {FIRST_RATE: Decimal(20)}, self.today
        self.rate_authors, self.vouched, self.forecasts = {}, [], {}
        self.names, self.policies, self.payees, self.truths, self.reviewed = {}, {}, {}, {}, {}
        self.two_people = not two_people
        self.switch_setting()
        self.create()
        self.choose()
        self.approve()
        self.pay()
        self.pay()

    @rule()
    def act(self):
        # One weighted rule: Hypothesis would switch rules off, and a write-off needs several of them in a row.
        (action,) = self.random.choices(list(ACTIONS), list(ACTIONS.values()))
        print(action)
        getattr(self, action)()
        self.attempt(fix_if_needed)

    def pick(self, rows):
        rows = list(rows)
        return self.random.choice(rows) if rows else None

    def anyone(self, *usual):
        """Mostly somebody whose job it is."""
        return self.staff[self.pick(usual if self.random.random() < 0.9 else self.staff)]

    def clerk(self):
        return self.anyone("anna", "boris", "vera", "gleb")

    def agreement(self, **conditions):
        return self.pick(Agreement.objects.filter(**conditions).order_by("id"))

    def sheet(self, status):
        return self.pick(Calculation.objects.filter(status=status).order_by("id"))

    # The model.

    def schedule(self, policy):
        return _payments(policy.limit, tuple(sorted(self.rates.items())))

    def stated_schedule(self, policy, sheet):
        """Today's rates for the days that a sheet calls known. After them it prints a forecast, as it was made."""
        known_through, assumed = self.forecasts[sheet.pk]
        history = [rate for rate in self.rates.items() if rate[0] <= known_through]
        history += [rate for rate in assumed.items() if rate[0] > known_through]
        return _payments(policy.limit, tuple(sorted(history)))

    def right(self, policy, number):
        if not policy.is_annuity or number == policy.paid == 0:
            return policy.limit
        return (
            self.schedule(policy)[number - 1]
            if number
            else self.schedule(policy)[policy.paid - 1] * (YEARS - policy.paid)
        )

    def differences(self, policy):
        """By a payment's entry: what is owed, and what is forgiven."""
        found = {}
        for pk, made in policy.made.items():
            cleared = [(is_write_off, shares.get(pk, 0)) for is_write_off, shares in policy.settled.values()]
            gap = self.right(policy, made.number) - made.amount if made.stands else 0
            gap -= sum(share for is_write_off, share in cleared if not is_write_off)
            allowed = sum(share for is_write_off, share in cleared if is_write_off and share * gap > 0)
            forgiven = min(gap, allowed, key=abs)
            found[pk] = (gap - forgiven, forgiven)
        return found

    def is_own_word(self, user, policy, number):
        if not (self.two_people and policy.is_annuity and (number := number or policy.paid)):
            return False
        last = date(START.year + number - 1, 12, 31)
        in_force_at_start = max(day for day in self.rates if day <= START)
        on_rate = any(author == user and in_force_at_start <= day <= last for day, author in self.rate_authors.items())
        return on_rate or any(
            who == user and a <= last and last.replace(month=1, day=1) <= b for who, a, b in self.vouched
        )

    def named(self, policy, *roles):
        return [self.names[policy.parties[role].pk] for role in roles or policy.parties]

    def policy_of(self, sheet):
        return self.policies[sheet.annuity_paper.agreement_id]

    def subject_of(self, sheet):
        if sheet.kind == "annuity":
            return None
        return sheet.kind, sheet.inputs["policy"]["number"], sheet.inputs.get("number"), sheet.inputs.get("year")

    # Agreements and their sheets.

    def new_name(self):
        reached["names"] += 1
        return f"Лицо {reached['names']:06}"

    def create(self):
        if len(self.policies) < 2:
            roles = ("policyholder", "insured", "beneficiary")
            parties = {role: Policyholder.objects.create(kind="person", name=self.new_name()) for role in roles}
            self.names |= {party.pk: party.name for party in parties.values()}
            agreement = records.save(self.staff["anna"], book.unsaved(None, **parties, sum=Decimal(6000)))
            self.policies[agreement.pk] = Policy(agreement.sum, parties)

    def edit(self):
        if agreement := self.agreement(stage="draft"):
            agreement.sum += Decimal("100.01")
            if self.attempt(records.save, self.clerk(), agreement):
                self.policies[agreement.pk].limit = agreement.sum

    def rename(self):
        party = Policyholder.objects.get(pk=self.pick(self.names))
        party.name = self.new_name()
        if self.attempt(records.save, self.clerk(), party):
            self.names[party.pk] = party.name

    def choose(self):
        if agreement := self.agreement(stage="draft"):
            policy, terms = self.policies[agreement.pk], book.TERMS | {"years": YEARS, "series": self.series}
            payout = "lump_sum" if len(self.policies) > 1 and self.random.random() < 0.3 else "annuity"
            if sheet := self.attempt(agreements.choose, self.staff["anna"], agreement, payout, START, terms):
                policy.is_annuity, self.reviewed[sheet.pk] = payout == "annuity", self.named(policy)
                self.forecasts[sheet.pk] = (self.known_through, dict(self.rates))

    def request_remainder(self):
        agreement = self.agreement(stage="active")
        if agreement and (sheet := self.attempt(agreements.request_remainder, self.clerk(), agreement, self.today)):
            self.reviewed[sheet.pk] = self.named(self.policies[agreement.pk])
            self.forecasts[sheet.pk] = (self.known_through, dict(self.rates))

    def calculate(self):
        policy = self.pick(self.policies.values())
        request = {
            "kind": "annuity",
            "sum": "900",
            "start": "2020-01-01",
            "series": "flat",
            **book.TERMS,
            "years": YEARS,
        }
        draft = drafts.create(self.staff["boris"], request, {"policyholder": policy.parties["policyholder"]})
        drafts.submit(draft.author, draft, draft.revision)

    def send_back(self):
        if sheet := self.sheet("submitted"):
            self.attempt(approval.send_back, self.anyone("vera", "gleb"), sheet, sheet.revision, "Look again")

    def resubmit(self):
        sheet = self.sheet("returned")
        if sheet and self.attempt(drafts.submit, sheet.author, sheet, sheet.revision) and sheet.kind != "annuity":
            self.reviewed[sheet.pk] = self.named(self.policy_of(sheet))

    def approve(self):
        if not (sheet := self.sheet("submitted")):
            return
        user = self.staff["gleb" if sheet.author.username == "vera" else "vera"]
        objections = approval.objections(user, sheet)
        signed = self.attempt(approval.approve, user, sheet, sheet.revision)
        assert bool(signed) == (not objections)
        if not signed:
            reached["refusals"] += 1
            self.attempt(approval.send_back, user, sheet, sheet.revision, "Outdated")
        elif sheet.kind == "annuity":
            self.truths[sheet.pk] = ({"total": sum(self.schedule(Policy(Decimal(900), {})))}, [])
        else:
            policy = self.policy_of(sheet)
            assert self.reviewed[sheet.pk] == self.named(policy)
            payments = self.stated_schedule(policy, sheet)
            if sheet.kind == "annuity_remainder":
                reached["remainders"] += 1
                figures = {"remainder": self.right(policy, 0), "forgone": sum(payments[policy.paid :])}
            else:
                figures = {"total": sum(payments) if policy.is_annuity else policy.limit}
            self.truths[sheet.pk] = (figures, self.named(policy))

    def withdraw(self):
        if sheet := self.pick(self.in_force()):
            self.attempt(approval.withdraw, self.anyone("vera", "gleb"), sheet, "A mistake")

    def sign_payment(self):
        agreement = self.agreement()
        policy = self.policies[agreement.pk]
        pk = self.pick(pk for pk, made in policy.made.items() if made.stands)
        if pk and (sheet := self.attempt(sheets.issue_payment_sheet, self.clerk(), agreement, policy.made[pk].number)):
            reached["payment sheets"] += 1
            names = [self.payees[pk], *self.named(policy, "policyholder", "insured")]
            self.truths.setdefault(sheet.pk, ({"amount": policy.made[pk].amount}, names))

    def sign_statement(self):
        agreement, year = self.agreement(), self.today.year
        if issued := self.attempt(sheets.issue_statement, self.clerk(), agreement, year):
            reached["statements"] += 1
            policy = self.policies[agreement.pk]
            payees = [self.payees[entry.pk] for entry in agreement.entries.filter(day__year=year)]
            self.truths[issued[0].pk] = ({"paid_in_all": self.money_out(policy)}, [*self.named(policy), *payees])

    # Rates and time.

    def correct(self):
        user, day = self.anyone("boris", "gleb", "dina"), self.pick(RATE_DAYS)
        percent = self.pick([None, *map(Decimal, ("10", "20", "20", "24.5"))])
        if self.attempt(rates.correct, user, self.series, day, percent, "Checked"):
            self.note_rate(user, day, percent)

    def import_rate(self):
        user, day, percent = self.clerk(), self.pick(RATE_DAYS), self.pick([Decimal(12), Decimal(20)])
        file = SimpleUploadedFile("rates.csv", f"series,from,percent\nflat,{day},{percent}\n".encode())
        if self.attempt(uploads.receive, user, "rates", file, load=True) and self.rates.get(day) != percent:
            self.note_rate(user, day, percent)

    def note_rate(self, user, day, percent):
        self.rates = {since: rate for since, rate in (self.rates | {day: percent}).items() if rate is not None}
        self.rate_authors[day] = user

    def wait(self):
        self.today += timedelta(days=self.pick([20, 250]))

    def vouch(self):
        user, day = self.clerk(), self.today + timedelta(days=self.pick([0, 0, 1]))
        if self.attempt(rates.extend, user, self.series, {}, day):
            assert day <= self.today
            if day > self.known_through:
                self.vouched.append((user, self.known_through + timedelta(days=1), day))
            self.known_through = day

    def switch_setting(self):
        self.two_people = not self.two_people
        Organisation.objects.update(two_people_for_money=self.two_people)

    # Money.

    def pay(self):
        agreement, user = self.agreement(), self.clerk()
        policy = self.policies[agreement.pk]
        if not (due := Payment.objects.filter(agreement=agreement, state="fixed").order_by("number").first()):
            return
        is_barred, right = self.is_own_word(user, policy, due.number), self.right(policy, due.number)
        is_done = self.attempt(paying.record, user, {due.pk: due.amount}, self.today)
        assert bool(is_done) == (user.username != "dina" and not is_barred and due.amount == right)
        reached["barred"] += is_barred
        if is_done:
            assert not policy.is_annuity or date(START.year + due.number - 1, 12, 31) <= self.known_through
            reached["payments" if due.number else "remainders paid"] += 1
            pk = Entry.objects.latest("id").pk
            policy.made[pk], self.payees[pk] = Made(due.number, right), self.named(policy, "beneficiary")[0]

    def settle(self, write_off=False):
        agreement, user = self.agreement(), self.anyone("vera", "gleb") if write_off else self.clerk()
        policy = self.policies[agreement.pk]
        shares = {pk: owed for pk, (owed, _forgiven) in self.differences(policy).items()}
        seen = sum(shares.values())
        if entry := self.attempt(amending.settle, user, agreement, seen, self.today, "Order", write_off=write_off):
            if write_off:
                assert user.username in ("vera", "gleb")
            else:
                assert not self.is_own_word(user, policy, policy.paid)
                assert not (self.two_people and Entry.objects.filter(pk__in=policy.settled, author=user).exists())
            reached["write-offs" if write_off else "settlements"] += 1
            policy.settled[entry.pk], self.payees[entry.pk] = (write_off, shares), self.named(policy, "beneficiary")[0]

    def write_off(self):
        self.settle(write_off=True)

    def reverse(self):
        entry, user = self.pick(Entry.objects.filter(reverses=None, reversal=None).order_by("-id")[:3]), self.clerk()
        if entry and (reversal := self.attempt(amending.reverse, user, entry, "A mistake")):
            reached["reversals"] += 1
            policy, self.payees[reversal.pk] = self.policies[entry.agreement_id], self.payees[entry.pk]
            if entry.pk in policy.made:
                policy.made[entry.pk].stands = False
            elif policy.settled.pop(entry.pk)[0]:
                assert user.username in ("vera", "gleb")

    def money_out(self, policy):
        moved = (sum(shares.values()) for is_write_off, shares in policy.settled.values() if not is_write_off)
        return sum(each.amount for each in policy.made.values() if each.stands) + sum(moved)

    @invariant()
    def sheets_say_what_was_true_when_they_were_signed(self):
        for sheet in self.in_force():
            figures, names = self.truths[sheet.pk]
            assert {name: Decimal(sheet.result[name]) for name in figures} == figures
            printed = self.printed(sheet)
            assert [name for name in names if name not in printed] == []
            if sheet.kind == "annuity_payment":
                policy, number = self.policy_of(sheet), sheet.inputs["number"]
                assert Made(number, figures["amount"]) in policy.made.values()
                assert sheet.overtaken or figures["amount"] == self.right(policy, number)

    @invariant()
    def money_adds_up_to_what_the_rules_give(self):
        for agreement in Agreement.objects.all():
            policy = self.policies[agreement.pk]
            net = sum(entry.amount for entry in agreement.entries.all())
            written_off = sum(forgiven for _owed, forgiven in self.differences(policy).values())
            due = sum(self.right(policy, each.number) for each in policy.made.values() if each.stands)
            assert net == self.money_out(policy)
            assert net + book.unsettled(agreement) + written_off == due

    @invariant()
    def entries_keep_their_payees(self):
        assert dict(Entry.objects.values_list("pk", "payee_name")) == self.payees


@pytest.mark.slow
def test_no_sequence_of_actions_signs_or_pays_anything_wrong(db):
    wanted = ("payments", "write-offs", "settlements", "reversals", "remainders", "remainders paid", "barred")
    search(Annuities, examples=5, steps=40, reached=reached, wanted=wanted)
