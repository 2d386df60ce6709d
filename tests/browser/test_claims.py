"""A claim from its notice to a signed act, a payout and its reversal. Expected figures are worked out here."""

from django.utils import timezone
from playwright.sync_api import expect

from tests.browser.support import expect_result, fill, submit
from tests.browser.test_tariffs import press


def test_a_claim_from_notice_to_a_signed_act_and_a_reversal(sign_in):
    adjuster, approver, cashier = sign_in("underwriter"), sign_in("approver"), sign_in("actuary")
    today = f"{timezone.localdate():%d.%m.%Y}"
    adjuster.goto("/tariffs/claims/?q=ДЕМО-З-1")
    press(adjuster, "ДЕМО-З-1", "link")
    adjuster.locator("aside dd a").first.click()
    press(adjuster, "Record a claim", "link")
    adjuster.select_option("[name=line]", index=1)
    fill(adjuster, number="У-БР-1", occurred_on=today, notified_on=today, claimed="900 000")
    press(adjuster, "Save")
    expect(adjuster.locator("h1 .status")).to_have_text("Loss notified")
    claim = adjuster.url
    expect(adjuster.get_by_role("link", name="Record a payout")).to_have_count(0)

    press(adjuster, "Set the reserve", "link")
    fill(adjuster, amount="950 000")
    press(adjuster, "Set the reserve")
    expect(adjuster.locator("#reserve")).to_contain_text("950 000.00")

    press(adjuster, "Settle the claim", "link")
    fill(adjuster, loss="900 000", recovered="100 000,50")
    expect_result(adjuster, "799 999.50 RUB")  # The demo's first notice is on a contract with no deductible.
    approver.goto(submit(adjuster))
    press(approver, "Approve and sign")
    with approver.expect_download() as download:
        press(approver, "Download the signed PDF", "link")
    assert download.value.suggested_filename.startswith("LA-")

    for page in (adjuster, cashier):
        page.goto(claim)
        press(page, "Record a payout", "link")
        fill(page, number="77")
        press(page, "Record a payout")
        if page is adjuster:
            expect(page.locator(".invalid-feedback")).to_contain_text("another person must record")
    expect(cashier.locator("h1 .status")).to_have_text("Claim settled")

    press(cashier, "Reverse the entry", "link")
    fill(cashier, reason="The bank sent it back")
    press(cashier, "Reverse the entry")
    expect(cashier.locator("h1 .status")).to_have_text("Claim reopened")
    expect(cashier.locator("#money td.num:nth-child(5)")).to_have_text(["799 999.50", "−799 999.50"])
    expect(cashier.locator(".tiles strong")).to_have_text(["900 000.00", "799 999.50", "0.00", *["799 999.50"] * 2])

    press(cashier, "Tariffs")
    press(cashier, "Portfolio", "link")
    cashier.locator(".tiles a", has_text="Open reserves").click()
    expect(cashier.get_by_role("row", name="У-БР-1")).to_contain_text("799 999.50")
