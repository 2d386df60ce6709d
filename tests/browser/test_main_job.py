"""From an empty form to a signed PDF, for each kind. Expected figures are reference cases or worked out here."""

import re
import subprocess

from playwright.sync_api import expect

from tests.browser.support import add_factor, choose_policyholder, expect_result, fill, pick, submit
from tests.homes import PASSWORD


def start(page, kind):
    page.get_by_role("button", name="New calculation").click()
    page.locator(".kinds a", has=page.get_by_text(kind, exact=True)).click()
    expect(page.locator("#result")).to_contain_text("The result appears")
    page.wait_for_load_state()


def approve_and_read(approver, url, folder):
    approver.goto(url)
    approver.get_by_role("button", name="Approve and sign").click()
    with approver.expect_download() as download:
        approver.get_by_role("link", name="Download the signed PDF").click()
    assert re.fullmatch(r"(DC|Q|T|A)-\d{4}-\d{6}\.pdf", download.value.suggested_filename)
    sheet = folder / download.value.suggested_filename
    download.value.save_as(sheet)
    signature = subprocess.run(["pdfsig", sheet], capture_output=True, text=True).stdout
    assert "Signature is Valid" in signature
    assert "- Total document signed" in signature
    text = " ".join(subprocess.check_output(["pdftotext", sheet, "-"], encoding="utf-8").split())
    assert sheet.stem in text
    return text


def test_discount_for_a_new_policyholder_returned_once(sign_in, tmp_path):
    page, approver = sign_in("underwriter"), sign_in("approver")
    page.goto("/policyholders/new/")
    fill(page, name="ООО «Ёлка»", inn="5460837781")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("h1")).to_contain_text("Ёлка")
    page.goto("/")
    start(page, "Discount or surcharge")
    choose_policyholder(page, "елка", "Ёлка")
    fill(page, as_of="15.08.2026", base_rate="0,9", benefits="12 000,00", contributions="600000.00", cases="1")
    fill(page, headcount="1 500", incapacity_days="90", nonfatal_accidents="1", exams_due="100", exams_passed="90")
    fill(page, workplaces_total="500", workplaces_assessed="400", workplaces_harmful="100")
    fill(page, industry__a="0,08", industry__b="1,10", industry__c="60")
    expect_result(page, "0 %")
    url = submit(page)

    approver.goto(url)
    approver.get_by_label("Comment").fill("It was 30 days, not 90.")
    approver.get_by_role("button", name="Return", exact=True).click()
    expect(approver.locator("h1 .status")).to_have_text("Returned")
    page.reload()
    expect(page.locator(".alert-warning")).to_contain_text("It was 30 days")
    page.get_by_role("link", name="Edit").click()
    fill(page, incapacity_days="30")
    expect_result(page, "30 %")

    text = approve_and_read(approver, submit(page), tmp_path)
    assert "ООО «Ёлка»" in text
    assert "Тридцать процентов" in text
    assert "0,630" in text


def test_base_rate_and_its_copy(sign_in, tmp_path):
    page = sign_in("actuary")
    start(page, "Base rate")
    page.focus("[name=probability_percent]")
    for typed in ("0,487", "1000", "3 760 000", "17 000 000"):
        page.keyboard.type(typed)
        page.keyboard.press("Enter")
    fill(page, load_percent="75")
    expect_result(page, "0.82 %")
    assert "0,82 %" in approve_and_read(sign_in("approver"), submit(page), tmp_path)

    page.get_by_role("link", name="Copy").click()
    fill(page, mean_payout="4940000", mean_sum_insured="16500000")
    expect_result(page, "1.10 %")
    page.keyboard.press("Control+s")
    expect(page.locator("h1 .status")).to_have_text("Draft")


def test_quote_with_lines_factors_and_a_mistake(sign_in, tmp_path):
    page = sign_in("underwriter")
    start(page, "Quote")
    choose_policyholder(page, "ромашка", "Ромашка-Строй")
    fill(page, start="01.03.2026", end="30.04.2027")
    page.select_option("[name=currency]", "USD")
    fill(page, currency_factor="1,2", currency_reason="Imported plant")
    pick(page, page.locator("select[name$=-risk]"), "contract works", "Contract works")
    page.fill("[name$=-sum_insured]", "1 000 000")
    page.get_by_role("button", name="Add a risk").click()
    expect(page.locator(".line")).to_have_count(2)
    pick(page, page.locator("select[name$=-risk]").last, "machinery", "Construction machinery")
    page.locator("[name$=-sum_insured]").last.fill("200 000")
    page.locator("[data-own-factors]").last.click()
    add_factor(page, "LEG 3", "LEG 3/96", picker="[id^=add-lines]")
    add_factor(page, "earthquake", "009").get_by_role("button", name="Remove").click()
    add_factor(page, "unconditional", "Unconditional deductible").locator("[name$=-key]").fill("1")
    chosen = add_factor(page, "kind of object", "Kind of object")
    expect(chosen.locator(".live-hint")).to_have_text("0.43–5.0")

    chosen.locator("[name$=-value]").fill("5,01")
    expect(chosen.locator(".invalid-feedback")).to_have_text("the factor 5.01 is outside the range 0.43–5.0")
    page.get_by_role("button", name="Save draft").click()
    expect(page.get_by_text("Nothing was saved yet")).to_be_visible()
    expect(chosen.locator("[name$=-value]")).to_have_value("5,01")
    chosen.locator("[name$=-value]").fill("2")
    # 14/12 × 1.2 × 0.95 × 2 = 2.66. Works: 0.10 × 2.66 % of 1,000,000 = 2,660.
    # Machinery: 1.10 × 2.66 × 1.2 % of 200,000 = 7,022.40.
    expect_result(page, "9 682.40 USD")
    expect(chosen.locator(".invalid-feedback")).to_have_text("say why this value was chosen")
    chosen.locator("[name$=-reason]").fill("A tunnel <b>under</b> a river")

    text = approve_and_read(sign_in("approver"), submit(page), tmp_path)
    assert "Девять тысяч шестьсот восемьдесят два доллара США 40 центов" in text
    assert "<b>under</b>" in text


def test_annuity_as_lump_sum_schedule_and_remainder(sign_in, tmp_path):
    page = sign_in("underwriter")
    start(page, "Annuity")
    choose_policyholder(page, "примерова", "Примерова")
    fill(page, sum="12 000")
    page.select_option("[name=payout]", "lump_sum")
    expect_result(page, "12 000.00 BYN")
    expect(page.locator("[name=years]")).to_be_hidden()
    page.select_option("[name=payout]", "annuity")
    page.select_option("[name=payments_per_year]", "1")
    fill(page, start="01.01.2019", years="5", share="0,5")
    expect(page.locator(".schedule tbody tr").last).to_contain_text("3 037.23")
    fill(page, paid="2")
    expect_result(page, "7 860.42 BYN")

    text = approve_and_read(sign_in("approver"), submit(page), tmp_path)
    assert "Семь тысяч восемьсот шестьдесят белорусских рублей 42 копейки" in text


def test_a_person_decides_where_the_formula_cannot(sign_in):
    page = sign_in("underwriter")
    page.goto("/calculations/?kind=discount&q=луг")
    page.locator(".list tbody a").first.click()
    page.get_by_role("link", name="Copy").click()
    expect(page.locator("[name=ruling-reason]")).to_be_hidden()
    fill(page, industry__b="0")
    fill(page, ruling__surcharge_percent="15", ruling__reason="By the parent code's values")
    expect_result(page, "15 %")


def test_russian_browser_gets_russian_messages_and_can_switch(sign_in):
    page = sign_in("underwriter", locale="ru-RU")
    page.goto("/calculations/new/quote/")
    row = add_factor(page, "объект страх", "Объект страхования")
    row.locator("[name$=-value]").fill("5,01")
    expect(row.locator(".invalid-feedback")).to_have_text("коэффициент 5,01 вне диапазона 0,43–5,0")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="English").click()
    expect(page.locator("h1")).to_have_text("Quote")


def test_typing_survives_an_expired_session(sign_in):
    page = sign_in("actuary")
    start(page, "Base rate")
    fill(page, probability_percent="0,487", contracts="1000", mean_payout="3760000", mean_sum_insured="17000000")
    page.context.clear_cookies(name="sessionid")
    fill(page, load_percent="75")
    expect(page.locator("#offline")).to_be_visible()

    other_tab = page.context.new_page()
    other_tab.goto("/")
    fill(other_tab, username="actuary", password=PASSWORD)
    other_tab.get_by_role("button", name="Sign in").click()
    expect(other_tab.locator("h1")).to_have_text("Desk")
    page.get_by_role("button", name="Save draft").click()
    expect(page.locator("h1 .status")).to_have_text("Draft")
    expect_result(page, "0.82 %")
