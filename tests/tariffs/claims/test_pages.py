from datetime import date
from decimal import Decimal

from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from accounts import tokens
from calculations.models import Calculation
from tariffs.models import Claim
from tariffs.rules.cover.instalments import Instalment
from tariffs.services import premiums
from tests.calculations.test_unfinished import FIRST, send
from tests.support import approve
from tests.tariffs.claims.support import costs, notify, status
from tests.tariffs.support import typed


def test_the_settlement_is_live_keeps_a_refused_entry_and_shows_overdue_premium(client, underwriter, approver, line):
    premiums.set_plan(underwriter, line.contract, [Instalment(date(2024, 1, 1), Decimal(1200))])
    claim, overdue = notify(underwriter, line, claimed=Decimal(130_000)), "1\u00a0200.00 RUB is overdue"
    client.force_login(underwriter)
    url = reverse("tariff-claim-settle", args=[claim.pk])
    for shown in ("106\u00a0000.00", overdue, "24\u00a0000.00\u00a0RUB (2% of the sum insured)"):
        assertContains(client.get(url), shown)
    live = client.post(reverse("tariff-claim-preview", args=[claim.pk]), {"loss": "50 000,5"})
    assertContains(live, "26\u00a0000.50")
    refused = client.post(url, {"loss": "24 000"})
    for shown in ("nothing is payable", 'value="24 000"'):
        assertContains(refused, shown)
    assert not Calculation.objects.exists()
    act = client.post(url, {"loss": "50 000", "language": "ru"}).url
    client.force_login(approver)
    for shown in (overdue, "Approve and sign", "interim payment"):
        assertContains(client.get(act), shown)


def test_the_claims_form_and_buttons(client, two_people, underwriter, auditor, line):
    client.force_login(underwriter)
    url = reverse("tariff-claim-new", args=[line.contract_id])
    entry = typed(client.get(url)) | {"line": line.pk, "number": "L-1", "occurred_on": "01.06.2024"}
    rows = {"TOTAL_FORMS": 1, "INITIAL_FORMS": 0, "0-number": "1", "0-paid_on": "02.06.2024", "0-amount": "5"}
    for more, words in (
        ({f"payments-{name}": value for name, value in rows.items()}, "needs an approved act"),
        ({"notified_on": "31.05.2024"}, "cannot precede the loss"),
        ({"status": "declined", "reason": ""}, "Give the reason"),
    ):
        assertContains(client.post(url, entry | more), words)
    page = client.post(url, entry).url
    assertContains(client.post(url, entry), "already exists")
    claim = Claim.objects.get()
    assert (page, claim.status) == (claim.get_absolute_url(), "notified")
    for action, fields, then in (
        ("reserve", {"amount": "1 000,50", "set_on": "02.06.2024"}, "open"),
        ("close", {}, "settled"),
        ("reopen", {"reason": "<i>Papers</i>"}, "reopened"),
    ):
        assert client.post(reverse(f"tariff-claim-{action}", args=[claim.pk]), fields).url == page
        assert status(claim) == then
    client.force_login(auditor)
    for shown in ("1\u00a0000.50", "&lt;i&gt;Papers"):
        assertContains(client.get(page), shown)
    assertNotContains(client.get(page), "/settle/")


def test_an_unfinished_settlement_is_kept_for_its_own_claim_until_it_is_submitted(client, underwriter, line):
    claim, other = (notify(underwriter, line, number=number, claimed=Decimal(130_000)) for number in ("L-1", "L-2"))
    url, resume = reverse("tariff-claim-settle", args=[claim.pk]), {"resume": FIRST}
    client.force_login(underwriter)
    send(client, url, {"loss": "50 001", "last_act": ""})
    assertContains(client.get(url), f"{url}?resume={FIRST}")
    assertContains(client.get(url, resume), 'value="50 001"')
    assertNotContains(client.get(url, resume), "Another act has been prepared")
    assertNotContains(client.get(reverse("tariff-claim-settle", args=[other.pk]), resume), "50 001")
    assert not Calculation.objects.exists()

    client.post(url, {"loss": "60 000"})
    assertContains(client.get(url, resume), "Another act has been prepared")
    assert send(client, url, {"loss": "50 001"}, step=2, then="submit").status_code == 302
    assertNotContains(client.get(url), "?resume=")


def test_the_api_from_notice_to_reversal(client, two_people, underwriter, actuary, approver, line):
    secrets = {user: tokens.create(user, "test") for user in (underwriter, actuary)}

    def call(path, body=None, user=underwriter, key=""):
        headers = {"authorization": f"Bearer {secrets[user]}", "idempotency-key": key, "accept-language": "en"}
        if body is None:
            return client.get(f"/api/v1/claims{path}", headers=headers).json()
        return client.post(f"/api/v1/claims{path}", body, content_type="application/json", headers=headers).json()

    notice = {"contract": "C-1", "number": "L-1", "occurred_on": "2024-06-01", "claimed": "100000.10"}
    for wrong in ({"contract": "none"}, {"risk": "none"}, {"occurred_on": "2023-06-01"}, {"claimed": "0.001"}):
        assert [error["field"] for error in call("", notice | wrong)["errors"]] == list(wrong)
    made = call("", notice, key="once")
    assert call("", notice, key="once") == made
    own, payout = f"/{made['id']}", {"number": "1", "paid_on": "2024-07-01", "amount": "76000.10"}
    assert call(f"{own}/reserves", {"amount": "90000", "set_on": "2024-06-02"})["set_on"] == "2024-06-02"
    assert "approved act" in call(f"{own}/entries", payout)["errors"][0]["message"]
    assert call(f"{own}/refusals", {"reason": "Wear"})["status"] == "submitted"
    act = call(f"{own}/settlements", {"assessment": {"loss": "100000.10"}})
    approve(approver, Calculation.objects.get(pk=act["id"]))
    entry = call(f"{own}/entries", payout, actuary)
    call(f"{own}/reversals", {"entry": entry["id"], "reason": "It bounced"})
    read = call(own)
    assert [each["amount"] for each in read["entries"]] == ["76000.10", "-76000.10"]
    assert [(each["status"], each["in_force"]) for each in read["settlements"]] == [
        ("discarded", False),
        ("approved", True),
    ]
    assert (read["status"], read["outstanding"], costs(Claim.objects.get())[0]) == ("reopened", "76000.10", 0)
    assert [each["reserved"] for each in call("?as_at=2024-06-30")["items"]] == ["90000.00"]
