"""What a large import does its own quick way gives what the ordinary way gives."""

from contextlib import closing
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor
from random import Random

import pytest
from django.db import transaction

from calculations.imports.loading import Load
from calculations.imports.tables import Options
from calculations.log import journal
from calculations.models import Entry
from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from policyholders.models import Policyholder
from tariffs.imports.claims import ClaimImporter
from tariffs.imports.contracts import ContractImporter
from tariffs.models import BookVersion, Claim, Contract, ContractLine, Limit
from tariffs.rules.cover.history import Cover, LineCover, LineKey
from tariffs.rules.quotes.pricing import price
from tariffs.rules.quotes.rates import Rates
from tariffs.rules.quotes.request import quote_on
from tariffs.rules.quotes.review import Authority
from tariffs.rules.quotes.term import Term, last_day
from tariffs.selectors.books import frozen_book
from tariffs.selectors.confirmations import Judge
from tariffs.services import claim_register
from tests.tariffs.support import claim, contract, load

pytestmark = [pytest.mark.django_db, pytest.mark.both_databases]

CONTRACTS = "contract_number;product;inn;name;start;end;currency;risk;sum_insured;ordinal;factors"
START = "construction;5460837781;ООО «Ёлка»;01.01.2024;31.12.2024;RUB"
CLAIMS = "claim_number;contract_number;occurred_on;status;payment_number;paid_on;amount;reserve;ordinal"


def outcome(call, *arguments):
    try:
        return call(*arguments)
    except Refusal as refusal:
        return repr(refusal.faults)


@pytest.mark.parametrize("code", ["construction", "cards"])
def test_a_remembered_rate_prices_and_refuses_as_a_quote_does(code):
    random, book = Random(3), frozen_book(BookVersion.objects.get(book__code=code))
    rates, risks, outcomes = Rates(book), [*list(book.risks)[:3], "unknown"], []
    own = [
        [],
        [{"code": "deductible_unconditional", "amount": "20000"}],
        [{"code": "clause_004", "sublimit": "900000"}],
    ]

    def quoted(term, currency, terms, risk, line):
        return price(quote_on(book, Cover(terms, {LineKey(risk): line}).request(code, term, currency))).premium

    for _ in range(700):
        start = date(2024, 1, 29) + timedelta(random.randrange(4))
        term = Term(start, last_day(start, random.choice([0, 1, 12, 12, 12])) - timedelta(random.choice([0, 0, 1, 25])))
        currency, terms = random.choice([("RUB", {}), ("RUB", {}), ("USD", {}), ("USD", {"currency_factor": "1.02"})])
        size = Decimal(random.randrange(10**7, 3 * 10**8)) / 100
        line = LineCover(size, random.choice([1, 1, 7, 10**10]), random.choice([[], *own]))
        asked = term, currency, terms, random.choice(risks), line
        outcomes.append(outcome(rates.premium, *asked))
        assert outcomes[-1] == outcome(quoted, *asked)
    assert 20 < sum(isinstance(each, Decimal) for each in outcomes) < 600


def test_the_cut_in_whole_numbers_is_the_cut_in_fractions(shipped, company):
    random, judge, stored = Random(5), Judge(), contract(shipped, company, "C")
    for _ in range(60):
        stored.currency, half = random.choice([("RUB", Fraction(1, 200)), ("JPY", Fraction(1, 2))])
        size, count = Decimal(random.randrange(10**6, 10**9)) / 100, random.choice([1, 3])
        premium = random.randrange(int(size * count / 2000))
        stored.lines.update(sum_insured=size, count=count, premium=premium)
        rate = 100 * (Fraction(premium, count) + half) / Fraction(size) + Fraction(1, 2 * 10**6)
        cut = Decimal(floor(10_000 * (1 - rate / Fraction("0.10")) + Fraction(99, 100))) / 100
        limits = [{stored.currency: Authority(None, most)} for most in (cut, cut - Decimal("0.01"))]
        assert [bool(judge.beyond(stored, each)) for each in limits] == [False, True]


@pytest.mark.parametrize("at_once", [1, 2000])
def test_lines_that_lie_apart_make_one_contract_and_one_client(tmp_path, monkeypatch, approver, at_once):
    for module in ("services.contract_register", "imports.contracts"):
        monkeypatch.setattr(f"tariffs.{module}.AT_ONCE", at_once)
    Limit.objects.create(approver=approver, sum_insured=1_500_000)
    rows = [
        f"{number};{START};{risk};1000000;;" for number, risk in (("A", "works"), ("B", "works"), ("A", "machinery"))
    ]
    load(tmp_path, "contracts", CONTRACTS, *rows)
    assert list(Contract.objects.order_by("number").values_list("premium", "sum_insured", "awaits_confirmation")) == [
        (12_000, 2_000_000, True),
        (1000, 1_000_000, False),
    ]
    assert not Contract.objects.get(number="A").former_imports.exists()
    assert Policyholder.objects.values_list("search_text", "kind").get() == ("ооо «елка» 5460837781", "company")


def test_the_previews_name_what_the_file_gives_by_code(tmp_path):
    (row,) = load(tmp_path, "contracts", CONTRACTS, f"A;{START};works;1000000;;object=1,5")["preview"]
    assert {str(Contract.objects.get().book), "Contract works", "Kind of object × 1.5"} <= set(row)
    assert "Contract works" in load(tmp_path, "claims", CLAIMS, "L;A;01.06.2024;open;;;;;")["preview"][0]


def test_one_claim_cannot_spread_its_payouts_over_two_lines(tmp_path):
    load(tmp_path, "contracts", CONTRACTS, f"A;{START};works;1000;1;", f"A;{START};works;1000;2;")
    report = load(tmp_path, "claims", CLAIMS, *(f"L;A;01.06.2024;open;{n};02.06.2024;900;;{n}" for n in (1, 2)))
    assert [fault["message"] for fault in report["faults"]] == ["row 2 says otherwise of L"]


def checked(folder, kind, *rows):
    (path := folder / "late.csv").write_text("\n".join(rows), "utf-8")
    (pending := Load(kind, None, Options())).check(path)
    assert pending.is_loadable
    return closing(pending)


@pytest.mark.parametrize("meanwhile", ["paid", "lowered", "shortened", "namesake"])
def test_claims_are_held_against_what_changed_after_their_check(tmp_path, underwriter, shipped, company, meanwhile):
    stored, other = contract(shipped, company, "A"), contract(shipped, company, "B")
    with checked(tmp_path, ClaimImporter, CLAIMS, "L;A;01.06.2024;open;7;02.06.2024;600000;;") as pending:
        {
            "paid": lambda: claim(underwriter, stored, "M", "600000"),
            "lowered": lambda: ContractLine.objects.update(sum_insured=500_000),
            "shortened": lambda: Contract.objects.update(end=date(2024, 5, 31)),
            "namesake": lambda: claim(underwriter, other, "L", "600000"),
        }[meanwhile]()
        with pytest.raises(Conflict, match="Nothing was written"), transaction.atomic():
            pending.write()
    assert not stored.lines.get().claims.filter(number="L").exists()


@pytest.mark.parametrize(("old", "new"), [("1000000", "500000"), ("31.12", "31.05")])
def test_contracts_are_held_against_a_claim_that_came_after_their_check(tmp_path, underwriter, old, new):
    row = f"A;{START};works;1000000;;"
    load(tmp_path, "contracts", CONTRACTS, row)
    with checked(tmp_path, ContractImporter, CONTRACTS, row.replace(old, new)) as pending:
        claim(underwriter, Contract.objects.get(), "L", "600000")
        with pytest.raises(Conflict, match="Nothing was written"):
            pending.write()
    assert Contract.objects.values_list("sum_insured", "end").get() == (1_000_000, date(2024, 12, 31))


@pytest.mark.parametrize("at_once", [1, 2000])
def test_closing_by_a_file_releases_and_logs_each_reserve(
    tmp_path, monkeypatch, shipped, company, django_capture_on_commit_callbacks, at_once
):
    monkeypatch.setattr(claim_register, "AT_ONCE", at_once)
    contract(shipped, company, "A")
    load(tmp_path, "claims", CLAIMS, *(f"L{n};A;01.06.2024;open;1;02.06.2024;10;{n or ''};" for n in range(3)))
    with django_capture_on_commit_callbacks(execute=True):
        load(tmp_path, "claims", CLAIMS, *(f"L{n};A;01.06.2024;settled;1;02.06.2024;10;;" for n in range(3)))
    history = [list(each.reserves.values_list("expected", flat=True)) for each in Claim.objects.order_by("number")]
    assert history == [[], [11, 0], [12, 0]]
    assert not Claim.objects.filter(closed_on=None).exists()
    logged = Entry.objects.filter(action="tariffs.claim_reserved", seal__isnull=False)
    assert sorted((each.subject, each.after["amount"]) for each in logged) == [("L1", "0.00"), ("L2", "0.00")]
    assert list(journal.breaks()) == []
