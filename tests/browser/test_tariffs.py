"""A new product, from its first draft to the impact of its second. Expected figures are worked out here."""

import re
from datetime import date, timedelta

from playwright.sync_api import expect

from tests.browser.support import add_factor, choose_policyholder, expect_result, fill, pick, submit


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).first.click()


def test_a_product_from_its_first_draft_to_the_impact_of_its_second(sign_in):
    actuary, approver, underwriter = sign_in("actuary"), sign_in("approver"), sign_in("underwriter")
    press(actuary, "Tariffs")
    press(actuary, "Tariff books", "link")
    press(actuary, "New tariff book", "link")
    fill(
        actuary, name_ru="Грузы", name_en="Cargo", code="cargo", starts_on="01.01.2020", quantile="2", load_percent="50"
    )
    actuary.select_option("[name=term_rule]", "pro_rata")
    press(actuary, "Save")
    press(actuary, "Add a risk", "link")
    fill(
        actuary, name_ru="Гибель груза", name_en="Loss of cargo", code="loss", probability_percent="20", contracts="100"
    )
    fill(actuary, mean_payout="10 000", mean_sum_insured="1 000 000")
    press(actuary, "Save")
    # To = 0.2, Tp = 1.2 × 0.2 × 2 × √(0.8 / 20) = 0.096, and a load of 50% doubles their sum.
    expect(actuary.locator("td strong")).to_have_text("0.59 %")
    press(actuary, "Add a factor", "link")
    fill(actuary, name_ru="Упаковка", name_en="Packing", code="packing", bands__0__least="0,5", bands__0__most="2")
    press(actuary, "Save")
    expect(actuary.get_by_text("a second person must approve it")).to_be_visible()

    approver.reload()
    expect(approver.get_by_role("link", name="Draft versions of tariff books")).to_be_visible()
    approver.goto(actuary.url)
    approver.check("[name=accept_gaps]")
    approver.once("dialog", lambda dialog: dialog.accept())
    press(approver, "Approve and freeze")
    expect(approver.locator("h1 .status")).to_have_text("In force")
    expect(approver.get_by_role("link", name=re.compile(r"Tariff justification J-\d{4}-\d{6}"))).to_be_visible()

    start = date(2024, 1, 1)
    underwriter.goto("/calculations/new/quote/")
    press(underwriter, "Other books")
    press(underwriter, "Cargo", "link")
    underwriter.wait_for_url("**product=cargo*")
    choose_policyholder(underwriter, "лесопилка", "Лесопилка")
    fill(underwriter, start=f"{start:%d.%m.%Y}", end="31.12.2029")
    pick(underwriter, underwriter.locator("select[name$=-risk]"), "loss", "Loss of cargo")
    underwriter.fill("[name$=-sum_insured]", "1 000 000")
    packing = add_factor(underwriter, "packing", "Packing")
    packing.locator("[name$=-value]").fill("0,5")
    packing.locator("[name$=-reason]").fill("Containers")
    expect_result(underwriter, "17 700.00 RUB")  # 0.59 × 6 years × 0.5.
    approver.goto(submit(underwriter))
    expect(approver.locator(".unusual")).to_contain_text("cut a base rate by 50.0%")
    expect(approver.locator(".chart")).to_contain_text("Packing")
    press(approver, "Approve and sign")
    expect(approver.locator("h1 .status")).to_have_text("Approved")

    underwriter.reload()
    press(underwriter, "Conclude the contract", "link")
    fill(underwriter, number="ГР-1")
    press(underwriter, "Conclude the contract")
    press(underwriter, "Record a claim", "link")
    fill(underwriter, number="ГР-У-1", occurred_on="31.12.2023", claimed="8 850")
    press(underwriter, "Save")
    expect(underwriter.locator(".invalid-feedback")).to_contain_text("outside the term of cover")
    fill(underwriter, occurred_on="01.02.2024")
    press(underwriter, "Save")
    press(underwriter, "Settle the claim", "link")
    approver.goto(submit(underwriter))
    press(approver, "Approve and sign")
    press(approver, "ГР-У-1", "link")
    press(approver, "Record a payout", "link")
    fill(approver, number="1", paid_on="01.03.2024")
    press(approver, "Record a payout")
    expect(approver.locator("h1 .status")).to_have_text("Claim settled")

    press(actuary, "Loss experience", "link")
    fill(actuary, first=f"{start:%d.%m.%Y}", last=f"{start + timedelta(days=729):%d.%m.%Y}")
    press(actuary, "Show")
    expect(actuary.locator(".actual")).to_contain_text("50.000000")
    expect(actuary.get_by_text("Too few claims to say anything")).to_be_visible()
    actuary.get_by_label("Loss of cargo").check()
    press(actuary, "Put the ticked risks into a new draft")
    # One payout in two years: To = 0.4425, Tp = 1.2 × 0.4425 × 2 × √(0.5 / 50) = 0.1062, and Tb = 1.0974.
    expect(actuary.locator("td strong")).to_have_text("1.10 %")
    press(actuary, "Start the test", "link")
    fill(actuary, day="01.01.2025")
    press(actuary, "Start the test")
    expect(actuary.locator(".tiles strong")).to_have_text(["1", "17 700.00", "33 000.00", "86.44", "0"])
    expect(actuary.get_by_role("link", name="ГР-1")).to_be_visible()
