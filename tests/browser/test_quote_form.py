"""The quote form's table and unfinished work. Base rates are the printed ones: 0.10 and 1.10."""

import re

from playwright.sync_api import expect

from tests.browser.support import choose_policyholder, expect_result, fill, pick, submit

NEW_QUOTE = "/calculations/new/quote/"


def kept(page, **typed):
    with page.expect_response(lambda response: response.status == 204):
        fill(page, **typed)
    expect(page).to_have_url(re.compile("resume="))


def test_lines_pasted_from_a_spreadsheet_are_priced_in_the_table(sign_in):
    page = sign_in("underwriter")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(NEW_QUOTE)
    choose_policyholder(page, "ромашка", "Ромашка-Строй")
    fill(page, start="01.03.2027")
    page.get_by_role("button", name="+1 year").click()
    expect(page.locator("[name=end]")).to_have_value("29.02.2028")
    page.evaluate("text => navigator.clipboard.writeText(text)", "works\t1 000 000,00 ₽\r\nКраны\t200000\r\n")
    page.press("#paste-lines", "Control+v")
    expect(page.locator(".line .invalid-feedback")).to_contain_text("“Краны” does not name one risk")
    expect(page.locator(".line-premium")).to_have_text(["1 000.00", "—"])
    expect(page.locator("#total-premium")).to_have_text("—")

    pick(page, page.locator("select[name$=-risk]").last, "machinery", "Construction machinery")
    expect(page.locator("[name$=-sum_insured]").last).to_be_focused()
    expect(page.locator(".line-rate")).to_have_text(["0.100000", "1.100000"])
    expect(page.locator("#total-premium")).to_have_text("3 200.00")
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    for shown in ("#add-factors-ts-control", "[value=submit]"):
        expect(page.locator(shown)).to_be_in_viewport(ratio=1)
    assert len({tab.bounding_box()["y"] for tab in page.locator(".tabs > *").all()}) == 1
    submit(page)
    expect_result(page, "3 200.00 RUB")


def test_unfinished_work_outlives_its_tab_and_ends_when_it_is_saved(sign_in):
    first = sign_in("actuary")
    second = first.context.new_page()
    for page, note in ((first, "Left in one tab"), (second, "Left in another")):
        page.goto("/calculations/new/annuity/")
        kept(page, note=note, sum="a lot")
    second.close()
    first.reload()
    expect(first.locator("[name=note]")).to_have_value("Left in one tab")
    expect(first.locator("[name=sum]")).to_have_value("a lot")

    other = first.locator(".unfinished > div", has_text="Left in another")
    other.get_by_role("link", name="Continue").click()
    expect(first.locator("[name=note]")).to_have_value("Left in another")
    fill(first, sum="12 000")
    first.select_option("[name=payout]", "lump_sum")
    first.keyboard.press("Control+s")
    expect(first.locator("h1 .status")).to_have_text("Draft")

    first.goto("/calculations/new/annuity/")
    offered = first.locator(".unfinished > div", has_text="Left in")
    expect(offered).to_have_text([re.compile("Left in one tab")])
    first.once("dialog", lambda dialog: dialog.accept())
    offered.get_by_role("button", name="Discard the unfinished work").click()
    expect(offered).to_have_count(0)
    first.reload()
    expect(offered).to_have_count(0)
