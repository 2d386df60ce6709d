"""A search over what several people can do to quotes, books, contracts and claims, against a model of the truth."""

import tempfile
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, precondition, rule

from calculations.jobs.running import work_through
from calculations.models import Calculation, Status
from calculations.services import approval, drafts, records
from policyholders.models import Policyholder
from tariffs.jobs.renewal import start_renewal
from tariffs.models import Book, BookVersion, Claim, ClaimPayment, Contract, Limit, Renewal
from tariffs.models.offers import ClosedVariant
from tariffs.selectors.contents import contents_of, fingerprint
from tariffs.selectors.renewals import listed_renewals
from tariffs.services import claims, contracts, versions
from tariffs.tables.renewals import RenewalTable
from tests.machine import OfficeMachine, search
from tests.tariffs.support import chosen, load, quote

#: q in percent, Sv and Ss of the construction book, whose n is 1000 and whose k is 1.6449.
RISKS = {"works": ("0.287", 5_541_000, 135_200_000), "machinery": ("0.487", 4_940_000, 16_500_000)}
#: By the length in months: the scale under a year, and months / 12 over it.
TERM_FACTORS = {6: Decimal("0.89"), 12: Decimal(1), 18: Decimal("1.5")}
OPEN = (Status.DRAFT, Status.RETURNED)
LOSS_DAY = date(2024, 3, 1)

picks = st.integers(0, 11)
authors = st.sampled_from(["anna", "boris"])
approvers = st.sampled_from(["vera", "gleb"])
#: Who goes through the waiting quotes straight after a change, if anybody.
reviewers = st.sampled_from(["vera", "gleb", None])
sums = st.sampled_from(["1000000", "1234567.89", "9000000"])
loads = st.sampled_from(["87.5", "75", "60"])
days = st.sampled_from([date(2024, 1, 1), date(2025, 1, 1), date(2025, 1, 2)])
requests = st.builds(
    lambda risk, amount, factor, end: quote(amount, *factor, lines=[{"risk": risk, "sum_insured": amount}], end=end),
    st.sampled_from(list(RISKS)),
    sums,
    st.sampled_from([[], [chosen("object", "0.55")], [chosen("object", "1.37")]]),
    st.sampled_from(["2024-12-31", "2024-06-30", "2025-06-30"]),
)


def rounded(figure, places):
    return figure.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


def base_rate(risk, load_percent):
    percent, payout, sum_insured = RISKS[risk]
    q = Decimal(percent) / 100
    basic = 100 * q * payout / sum_insured
    gross = (
        basic * (1 + Decimal("1.2") * Decimal("1.6449") * ((1 - q) / (1000 * q)).sqrt()) * 100 / (100 - load_percent)
    )
    return rounded(gross, 2 if gross >= Decimal("0.1") else 1 - gross.adjusted())


def premium(request, load_percent):
    start, after = date.fromisoformat(request["start"]), date.fromisoformat(request["end"]) + timedelta(days=1)
    (line,) = request["lines"]
    rate = (
        base_rate(line["risk"], load_percent) * TERM_FACTORS[12 * (after.year - start.year) + after.month - start.month]
    )
    for factor in request.get("factors", ()):
        rate *= Decimal(factor["value"])
    return rounded(Decimal(line["sum_insured"]) * rounded(rate, 6) / 100, 2)


def one_of(rows, pick):
    rows = list(rows)
    return rows[pick % len(rows)]


def quotes(*statuses):
    return Calculation.objects.filter(kind="quote", status__in=statuses).order_by("-id")


@dataclass
class Version:
    starts_on: date
    load_percent: Decimal
    is_approved: bool = False
    editors: set = field(default_factory=set)


@dataclass
class Truth:
    """What a quote's sheet must say, as of its approval."""

    premium: Decimal
    version: int
    party: str
    book: str


class TariffMachine(OfficeMachine):
    reached = Counter()

    def __init__(self):
        super().__init__()
        self.folder = Path(self.undo.enter_context(tempfile.TemporaryDirectory()))
        self.party = Policyholder.objects.create(name="Клиент 0", inn="7707083893")
        self.book = Book.objects.get(code="construction")
        self.party_name, self.book_name, self.serial = self.party.name, self.book.name_ru, 0
        self.versions = {1: Version(date(2021, 3, 1), Decimal(75), True)}
        self.looks, self.limits = {}, {}
        #: By a quote's id: what was asked, what was true when it was signed, and the cover that it renews.
        self.asked, self.truths, self.renews = {}, {}, {}
        #: By a contract's number: its request, and its payouts by claim.
        self.covers, self.payouts = {}, {}

    def did(self, what, service, user, *arguments):
        result = self.attempt(service, self.staff[user], *arguments)
        self.reached[what if result else f"{what} refused"] += 1
        return result

    def fresh(self, prefix):
        self.serial += 1
        return f"{prefix}{self.serial}"

    def due(self, request):
        start = date.fromisoformat(request["start"])
        return max(
            (each.starts_on, n) for n, each in self.versions.items() if each.is_approved and each.starts_on <= start
        )[1]

    def premium_today(self, request):
        return premium(request, self.versions[self.due(request)].load_percent)

    def signed_quotes(self):
        return [each for each in reversed(self.in_force()) if each.kind == "quote"]

    def drafted(self):
        return [number for number, each in self.versions.items() if not each.is_approved]

    def subject_of(self, calculation):
        if calculation.kind == "justification":
            return "version", calculation.inputs["contents"]["number"]
        while calculation.corrects:
            calculation = calculation.corrects
        return "quote", calculation.pk

    @initialize(request=requests, amount=sums)
    def a_working_office(self, request, amount):
        """So that a short search starts where the faults are."""
        for _each in range(2):
            self.create("anna", request, True)
        self.review("vera")
        self.correct("anna", 0, request, True)
        self.import_contract(0, amount, None)
        self.renew("boris")
        self.submit(0)
        self.draft_version("boris", "87.5", date(2024, 1, 1))

    def _create(self, author, request, hand_in, corrects=None):
        if made := self.did("create", drafts.create, author, request, {"policyholder": self.party}, corrects):
            self.asked[made.pk] = request
            if hand_in:
                assert self.did("submit", drafts.submit, author, made, made.revision)

    @rule(author=authors, request=requests, hand_in=st.sampled_from([True, True, False]))
    def create(self, author, request, hand_in):
        self._create(author, request | {"object": self.fresh("Объект ")}, hand_in)

    @precondition(lambda self: self.signed_quotes())
    @rule(author=authors, pick=picks, request=requests, hand_in=st.sampled_from([True, True, False]))
    def correct(self, author, pick, request, hand_in):
        original = one_of(self.signed_quotes(), pick)
        term = {name: self.asked[original.pk][name] for name in ("start", "end")}
        self._create(author, request | term | {"object": original.inputs.get("object")}, hand_in, original)

    @precondition(lambda self: quotes(*OPEN, Status.SUBMITTED))
    @rule(pick=picks, amount=sums, hand_in=st.booleans())
    def edit(self, pick, amount, hand_in):
        draft = one_of(quotes(*OPEN, Status.SUBMITTED), pick)
        request, author = self.asked[draft.pk], draft.author.username
        request = request | {"lines": [request["lines"][0] | {"sum_insured": amount}]}
        draft = self.did("edit", drafts.edit, author, draft, draft.revision, request, {})
        self.asked[draft.pk] = request
        if hand_in:
            assert self.did("submit", drafts.submit, author, draft, draft.revision)

    @precondition(lambda self: quotes(*OPEN))
    @rule(pick=picks)
    def submit(self, pick):
        draft = one_of(quotes(*OPEN), pick)
        self.did("submit", drafts.submit, draft.author.username, draft, draft.revision)

    @precondition(lambda self: quotes(Status.SUBMITTED))
    @rule(pick=picks, way=st.sampled_from(["recall", "return", "discard"]))
    def take_back(self, pick, way):
        waiting = one_of(quotes(Status.SUBMITTED), pick)
        if way == "return":
            assert self.did(way, approval.send_back, "vera", waiting, waiting.revision, "Check it")
            return
        draft = self.did("recall", drafts.recall, waiting.author.username, waiting, waiting.revision)
        if way == "discard":
            assert self.did(way, drafts.discard, draft.author.username, draft, draft.revision)

    @precondition(lambda self: quotes(Status.SUBMITTED))
    @rule(approver=approvers, pick=picks)
    def approve(self, approver, pick):
        waiting = one_of(quotes(Status.SUBMITTED), pick)
        request, objections = self.asked[waiting.pk], approval.objections(self.staff[approver], waiting)
        approved = self.did("approve", approval.approve, approver, waiting, waiting.revision)
        assert bool(approved) != bool(objections), "the page and the button disagree"
        if approved:
            assert Decimal(request["lines"][0]["sum_insured"]) <= self.limits.get(approver, Decimal("Infinity"))
            if waiting.pk in self.renews:
                number, cover = self.renews[waiting.pk]
                assert self.covers.get(number) == cover, "the renewed contract is gone or changed"
            truth = Truth(self.premium_today(request), self.due(request), self.party_name, self.book_name)
            self.truths[waiting.pk] = truth
            self.reached["approve a renewal"] += waiting.pk in self.renews
            self.reached["approve a correction"] += bool(waiting.corrects_id)

    def review(self, approver):
        for pick in reversed(range(quotes(Status.SUBMITTED).count() if approver else 0)):
            self.approve(approver, pick)

    @precondition(lambda self: self.in_force())
    @rule(approver=approvers, pick=picks)
    def withdraw(self, approver, pick):
        self.did("withdraw", approval.withdraw, approver, one_of(reversed(self.in_force()), pick), "Mistake")

    @rule(whom=st.sampled_from(["book", "party"]), then=reviewers)
    def rename(self, whom, then):
        if whom == "party":
            self.party.name = self.party_name = self.fresh("Клиент ")
        else:
            self.book.name_ru = self.book_name = self.fresh("Руководство ")
        assert self.did(f"rename the {whom}", records.save, "boris", getattr(self, whom))
        self.review(then)

    @rule(approver=approvers, most=st.sampled_from([1_000_000, 5_000_000, 10_000_000]), then=reviewers)
    def set_limit(self, approver, most, then):
        limit = Limit.objects.filter(approver=self.staff[approver]).first() or Limit(approver=self.staff[approver])
        limit.sum_insured = self.limits[approver] = Decimal(most)
        assert self.did("set a limit", records.save, "dina", limit)
        self.review(then)

    def row_of(self, number):
        return BookVersion.objects.get(book=self.book, number=number)

    def look(self, number):
        self.looks[number] = fingerprint(contents_of(self.row_of(number))), self.state_of(number)

    def state_of(self, number):
        return self.versions[number].starts_on, self.versions[number].load_percent, self.book_name

    @precondition(lambda self: len(self.drafted()) < 2)
    @rule(actuary=st.sampled_from(["boris", "gleb"]), load_percent=loads, day=days)
    def draft_version(self, actuary, load_percent, day):
        number = self.did("draft a version", versions.copy_version, actuary, self.row_of(1)).number
        self.versions[number] = Version(day, Decimal(75))
        self._edit_version(actuary, number, load_percent, day)
        self.look(number)

    @precondition(lambda self: self.drafted())
    @rule(actuary=st.sampled_from(["boris", "gleb"]), pick=picks, load_percent=loads, day=days)
    def edit_version(self, actuary, pick, load_percent, day):
        self._edit_version(actuary, one_of(self.drafted(), pick), load_percent, day)

    def _edit_version(self, actuary, number, load_percent, day):
        row, model = self.row_of(number), self.versions[number]
        row.starts_on, row.load_percent = model.starts_on, model.load_percent = day, Decimal(load_percent)
        model.editors.add(actuary)
        assert self.did("edit a version", versions.edit_draft, actuary, row, None, [row])

    @precondition(lambda self: self.drafted())
    @rule(approver=approvers, pick=picks, then=reviewers)
    def approve_version(self, approver, pick, then):
        number = one_of(self.drafted(), pick)
        model, (seen, state) = self.versions[number], self.looks[number]
        model.is_approved = bool(
            self.did("approve a version", versions.approve_version, approver, self.row_of(number), seen)
        )
        assert model.is_approved == (approver not in model.editors and state == self.state_of(number))
        self.look(number)
        self.review(then)

    @precondition(lambda self: self.signed_quotes())
    @rule(author=authors, pick=picks)
    def bind(self, author, pick):
        signed, number = one_of(self.signed_quotes(), pick), self.fresh("Q")
        is_free = not (Contract.objects.filter(quote=signed) or quotes(Status.SUBMITTED).filter(corrects=signed))
        is_free &= not ClosedVariant.objects.filter(quote=signed).exists()
        assert bool(self.did("bind", contracts.bind, author, signed, number)) == is_free
        if is_free:
            self.covers[number], self.payouts[number] = self.asked[signed.pk], {}

    @precondition(lambda self: self.covers)
    @rule(author=authors, pick=picks)
    def annul(self, author, pick):
        number = one_of(self.covers, pick)
        annulled = self.did("annul", contracts.annul, author, Contract.objects.get(number=number), "Mistake")
        assert bool(annulled) == (not self.payouts[number])
        if annulled:
            del self.covers[number], self.payouts[number]

    def paid(self, number):
        return sum(self.payouts.get(number, {}).values())

    @rule(pick=st.integers(0, 1), amount=sums, then=reviewers)
    def import_contract(self, pick, amount, then):
        number = f"I{pick}"
        heading = "contract_number;product;inn;start;end;currency;risk;sum_insured"
        load(
            self.folder,
            "contracts",
            heading,
            f"{number};construction;{self.party.inn};01.01.2024;31.12.2024;RUB;works;{amount}",
        )
        if self.paid(number) <= Decimal(amount):
            self.reached["import a contract"] += 1
            self.covers[number] = quote(amount)
            self.payouts.setdefault(number, {})
        self.review(then)

    @precondition(lambda self: self.covers)
    @rule(pick=picks, amount=st.sampled_from(["0.01", "600000", "1000000"]), by_import=st.booleans())
    def pay(self, pick, amount, by_import):
        number, name = one_of(self.covers, pick), self.fresh("L")
        cover = self.covers[number]
        if by_import:
            heading = "claim_number;contract_number;occurred_on;status;paid_on;amount"
            load(self.folder, "claims", heading, f"{name};{number};01.03.2024;settled;01.03.2024;{amount}")
        else:
            claim = Claim(line=Contract.objects.get(number=number).lines.get(), number=name, occurred_on=LOSS_DAY)
            payout = ClaimPayment(claim=claim, number="1", paid_on=LOSS_DAY, amount=Decimal(amount))
            self.attempt(claims.save_claim, self.staff["anna"], claim, [payout])
        is_covered = cover["start"] <= LOSS_DAY.isoformat() <= cover["end"]
        if is_covered and self.paid(number) + Decimal(amount) <= Decimal(cover["lines"][0]["sum_insured"]):
            self.reached["pay"] += 1
            self.payouts[number][name] = Decimal(amount)

    @precondition(lambda self: any(self.payouts.values()))
    @rule(pick=picks)
    def remove_payout(self, pick):
        number, name = one_of(((number, name) for number, each in self.payouts.items() for name in each), pick)
        assert self.did("remove a payout", claims.delete_claim, "anna", Claim.objects.get(number=name))
        del self.payouts[number][name]

    @rule(author=authors)
    def renew(self, author):
        work_through(start_renewal(self.staff[author], date(2024, 12, 1), date(2024, 12, 31)))
        for number, cover in self.covers.items():
            if cover["end"] != "2024-12-31":
                continue
            made = Renewal.objects.get(contract__number=number).quote
            assert made.is_in_force or made.status in (*OPEN, Status.SUBMITTED), "a dead renewal was not offered again"
            if made.pk not in self.asked:
                self.reached["renew"] += 1
                self.asked[made.pk] = cover | {"start": "2025-01-01", "end": "2025-12-31"}
                self.renews[made.pk] = number, cover
            if made.status != Status.APPROVED and made.author.username == author:
                assert Decimal(made.result["premium"]) == self.premium_today(self.asked[made.pk])

    @invariant()
    def sheets_in_force_say_what_was_true(self):
        for sheet in self.in_force():
            if sheet.kind == "quote":
                truth, printed = self.truths[sheet.pk], self.printed(sheet)
                assert (Decimal(sheet.result["premium"]), sheet.result["book_version"]) == (
                    truth.premium,
                    truth.version,
                )
                assert truth.party in printed
                assert f"«{truth.book}», версия {truth.version}" in printed
            else:
                model = self.versions[sheet.reference["version"]]
                assert model.is_approved
                for risk in RISKS:
                    assert Decimal(sheet.result["base_rates"][risk]) == base_rate(risk, model.load_percent)

    @invariant()
    def a_bound_contract_has_its_quote_in_force_and_its_premium(self):
        for each in Contract.objects.exclude(quote=None):
            truth = self.truths[each.quote_id]
            assert each.quote.is_in_force
            assert (each.premium, each.version.number) == (truth.premium, truth.version)

    @invariant()
    def payouts_agree_and_stay_within_cover(self):
        stored = {}
        for each in Contract.objects.prefetch_related("lines__claims__payments"):
            (line,) = each.lines.all()
            stored[each.number] = {
                claim.number: sum(p.amount for p in claim.payments.all()) for claim in line.claims.all()
            }
            assert (
                self.paid(each.number)
                <= line.sum_insured
                == Decimal(self.covers[each.number]["lines"][0]["sum_insured"])
            )
        assert stored == self.payouts

    @invariant()
    def the_list_of_renewals_shows_todays_premiums(self):
        for row in RenewalTable(listed_renewals()).rows:
            made, shown = row.record.quote, row.get_cell_value("after")
            if made.status == Status.DISCARDED or made.is_withdrawn:
                assert shown is None
            elif made.status == Status.APPROVED:
                assert (made.is_in_force, shown) == (True, self.truths[made.pk].premium)
            elif shown is None:
                assert "import has changed" in row.get_cell_value("reasons")
            else:
                assert shown == self.premium_today(self.asked[made.pk])


@pytest.mark.slow
def test_no_sequence_signs_or_binds_what_is_untrue(db):
    wanted = ("approve a correction", "approve a renewal", "approve a version", "approve refused", "bind", "pay")
    search(TariffMachine, examples=6, steps=18, reached=TariffMachine.reached, wanted=wanted)
