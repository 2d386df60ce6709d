"""What a day at the desk relies on, in Russian: accessibility, the keyboard, and a first start with no demo."""

import subprocess

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.support import serving, signed_in
from tests.homes import PASSWORD, environment
from tests.servers import ROOT

PAGES = {
    "approver": """
        / /calculations/ /calculations/2/ /calculations/3/ /calculations/2/copy/ /calculations/new/discount/
        /calculations/new/annuity/ /policyholders/ /policyholders/4/ /policyholders/new/ /discounts/runs/2/
        /discounts/runs/2/results/ /discounts/employers/4/ /discounts/applications/3/ /discounts/cases/new/
        /tariffs/books/ /tariffs/versions/1/ /tariffs/contracts/ /tariffs/contracts/1/ /tariffs/experience/
        /annuities/ /annuities/1/ /annuities/due/ /annuities/rates/ /imports/new/cases/ /verify/ /accounts/tokens/""",
    "admin": "/log/ /signing/ /admin/ /admin/discounts/edition/",
}


@pytest.mark.parametrize("user", PAGES)
def test_main_pages_fit_the_screen_and_have_no_serious_axe_findings(sign_in, user):
    page, found = sign_in(user, "ru-RU"), {}
    for address in PAGES[user].split():
        assert page.goto(address).ok, address
        violations = Axe().run(page).response["violations"]
        serious = [
            (each["id"], each["nodes"][0]["html"][:150])
            for each in violations
            if each["impact"] in ("serious", "critical")
        ]
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            serious.append("wider than the screen")
        if serious:
            found[address] = serious
    assert found == {}, str(found)


def test_the_api_reference_works_offline(sign_in):
    page = sign_in("auditor")
    page.goto("/api/v1/docs")
    expect(page.get_by_text("/api/v1/calculate", exact=True)).to_be_visible()


def test_a_fourteen_month_contract_in_dollars_by_keyboard_alone(sign_in):
    page = sign_in("underwriter", "ru-RU")
    page.goto("/calculations/new/quote/")
    keys = page.keyboard

    def tab_to(selector):
        for _ in range(80):
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
            keys.press("Tab")
        pytest.fail(f"Tab never reached {selector}")

    def choose(typed):
        keys.type(typed)
        expect(page.locator(".dropdown-active .option.active")).to_contain_text(typed, ignore_case=True)
        keys.press("Enter")

    def enter(selector, typed):
        tab_to(selector)
        keys.press("Control+A")
        keys.type(typed)

    tab_to("#id_policyholder-ts-control")
    choose("ромашка")
    enter("[name=start]", "01.03.2027")
    enter("[name=end]", "30.04.2028")
    enter("[name=currency]", "USD")
    enter("[name=currency_factor]", "11")
    expect(page.locator("[name=currency_factor]")).to_have_attribute("aria-invalid", "true")
    enter("[name=currency_factor]", "1,1")
    enter("[name=currency_reason]", "Импорт")
    for count, (risk, amount) in enumerate(
        [("объект", "1 000 000"), ("техника", "200 000"), ("расчистк", "50 000")], start=1
    ):
        if count > 1:
            tab_to("button[data-add-row]")
            keys.press("Enter")
            expect(page.locator("#lines > .form-row")).to_have_count(count)
        tab_to("#lines > :last-child [id$=risk-ts-control]")
        choose(risk)
        enter("#lines > :last-child [name$=sum_insured]", amount)
    for count, factor in enumerate(["безусловная", "001", "004", "006", "007"], start=1):
        tab_to("#add-factors-ts-control")
        choose(factor)
        expect(page.locator(".factor")).to_have_count(count)
        focused = page.evaluate("document.activeElement.getBoundingClientRect().bottom")
        assert focused <= page.viewport_size["height"]
        if count == 1:
            enter(".factor [name$=key]", "1")
    expect(page.locator("#result")).to_contain_text("14 / 12")
    tab_to("[value=submit]")
    keys.press("Enter")
    expect(page.locator("h1 .status").first).to_have_text("На утверждении")
    expect(page.locator(".headline-value")).to_contain_text("USD")


def test_another_book_keeps_what_was_typed_for_the_first(sign_in):
    page = sign_in("underwriter", "ru-RU")
    page.goto("/calculations/new/quote/")
    page.keyboard.type("ромашка")
    page.locator(".dropdown-active .option.active").click()
    typed = {"note": "Карты & счета", "start": "01.03.2027", "end": "29.02.2028"}
    for name, text in typed.items():
        page.fill(f"[name={name}]", text)
    page.get_by_role("link", name="Банковские карты").click()
    expect(page.locator(".tabs [aria-current]")).to_have_text("Банковские карты")
    assert {name: page.input_value(f"[name={name}]") for name in typed} == typed
    expect(page.locator("#id_policyholder option:checked")).to_contain_text("Ромашка")
    for plain, shown in (("1350000,50", "1\u00a0350\u00a0000,50"), ("150,000", "150,000"), ("2027", "2027")):
        page.fill("[name$=sum_insured]", plain)
        page.keyboard.press("Tab")
        assert page.input_value("[name$=sum_insured]") == shown


def test_an_administrator_is_led_from_nothing_to_a_first_sheet(browser, new_home):
    variables = environment(new_home) | {"DJANGO_SUPERUSER_PASSWORD": PASSWORD}
    first_user = ["createsuperuser", "--noinput", "--username", "chief", "--email", "chief@example.com"]
    subprocess.run([ROOT / "run", *first_user], env=variables, check=True, capture_output=True)
    with serving(new_home, "--no-demo", "--no-worker") as site, signed_in(browser, site) as sign_in:
        page = sign_in("chief", "ru-RU")
        page.get_by_role("link", name="Заполнить бланк").click()
        page.fill("[name=name_ru]", "АО «Щит»")
        page.click("[name=_save]")
        for name, role in (("olga", "Андеррайтер"), ("pavel", "Утверждающий")):
            page.get_by_role("link", name="Добавить пользователя").click()
            for field, typed in {"username": name, "password1": PASSWORD, "password2": PASSWORD}.items():
                page.fill(f"[name={field}]", typed)
            page.get_by_label(role).check()
            page.click("[name=_save]")
        expect(page.locator(".chores .status")).to_have_text(
            ["Не сделано", "Готово", "Готово", "Не сделано", *["По желанию"] * 6, "Не сделано"]
        )

        author, approver = sign_in("olga", "ru-RU"), sign_in("pavel", "ru-RU")
        author.goto("/calculations/new/tariff/")
        typed = {
            "probability_percent": "1",
            "contracts": "100",
            "mean_payout": "5",
            "mean_sum_insured": "10",
            "load_percent": "20",
        }
        for field, figure in typed.items():
            author.fill(f"[name={field}]", figure)
        author.click("[value=submit]")
        expect(author.locator("h1 .status").first).to_have_text("На утверждении")
        approver.goto(author.url)
        approver.get_by_role("button", name="Утвердить и подписать").click()
        expect(approver.locator("h1")).to_contain_text("-000001")
        page.reload()
        expect(page.locator("main")).not_to_contain_text("Первые шаги")


@pytest.mark.parametrize("user", ["underwriter", "approver", "discounts"])
def test_the_desk_is_one_screen(sign_in, user):
    page = sign_in(user, "ru-RU")
    expect(page.locator(".queue a").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")


def test_an_endless_figure_shows_its_other_digits_on_a_click(sign_in):
    page = sign_in("underwriter", "ru-RU")
    page.goto("/calculations/2/")
    figure = page.locator(".long-figure").first
    expect(figure).to_have_text("0,01176…", use_inner_text=True)
    figure.press("Enter")
    expect(figure).to_have_text("0,0117623299…", use_inner_text=True)
