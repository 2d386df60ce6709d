"""From an offer through a backdated endorsement to a refund. The works cost 0.10% a year: here 1,000 a day."""

import re
import subprocess
from datetime import date

from playwright.sync_api import expect

from tests.browser.support import add_factor, choose_policyholder, expect_result, fill, pick, submit
from tests.browser.test_tariffs import press


def signed_text(page, folder):
    with page.expect_download() as download:
        press(page, "Download the signed PDF", "link")
    download.value.save_as(path := folder / download.value.suggested_filename)
    return " ".join(subprocess.check_output(["pdftotext", path, "-"], encoding="utf-8").split())


def approve(approver, url):
    approver.goto(url)
    press(approver, "Approve and sign")
    expect(approver.locator("h1 .status").first).to_have_text("Approved")


def tile(page, label):
    return page.locator(".tiles .panel", has_text=label).first.locator("strong")


def test_from_an_offer_through_a_backdated_endorsement_to_a_refund(sign_in, tmp_path):
    underwriter, approver = sign_in("underwriter"), sign_in("approver")
    year = next(year for year in range(date.today().year + 1, 9999) if year % 4)  # noqa: DTZ011
    underwriter.goto("/calculations/new/quote/?product=construction")
    choose_policyholder(underwriter, "лесопилка", "Лесопилка")
    fill(underwriter, object="Котельная", start=f"01.01.{year}", end=f"31.12.{year}")
    pick(underwriter, underwriter.locator("select[name$=-risk]"), "works", "orks")
    underwriter.fill("[name$=-sum_insured]", "365 000 000")
    expect_result(underwriter, "365 000.00 RUB")
    approve(approver, quote := submit(underwriter))

    underwriter.goto(quote)
    press(underwriter, "Make an offer", "link")
    press(underwriter, "Sign the offer")
    assert "Котельная" in signed_text(underwriter, tmp_path)
    underwriter.goto(quote)
    press(underwriter, "Conclude the contract", "link")
    fill(underwriter, number="К-7/1")
    press(underwriter, "Conclude the contract")
    expect(underwriter.locator("h1")).to_contain_text("Cover not started")
    contract = underwriter.url

    # The later change is entered first: 121 days at 2,000 more, and then the 122 days before it at 1,000 more.
    for effective, amount, charge in (("02.09", "1 095 000 000", "242 000.00"), ("03.05", "730 000 000", "122 000.00")):
        underwriter.goto(contract)
        press(underwriter, "Make an endorsement", "link")
        fill(underwriter, effective=f"{effective}.{year}")
        underwriter.fill("[name$=-sum_insured]", amount)
        expect_result(underwriter, f"{charge} RUB")
        add_factor(underwriter, "004", "004").get_by_role("button", name="Remove").click()
        expect_result(underwriter, f"{charge} RUB")
        approve(approver, submit(underwriter))
    expect(approver.locator(".warnings")).to_contain_text("before a change that is already approved")
    assert re.search(r"К-7/1.*730 000 000,00.*122 000,00 RUB", signed_text(approver, tmp_path))

    underwriter.goto(contract)
    expect(tile(underwriter, "Premium")).to_have_text("729 000.00")
    fill(underwriter, on=f"01.09.{year}")
    press(underwriter, "Show")
    expect(underwriter.locator("#cover")).to_contain_text("730 000 000.00")
    press(underwriter, "Record a receipt", "link")
    fill(underwriter, number="15", amount="729 000")
    press(underwriter, "Save")

    press(underwriter, "Terminate early", "link")
    fill(underwriter, terminated_on=f"02.09.{year}", expenses_percent="20")
    underwriter.select_option("[name=reason]", "agreement")
    # 366,000 is earned, and a fifth of the other 363,000 is kept.
    expect_result(underwriter, "290 400.00 RUB")
    approve(approver, submit(underwriter))
    assert "290 400,00 RUB" in signed_text(approver, tmp_path)

    underwriter.goto(contract)
    press(underwriter, "Record a refund", "link")
    fill(underwriter, number="16")
    press(underwriter, "Save")
    expect(tile(underwriter, "Premium refunded")).to_have_text("290 400.00")
    expect(tile(underwriter, "Premium")).to_have_text("438 600.00")
    press(underwriter, "Sign a schedule of cover")
    assert f"01.09.{year}" in signed_text(underwriter, tmp_path)
