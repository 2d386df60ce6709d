import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from decimal import Decimal
from threading import Barrier

import pytest
from django.db import connection, transaction
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains

from calculations.models import fields
from calculations.rules.request import Refusal
from calculations.services import approval
from calculations.services.common import Conflict
from calculations.text.language import say
from policyholders.models import Policyholder
from tariffs.models import Claim, ClaimPayment, Contract
from tariffs.selectors.claims import losses_of
from tariffs.services import contracts
from tests.support import approve, submitted
from tests.tariffs.support import claim, contract, quote, typed

pytestmark = pytest.mark.both_databases


def test_an_approved_quote_becomes_one_contract_and_then_stays(underwriter, approver, organisation, company, shipped):
    lines = [{"risk": "works", "sum_insured": "1000005"}, {"risk": "works", "sum_insured": "5"}]
    calculation = submitted(underwriter, company, quote(lines=lines))
    with pytest.raises(Conflict, match="Only an approved quote"):
        contracts.bind(underwriter, calculation, "A")
    calculation = approve(approver, calculation)
    contract(shipped, company, "taken")
    with pytest.raises(Refusal):
        contracts.bind(underwriter, calculation, "taken")
    bound = contracts.bind(underwriter, calculation, "A")
    assert [line.premium for line in bound.lines.all()] == [Decimal("1000.01"), Decimal("0.01")]
    assert Contract.objects.get(number="A").premium == Decimal("1000.02")

    correction = submitted(underwriter, company, quote(), corrects=calculation)
    for action in (
        lambda: contracts.bind(underwriter, calculation, "B"),
        lambda: approval.withdraw(approver, calculation, "Mistake"),
        lambda: approve(approver, correction),
    ):
        with pytest.raises(Conflict, match="has become the contract A"):
            action()
    contracts.annul(underwriter, bound, "Wrong client")
    approval.withdraw(approver, calculation, "Mistake")
    with pytest.raises(Conflict, match="Only an approved quote"):
        contracts.bind(underwriter, calculation, "A")


@pytest.fixture
def cover(shipped, company):
    return contract(shipped, company, "C-1")


@pytest.mark.parametrize(
    ("amounts", "changes", "message"),
    [
        ((), {"occurred_on": date(2023, 12, 31)}, "outside the term"),
        ((), {"occurred_on": date(2025, 1, 1)}, "outside the term"),
        (("1",), {"paid_on": date(2024, 5, 31)}, "before the loss"),
        (("1",), {"paid_on": date(2199, 1, 1)}, "in the future"),
        (("1",), {"status": "declined"}, "cannot have payouts"),
        (("999999.99", "0.02"), {}, "over its sum insured"),
    ],
)
def test_a_claim_that_does_not_fit_is_not_stored(underwriter, cover, amounts, changes, message):
    with pytest.raises(Refusal) as refusal:
        claim(underwriter, cover, "L-1", *amounts, **changes)
    assert message in say(refusal.value.faults[0].message)
    assert not Claim.objects.exists()


def test_the_sum_insured_limits_all_claims_of_a_line_together(underwriter, cover):
    claim(underwriter, cover, "first day", "600000", occurred_on=date(2024, 1, 1))
    claim(underwriter, cover, "last day", "400000", occurred_on=date(2024, 12, 31), paid_on=date(2024, 12, 31))
    with pytest.raises(Refusal):
        claim(underwriter, cover, "one too many", "0.01")
    with pytest.raises(Conflict, match="with claims"):
        contracts.annul(underwriter, cover, "Mistake")


def test_no_loss_is_in_the_future_and_no_yen_has_a_fraction(underwriter, shipped, company):
    tomorrow = timezone.localdate() + timedelta(days=1)
    cover = contract(shipped, company, "C-1", end=tomorrow, currency="JPY")
    for amounts, changes, field in (((), {"occurred_on": tomorrow}, "occurred_on"), (("0.50",), {}, "amount")):
        with pytest.raises(Refusal) as refusal:
            claim(underwriter, cover, "L-1", *amounts, **changes)
        assert [fault.field for fault in refusal.value.faults] == [field]


def test_the_claim_page_keeps_a_refused_entry_and_refuses_a_stale_one(client, underwriter, cover):
    client.force_login(underwriter)
    url = reverse("tariff-claim-new", args=[cover.pk])
    entry = typed(client.get(url)) | {"line": cover.lines.get().pk, "number": "L-1", "occurred_on": "01.06.2024"}
    entry |= {"payments-0-number": "17", "payments-0-paid_on": "02.06.2024", "payments-0-amount": "1 000 000,01"}
    refused = client.post(url, entry)
    assertContains(refused, "over its sum insured")
    assertContains(refused, 'value="1 000 000,01"')
    url = client.post(url, typed(refused) | {"payments-0-amount": "250,50", "more": ""}).url

    opened = typed(client.get(url))
    client.post(url, opened | {"payments-0-amount": "300"})
    assertContains(client.post(url, opened | {"status": "settled"}), "Someone changed this record")
    assert ClaimPayment.objects.get().amount == 300
    client.post(url, typed(client.get(url)) | {"delete": ""})
    assert not Claim.objects.exists()


def test_the_loss_ratio_never_mixes_currencies(client, underwriter, shipped, company, cover):
    contract(shipped, company, "C-2", premium="2000")
    claim(underwriter, cover, "L-1", "700", "200")
    claim(underwriter, cover, "L-2", "100")
    claim(underwriter, contract(shipped, company, "C-3", premium="10", currency="USD"), "L-3", "25")
    assert [(each.currency, each.contracts, each.ratio) for each in losses_of(company.pk)] == [
        ("RUB", 2, Decimal("33.33")),
        ("USD", 1, 250),
    ]
    client.force_login(underwriter)
    for shown in ("33.33", "C-2", "L-3"):
        assertContains(client.get(company.get_absolute_url()), shown)


def test_a_payout_that_a_colleague_removed_is_marked(client, underwriter, cover):
    client.force_login(underwriter)
    url = reverse("tariff-claim", args=[claim(underwriter, cover, "L-1", "10").pk])
    opened = typed(client.get(url))
    client.post(url, opened | {"payments-0-DELETE": "on"})
    assertContains(client.post(url, opened | {"payments-0-amount": "20"}), "Someone changed this record")
    assert not ClaimPayment.objects.exists()


def test_two_payouts_at_once_cannot_pass_the_sum_insured(committed, underwriter, cover):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has one writer at a time")
    together = Barrier(2)

    def pay(number):
        try:
            with transaction.atomic():
                together.wait()
                claim(underwriter, cover, number, "600000")
                time.sleep(0.3)  # Uncommitted while the other one checks its total.
        except Refusal:
            return "refused"
        finally:
            connection.close()
        return "paid"

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(pay, ["L-1", "L-2"])) == ["paid", "refused"]


@pytest.mark.parametrize("few", [0, 1000], ids=["common words", "rare words"])
def test_each_word_of_a_search_is_in_the_contract_or_in_its_client(client, auditor, shipped, company, monkeypatch, few):
    monkeypatch.setattr(fields, "FEW", few)
    other = Policyholder.objects.create(name="АО «Василёк»")
    for party, number in ((company, "СМР-1"), (company, "К-2"), (other, "СМР-3")):
        contract(shipped, party, number)
    client.force_login(auditor)

    def found(query):
        return sorted(row.number for row in client.get(reverse("tariff-contracts"), {"q": query}).context["table"].data)

    assert found("ромашка") == ["К-2", "СМР-1"]
    assert found("смр") == ["СМР-1", "СМР-3"]
    assert found("СМР «Ромашка»") == ["СМР-1"]
    assert found("василек к-2") == []
