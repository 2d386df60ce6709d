import re

from playwright.sync_api import expect

BOOK = "Commercial property (a made-up product), version 1"


def test_from_the_demos_claims_to_an_approved_version(sign_in):
    actuary = sign_in("actuary")
    main = actuary.locator("main")
    actuary.goto("/tariffs/experience/")
    actuary.select_option("[name=version]", label=BOOK)
    actuary.select_option("[name=measure]", "incurred")
    actuary.check("[name=to_ultimate]")
    actuary.get_by_role("button", name="Show").click()
    expect(main).to_contain_text(re.compile(r"carried to their ultimate cost .* a change of"))
    experience = actuary.url

    main.get_by_role("link", name="Claims development").click()
    expect(actuary.locator("#result .headline")).to_contain_text("Still to come")
    expect(actuary.locator("[name=note]")).to_have_value(re.compile("all risks, as at .*, incurred claims"))
    actuary.set_input_files("#table-file", {"name": "t.csv", "mimeType": "text/csv", "buffer": b"100;150\n110;"})
    expect(actuary.locator("#result .headline-value")).to_have_text("55.00")
    actuary.get_by_role("button", name="Save draft").click()
    expect(main).to_contain_text("The draft is saved")

    actuary.goto(experience)
    main.get_by_role("link", name="Study of the factors").click()
    expect(main).to_contain_text("Security and protection")

    actuary.goto(experience)
    water = actuary.locator(".study", has_text="Water damage")
    water.get_by_role("checkbox").check()
    rate = water.locator(".actual strong").inner_text()
    actuary.get_by_role("button", name="Put the ticked risks").click()
    expect(main.get_by_role("row", name="Water damage")).to_contain_text(f"{rate} %")
    draft = actuary.url
    actuary.get_by_role("link", name="Date and terms").click()
    # Far ahead, so that the other tests' quotes keep their version.
    actuary.fill("[name=starts_on]", "01.01.2100")
    actuary.fill("[name=standards]", "")
    actuary.check("[name=pools_loading]")
    actuary.get_by_role("button", name="Save", exact=True).click()
    expect(main).to_contain_text("Together, the net premiums cover the claims")

    approver = sign_in("approver")
    approver.on("dialog", lambda dialog: dialog.accept())
    approver.goto(draft)
    approver.get_by_label("I accept that the justification does not state: actuarial standards").check()
    approver.get_by_role("button", name="Approve and freeze").click()
    approver.get_by_role("link", name=re.compile(r"Tariff justification J-")).click()
    for text in ("incurred claims, at ultimate cost", "Each risk alone and in the pool", "Accepted as not stated"):
        expect(approver.locator("main")).to_contain_text(text)
