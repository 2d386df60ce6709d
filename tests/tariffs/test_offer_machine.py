"""People quote, offer, lose, bind, annul and renew at random. A plain model says which stage each quote is at."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import timedelta
from unittest import mock

import pytest
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, rule

from calculations.jobs.running import work_through
from calculations.models import Calculation
from calculations.services import approval
from policyholders.models import Policyholder
from tariffs.jobs.bulk_renewals import STEPS, Seen, start_step
from tariffs.models import Contract, Renewal
from tariffs.selectors.offers import with_stages
from tariffs.services import contracts, offers, renewals
from tests.machine import OfficeMachine, search
from tests.support import approve, submitted
from tests.tariffs.offering import TODAY, YEAR, coming

OBJECTS = st.sampled_from(["House", "House", "Bridge"])
ANY = st.integers(0, 50)
USERS = st.sampled_from(["anna", "anna", "vera", "dina"])


@dataclass(eq=False)
class Quoted:
    row: Calculation
    insured_object: str
    is_void: bool = False
    is_lost: bool = False
    is_won: bool = False
    closed_by: set = field(default_factory=set)


class OfferMachine(OfficeMachine):
    def __init__(self):
        super().__init__()
        self.client, self.today = Policyholder.objects.create(name="ООО «Ромашка»"), TODAY
        self.undo.enter_context(mock.patch.object(timezone, "localdate", lambda *arguments: self.today))
        #: The offers in force are by their set of quotes, each with its last day.
        self.quotes, self.offers = [], {}

    def stage(self, quote):
        last_days = [day for variants, day in self.offers.items() if quote in variants]
        for stage, holds in {
            "won": quote.is_won,
            "void": quote.is_void,
            "closed": quote.closed_by,
            "lost": quote.is_lost,
            "ready": not last_days,
        }.items():
            if holds:
                return stage
        return "sent" if max(last_days) >= self.today else "expired"

    def is_open(self, quote):
        return self.stage(quote) in ("ready", "sent", "expired")

    def pick(self, index):
        return self.quotes[index % len(self.quotes)]

    def signed(self, insured_object, corrects=None):
        request = coming(f"{len(self.quotes) + 1}000000", object=insured_object)
        return approve(self.staff["vera"], submitted(self.staff["anna"], self.client, request, corrects))

    @initialize()
    def two_variants(self):
        self.quote("House")
        self.quote("House")

    @rule(insured_object=OBJECTS)
    def quote(self, insured_object):
        self.quotes.append(Quoted(self.signed(insured_object), insured_object))

    @rule(index=ANY, insured_object=OBJECTS)
    def correct(self, index, insured_object):
        if not (old := self.pick(index)).is_void and not old.is_won:
            closed_by = {each for each in old.closed_by if each.insured_object == insured_object}
            old.is_void = True
            new = Quoted(self.signed(insured_object, old.row), insured_object, is_lost=old.is_lost, closed_by=closed_by)
            self.quotes.append(new)

    @rule(index=ANY)
    def withdraw(self, index):
        quote = self.pick(index)
        allowed = not quote.is_void and not quote.is_won
        assert bool(self.attempt(approval.withdraw, self.staff["gleb"], quote.row, "Mistake")) == allowed
        quote.is_void |= allowed

    @rule(name=USERS, indexes=st.lists(ANY, min_size=1, max_size=2), days=st.integers(0, 2))
    def offer(self, name, indexes, days):
        variants, last_day = frozenset(map(self.pick, indexes)), self.today + timedelta(days=days)
        allowed = name != "dina" and all(map(self.is_open, variants))
        allowed &= len({each.insured_object for each in variants}) == 1
        made = self.attempt(offers.make_offer, self.staff[name], [each.row for each in variants], last_day)
        assert bool(made) == allowed
        if made:
            self.offers[variants] = last_day
            assert "Surveyed" not in self.printed(made)

    @rule()
    def days_pass(self):
        self.today += timedelta(days=2)

    @rule(name=USERS, index=ANY)
    def lose_or_reopen(self, name, index):
        quote, user = self.pick(index), self.staff[name]
        allowed = name != "dina" and (self.is_open(quote) or self.stage(quote) == "lost")
        action = (offers.reopen, user, quote.row) if quote.is_lost else (offers.lose, user, quote.row, "price")
        assert bool(self.attempt(*action)) == allowed
        quote.is_lost ^= allowed

    @rule(index=ANY)
    def bind(self, index):
        quote = self.pick(index)
        allowed = self.stage(quote) in ("ready", "sent")
        assert bool(self.attempt(contracts.bind, self.staff["anna"], quote.row, f"C-{quote.row.pk}")) == allowed
        quote.is_won |= allowed
        for other in self.quotes if allowed else ():
            if other.insured_object == quote.insured_object and not (other.is_won or other.is_void):
                other.closed_by.add(quote)

    @rule(index=ANY)
    def annul(self, index):
        if (quote := self.pick(index)).is_won:
            contracts.annul(self.staff["vera"], Contract.objects.get(quote=quote.row), "Mistake")
            quote.is_won = False
            for other in self.quotes:
                other.closed_by.discard(quote)

    @rule(name=st.sampled_from(["anna", "vera"]), approver=st.sampled_from(["vera", "gleb"]))
    def renew_in_bulk(self, name, approver):
        for contract in Contract.objects.filter(start__year=YEAR):
            self.attempt(renewals.renew_one, self.staff[name], contract)
        for slug, actor in (("submit", name), ("approve", approver), ("bind", "anna")):
            rows = Renewal.objects.values_list("contract", "quote", "quote__revision")
            if seen := [Seen(*row) for row in rows]:
                assert work_through(start_step(self.staff[actor], STEPS[slug], seen)).is_done

    @invariant()
    def each_quote_is_at_its_stage(self):
        stored = dict(with_stages().values_list("pk", "stage"))
        assert [stored[each.row.pk] for each in self.quotes] == list(map(self.stage, self.quotes))

    @invariant()
    def a_contract_is_renewed_at_most_once_at_its_own_premium(self):
        renewed = Contract.objects.filter(start__year=YEAR + 1)
        assert set(Counter(each.sum_insured for each in renewed).values()) <= {1}
        assert all(
            each.premium * 1000 == each.sum_insured and each.quote.approver != each.quote.author for each in renewed
        )

    def subject_of(self, calculation):
        return tuple(each["quote"] for each in calculation.inputs.get("variants", ()))


@pytest.mark.slow
def test_no_sequence_offers_or_binds_what_is_untrue(db):
    search(OfferMachine, examples=4, steps=20)
