"""Offers, what becomes of a quote, and the variants of one risk. A million of works costs 1 000 a year."""

import json
from datetime import timedelta
from functools import partial
from unittest import mock

import pytest
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, transaction
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains

from calculations.models import Calculation
from calculations.operations import audit
from calculations.rules.request import Refusal
from calculations.services import approval, drafts
from calculations.services.common import Conflict
from calculations.sheets.verification import standing
from calculations.text.language import say
from policyholders.models import Policyholder
from tariffs.models import Contract
from tariffs.models.offers import Offered
from tariffs.selectors.contracts import bind_remarks
from tariffs.selectors.offers import Stage, stage_of
from tariffs.services import contracts, offers
from tests.machine import _undrawn
from tests.support import approve, is_wholly_signed, pages_of, poppler, race, submitted
from tests.tariffs.offering import END, LAST_DAY, START, TODAY, YEAR, coming
from tests.tariffs.support import chosen, contract

unsigned_sheets = pytest.mark.usefixtures("unsigned")
HOUSE = "Дом на ул. Лесной, 5"


@pytest.fixture
def signed(underwriter, approver, organisation, company):
    def sign(sum_insured="1000000", *factors, party=company, corrects=None, **changes):
        request = coming(sum_insured, *factors, **{"object": HOUSE, **changes})
        return approve(approver, submitted(underwriter, party, request, corrects, note="SECRET note"))

    return sign


def days_later(days):
    return mock.patch.object(timezone, "localdate", lambda *arguments: TODAY + timedelta(days=days))


def verdict(offer):
    return say(standing(Calculation.objects.get(pk=offer.pk).sheet).message)


def test_the_signed_offer_has_the_clients_terms_and_nothing_internal(tmp_path, underwriter, signed):
    private = {"code": "object", "value": "1.37", "reason": "SECRET reason"}
    clause = {"code": "clause_004", "sublimit": "500000", "period_months": 24}
    with mock.patch("calculations.services.issuing.sign", _undrawn):
        quoted = signed("2000000", private, clause, {"code": "deductible_conditional", "key": "1.5"}, instalments=2)
    offer = offers.make_offer(underwriter, [quoted], LAST_DAY, message="<b>Call</b> {me}", language="en")
    (path := tmp_path / "offer.pdf").write_bytes(offer.sheet.intact_bytes())
    (text,) = pages_of(path)
    assert is_wholly_signed(path)
    # 0.10 × 1.37 × 1.15 × 0.98 = 0.154399, and 1.5% of two million is 30 000.
    for shown in (
        *("Ромашка", HOUSE, "2 000 000.00", "0.154399", "3 087.98", "30 000.00 RUB", "<b>Call</b> {me}"),
        *("004: extended maintenance period", "sublimit 500 000.00 RUB", "24 months", f"{LAST_DAY:%d.%m.%Y}"),
        *(f"01.01.{YEAR} 1 543.99", f"01.07.{YEAR} 1 543.99"),
    ):
        assert shown in text
    poppler("pdfdetach", "-saveall", "-o", tmp_path, path)
    assert json.loads((tmp_path / "calculation.json").read_text()) == {"number": offer.number, "kind": "offer"}
    stored = json.dumps([offer.inputs, offer.result, offer.reference, offer.worksheets, offer.note])
    for internal in ("SECRET", "1.37", "0.43", "0.10 ", "Kind of object", "load", "Base rate", "range"):
        assert internal not in text + stored + poppler("pdfinfo", "-meta", path)
    assert list(audit.findings()) == []


@unsigned_sheets
def test_variants_stand_side_by_side(underwriter, signed):
    own = [
        {
            "risk": "works",
            "sum_insured": "2500000",
            "factors": [{"code": "deductible_unconditional", "amount": "50000"}],
        }
    ]
    offer = offers.make_offer(underwriter, [signed("1000000", {"code": "clause_010"}), signed(lines=own)], LAST_DAY)
    rows = [[" ".join(cell.split()) for cell in row["cells"][1:]] for row in offer.worksheet["tables"][0]["rows"]]
    assert rows == [
        ["700.00 RUB", "2 325.00 RUB"],
        [f"01.01.{YEAR} – 31.12.{YEAR}"] * 2,
        ["1 000 000.00 RUB, no deductible", "2 500 000.00 RUB, unconditional deductible 50 000.00 RUB"],
        ["applies to all risks", "—"],
        [f"01.01.{YEAR}: 700.00 RUB", f"01.01.{YEAR}: 2 325.00 RUB"],
    ]
    share = offers.make_offer(
        underwriter, [signed("1000000", {"code": "deductible_conditional", "key": "1"})], LAST_DAY
    )
    assert share.worksheet["tables"][0]["rows"][0]["cells"][1].endswith("(1% of the sum insured)")
    with pytest.raises(DatabaseError), transaction.atomic():
        Offered.objects.update(valid_until=END)


@unsigned_sheets
def test_an_offer_is_refused_with_its_cause(underwriter, approver, auditor, company, signed):
    good, make = signed(), partial(offers.make_offer, underwriter)
    stranger = signed(party=Policyholder.objects.create(name="Other"))
    for quotes, last_day, field in [
        ([], LAST_DAY, "quotes"),
        ([good, stranger], LAST_DAY, "quotes"),
        ([good, signed(object="Мост")], LAST_DAY, "quotes"),
        ([signed(object="")], LAST_DAY, "insured_object"),
        ([good], TODAY - timedelta(days=1), "valid_until"),
        ([good], TODAY + timedelta(days=367), "valid_until"),
    ]:
        with pytest.raises(Refusal) as refusal:
            make(quotes, last_day)
        assert [fault.field for fault in refusal.value.faults] == [field]
    approval.withdraw(approver, stranger, "Mistake")
    card = {"product": "cards", "lines": [{"risk": "skimming", "sum_insured": "100"}]}
    waiting = submitted(underwriter, company, coming(), corrects=good)
    for quote, cause in [
        (waiting, "still open"),
        (stranger, "still open"),
        (good, "correction"),
        (signed("", chosen("deductible", "0.9"), **card), "type and size"),
    ]:
        with pytest.raises(Conflict, match=cause):
            make([quote], LAST_DAY)
    with pytest.raises(PermissionDenied):
        offers.make_offer(auditor, [good], LAST_DAY)
    assert not Calculation.objects.filter(kind="offer").exists()


@unsigned_sheets
def test_an_offer_expires_after_its_last_day_and_a_new_one_replaces_it(underwriter, signed):
    quote = signed(object="")
    assert stage_of(quote) is Stage.READY
    first = offers.make_offer(underwriter, [quote], LAST_DAY, HOUSE)
    with days_later(10):
        assert (stage_of(quote), verdict(first)) == (Stage.SENT, "This sheet was issued here and is in force.")
    with days_later(11):
        assert (stage_of(quote), "has expired" in verdict(first)) == (Stage.EXPIRED, True)
        with pytest.raises(Conflict, match="Make a new one"):
            contracts.bind(underwriter, quote, "A")
        second = offers.make_offer(underwriter, [quote], TODAY + timedelta(days=11), HOUSE)
        assert f"Superseded by {second}" in verdict(first)
        assert contracts.bind(underwriter, quote, "A").insured_object == HOUSE
    assert (stage_of(quote), "has been concluded" in verdict(second)) == (Stage.WON, True)


@unsigned_sheets
def test_an_offer_says_when_its_quotes_are_gone(underwriter, approver, signed):
    one, other = signed(), signed("2000000")
    offer = offers.make_offer(underwriter, [one, other], LAST_DAY)
    correction = signed("3000000", corrects=one)
    assert ("Some variants" in verdict(offer), stage_of(correction)) == (True, Stage.READY)
    approval.withdraw(approver, offer, "Sent in error")
    assert stage_of(other) is Stage.READY
    alone = offers.make_offer(underwriter, [other], LAST_DAY)
    approval.withdraw(approver, other, "Mispriced")
    assert "no longer open" in verdict(alone)


@unsigned_sheets
def test_from_the_offer_to_a_loss_and_back_on_the_pages(client, underwriter, signed):
    one, other, ready = signed(), signed("2000000"), signed(object="Мост")

    def listed(**filters):
        return {row.record for row in client.get(reverse("tariff-quotes"), filters).context["table"].rows}

    client.force_login(underwriter)
    address = reverse("tariff-offer-new", args=[one.pk])
    assertNotContains(client.get(address), str(ready))
    typed = {"quotes": [one.pk, other.pk], "valid_until": f"{TODAY:%d.%m.%Y}", "language": "ru"}
    assertContains(client.post(address, typed | {"valid_until": "01.01.2020"}), "this day has passed")
    assertContains(client.post(address, typed | {"preview": "1"}), "a choice of 2 variants")
    assert listed(stage="sent") == set()
    assertContains(client.post(address, typed, follow=True), "The offer is signed")
    assert (listed(stage="sent"), listed(stage="ready")) == ({one, other}, {ready})
    assertContains(client.get("/"), "Some of your offers expire")

    lose = reverse("tariff-quote-lose", args=[one.pk])
    assertContains(client.post(lose, {"reason": "other"}), "say what the reason was")
    client.post(lose, {"reason": "price", "comment": "By half", "others": [other.pk]})
    assert (listed(stage="lost"), listed(reason="terms")) == ({one, other}, set())
    exported = b"".join(client.get(reverse("tariff-quotes"), {"stage": "lost", "export": "csv"})).decode()
    assert exported.count("The price was too high: By half") == 2
    correction = signed("1500000", corrects=one)
    with pytest.raises(Conflict, match="marked as lost"):
        contracts.bind(underwriter, correction, "A")
    client.post(reverse("tariff-quote-reopen", args=[correction.pk]))
    contracts.bind(underwriter, correction, "A")
    assert (listed(stage="won"), listed(stage="closed"), listed(stage="void")) == ({correction}, {other}, {one})


@unsigned_sheets
def test_a_contract_closes_the_other_variants_of_its_risk_until_it_is_annulled(underwriter, approver, company, signed):
    winner, respelled, unnamed = signed(), signed("2000000", object="дом на ул лесной 5"), signed(object="")
    waiting = submitted(underwriter, company, coming(object=HOUSE))
    edited = drafts.create(underwriter, coming(object=HOUSE), {"policyholder": company})
    free = [
        signed(object="Дом на ул. Лесной, 7"),
        signed(start=f"{YEAR + 1}-01-01", end=f"{YEAR + 1}-12-31"),
        signed(party=Policyholder.objects.create(name="Other")),
        signed(object="", lines=[{"risk": "machinery", "sum_insured": "1000"}]),
    ]
    made = contracts.bind(underwriter, winner, "A")
    closed = [signed("3000000", corrects=respelled), unnamed, approve(approver, waiting)]
    for quote in closed:
        with pytest.raises(Conflict, match=f"Another variant of this risk, {winner}"):
            contracts.bind(underwriter, quote, "B")
    with pytest.raises(Conflict, match="closed"):
        offers.make_offer(underwriter, [unnamed], LAST_DAY, HOUSE)
    edited = drafts.edit(underwriter, edited, edited.revision, coming(object="Мост"), {})
    free.append(approve(approver, drafts.submit(underwriter, edited, edited.revision)))
    assert {stage_of(quote) for quote in free} == {Stage.READY}
    contracts.annul(underwriter, made, "The wrong variant")
    assert {stage_of(quote) for quote in (winner, *closed)} == {Stage.READY}


@unsigned_sheets
def test_binding_warns_of_a_contract_that_overlaps(client, underwriter, shipped, company, signed):
    contracts.bind(underwriter, signed(), "HOUSE")
    contract(shipped, company, "IMPORTED", risk="machinery", start=END, end=END + timedelta(days=9))
    contract(shipped, company, "EARLIER", start=TODAY, end=START - timedelta(days=1))
    client.force_login(underwriter)
    assertContains(client.get(reverse("tariff-bind", args=[signed().pk])), "the same object: HOUSE.")
    assert list(bind_remarks(signed(object="Мост"))) == []
    (remark,) = bind_remarks(signed(object="Мост", lines=[{"risk": "machinery", "sum_insured": "1000"}]))
    assert say(remark).endswith(": IMPORTED.")


@pytest.mark.postgresql
@unsigned_sheets
def test_two_variants_bound_at_one_moment_make_one_contract(committed, underwriter, signed):
    for number in range(3):
        pair = [signed(object=f"Дом {number}") for _ in range(2)]
        results = race(*(partial(contracts.bind, underwriter, quote, str(quote)) for quote in pair))
        assert sorted(type(result).__name__ for result in results) == ["Conflict", "Contract"]
    assert Contract.objects.count() == 3
