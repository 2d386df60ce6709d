"""A clerk takes one agreement from the insured event to its remainder, and a month to a paid register."""

import re

from django.utils import timezone
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.annuities.book import IBAN
from tests.support import is_wholly_signed, pages_of

# 2018's published mean is 10.30; by days it is (11 × 44 + 10.5 × 133 + 10 × 188) / 365 = 10.30274. 2019's is
# (10 × 225 + 9.5 × 98 + 9 × 42) / 365 = 9.75068. With d = 0.5, 2,400 becomes 2,523.63 and then 2,646.67.
FIRST, SECOND = r"2\s523\.63", r"2\s646\.67"
# With 9.5 corrected to 10.5, 2019's mean is 10.01918 and the second payment would have been 2,650.06.
UNDERPAID = "3.39"
REMAINDER = r"7\s950\.18"  # 2,650.06 × 3


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()


def open_menu(page, title):
    page.get_by_role("button", name="Annuities").click()
    page.locator(".dropdown-menu.show").get_by_role("link", name=title).click()


def pick(page, field, name):
    page.locator(f"#id_{field}-ts-control").press_sequentially(name)
    page.locator(f"#id_{field}-ts-dropdown .option", has_text=name).click()


def approve(approver, url, path):
    approver.goto(url)
    press(approver, "Approve and sign")
    with approver.expect_download() as download:
        press(approver, "Download the signed PDF")
    download.value.save_as(path)
    assert is_wholly_signed(path)
    return pages_of(path)[0]


def correct_rate(page, percent):
    open_menu(page, "Rates for annuities")
    page.get_by_role("row", name="14.08.2019").get_by_role("link").click()
    page.fill("[name=percent]", percent)
    page.fill("[name=reason]", "Checked against the bulletin")
    press(page, "Save")
    expect(page.get_by_role("heading", name="Over- and underpayments")).to_be_visible()


def test_an_agreement_from_approval_through_payments_and_a_correction_to_the_remainder(sign_in, tmp_path):
    page, approver, actuary = sign_in("underwriter"), sign_in("approver"), sign_in("actuary")
    page.on("dialog", lambda dialog: dialog.accept())
    main = page.locator("main")

    open_menu(page, "Payout agreements")
    press(page, "New agreement")
    page.fill("[name=policy_number]", "ДС-7777")
    pick(page, "policyholder", "Примерова Анна")
    pick(page, "insured", "Примеров Максим")
    pick(page, "beneficiary", "Примеров Максим")
    for name, value in {"event": "дожитие", "event_on": "15.12.2017", "sum": "12 000"}.items():
        page.fill(f"[name={name}]", value)
    press(page, "Save")
    expect(page.get_by_role("heading", name="Policy ДС-7777")).to_be_visible()
    agreement = page.url

    press(page, "Compare the ways of payout")
    page.fill("[name=start]", "01.01.2018")
    page.fill("[name=share]", "0,5")
    page.get_by_role("button", name="Compare", exact=True).click()
    expect(main).to_contain_text("a forecast, not a promise")
    page.get_by_role("row", name=re.compile(r"^yearly, 5 years")).get_by_role("link", name="Choose").click()
    press(page, "Submit for approval")
    expect(main).to_contain_text("Submitted for approval")
    assert "ДС-7777" in approve(approver, page.url, tmp_path / "agreement.pdf")

    page.goto(agreement)
    press(page, "Record the next payment")
    expect(page.locator(".headline-value")).to_contain_text(re.compile(FIRST))
    page.fill("[name=paid_on]", "03.01.2019")
    page.get_by_role("button", name="Record as paid").dblclick()
    expect(main).to_contain_text("Payments made: 1 of 5")

    open_menu(page, "Payments due")
    page.fill("[name=q]", "ДС-7777")
    page.fill("[name=until]", "01.01.2020")
    press(page, "Find")
    page.get_by_role("button", name="Record all as paid: 1").click()
    expect(page.get_by_role("row", name="ДС-7777")).to_contain_text(re.compile(SECOND))
    with page.expect_download() as download:
        press(page, "Excel")
    assert download.value.suggested_filename == "Journal of payments.xlsx"

    correct_rate(actuary, "10,5")
    try:
        open_menu(page, "Over- and underpayments")
        expect(page.get_by_role("row", name="ДС-7777")).to_contain_text(UNDERPAID)
        press(page, "ДС-7777")
        page.fill("[name=reason]", "Order 5")
        press(page, "Record the settlement")
        expect(page.get_by_role("row", name="Underpayment made good")).to_contain_text(UNDERPAID)
        expect(page.get_by_role("row", name="Payment 2")).to_contain_text(re.compile(SECOND))

        press(page, "Close by the remainder")
        expect(page.locator(".headline-value")).to_contain_text(re.compile(REMAINDER))
        press(page, "Submit for approval")
        expect(main).to_contain_text("Submitted for approval")
        assert "7 950,18 BYN" in approve(approver, page.url, tmp_path / "remainder.pdf")
        page.goto(agreement)
        press(page, "Record the next payment")
        press(page, "Record as paid")
        expect(page.locator("h1")).to_contain_text("Closed by the remainder")
        expect(page.locator(".tiles")).to_contain_text(re.compile(r"13\s123\.87"))
    finally:
        correct_rate(actuary, "9,5")  # The other browser tests share this installation.


def add_person(page, name, born_on):
    page.goto("/policyholders/new/")
    page.fill("[name=name]", name)
    page.select_option("[name=kind]", "person")
    page.fill("[name=born_on]", born_on)
    press(page, "Save")


def test_a_month_from_a_minor_s_guardian_to_a_paid_register_and_a_payment_sent_back(sign_in, tmp_path):
    page, approver = sign_in("underwriter"), sign_in("approver")
    main, year = page.locator("main"), timezone.localdate().year
    add_person(page, "Реестрова Катя", f"01.01.{year - 10}")
    open_menu(page, "Payout agreements")
    press(page, "New agreement")
    page.fill("[name=policy_number]", "ДС 0101")
    for field, name in {"policyholder": "Примерова Анна", "insured": "Реестрова", "beneficiary": "Реестрова"}.items():
        pick(page, field, name)
    for name, value in {"event": "окончание срока", "event_on": "15.12.2022", "sum": "2 000"}.items():
        page.fill(f"[name={name}]", value)
    press(page, "Save")
    expect(main).to_contain_text("differs from an existing one only in spacing")
    agreement = page.url

    # With no share of the rate, two yearly payments of 1,000.
    press(page, "Enter the choice")
    page.select_option("[name=payments_per_year]", "1")
    for name, value in {"start": "01.01.2023", "years": "2", "share": "0"}.items():
        page.fill(f"[name={name}]", value)
    press(page, "Submit for approval")
    expect(main).to_contain_text("Submitted for approval")
    assert "2 000,00 BYN в виде ренты" in approve(approver, page.url, tmp_path / "agreement.pdf")
    page.goto(agreement)
    expect(main).to_contain_text("no guardian is approved")

    press(page, "Change the payee or account")
    pick(page, "guardian", "Примерова Анна")
    for name, value in {"iban": IBAN[:-1] + "1", "bank": "Нацбанк", "grounds": "Заявление матери"}.items():
        page.fill(f"[name={name}]", value)
    press(page, "Submit for approval")
    expect(main).to_contain_text("check digits do not match")
    page.fill("[name=iban]", IBAN)
    press(page, "Submit for approval")
    expect(main).to_contain_text("Submitted for approval")
    assert "BY13 NBRB 3600" in approve(approver, page.url, tmp_path / "payee.pdf")

    open_menu(page, "Payments due")
    press(page, "Prepare a register")
    page.locator("main [name=q]").first.fill("Реестрова")
    press(page, "Show the payments")
    expect(page.locator("[name=ticked]")).to_have_count(2)
    press(page, "Submit the ticked for approval")
    expect(page.locator("h1")).to_contain_text("Awaiting approval")
    register = page.url
    page.get_by_role("link", name="Approval", exact=True).click()
    paper = approve(approver, page.url, tmp_path / "register.pdf")
    assert [part for part in ("Примерова Анна", IBAN, "ДС 0101", "2 000,00 BYN") if part not in paper] == []

    page.goto(register)
    with page.expect_download() as download:
        press(page, "Excel")
    download.value.save_as(tmp_path / "register.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "register.xlsx").get_sheet_by_index(0).to_python()
    assert [(row[5], row[8]) for row in rows[1:]] == [(IBAN, 1000), (IBAN, 1000), ("", 2000)]
    press(page, "Mark as paid")
    expect(page.locator("h1")).to_contain_text("Paid by the bank")

    press(page, "Bank sent it back")
    page.fill("[name=reason]", "Wrong purpose")
    press(page, "Record as sent back")
    expect(main).to_contain_text("Payments made: 1 of 2")
    open_menu(page, "Payments due")
    expect(page.get_by_role("row", name="ДС 0101")).to_contain_text("through the guardian Примерова Анна")
