"""From the register to dispatched notices, with the worker that `./run` starts."""

import zipfile

from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.browser.support import fill
from tests.support import is_wholly_signed, pages_of

# So long that the import goes through the background worker.
FILLER = "x" * 120_000


def upload(page, kind, folder, text):
    (path := folder / f"{kind}.csv").write_bytes(text.encode("cp1251"))
    page.goto(f"/imports/new/{kind}/")
    page.set_input_files("[name=file]", path)
    page.get_by_role("button", name="Check the file").click()


def load(page):
    page.get_by_role("button", name="Load the file", exact=True).click()
    expect(page.locator("h1 .status")).to_have_text("Loaded")


def test_from_files_through_a_run_to_dispatched_notices(sign_in, tmp_path):
    page, approver = sign_in("actuary"), sign_in("approver")
    heading = "Рег. номер;ИНН;Кто;ОКВЭД;Класс риска;Дата регистрации;Примечание"
    upload(
        page, "policyholders", tmp_path, f"{heading}\n7700000001;5460837781;ООО «Кузница»;25.50;8;01.01.2010;{FILLER}"
    )
    expect(page.locator(".alert-danger")).to_contain_text("these columns were not found: name")
    page.get_by_label("name", exact=True).select_option(label="C: Кто")
    page.get_by_role("button", name="Check again").click()
    load(page)
    upload(page, "industry_values", tmp_path, "Год;ОКВЭД;a;b;c\n2025;25.50;0,08;1,10;60,00")
    load(page)
    columns = "reg_number;year;contributions;headcount;q12;q11;q13;q22;q21"
    years = "".join(f"\n7700000001;{year};200 000,00;500;500;400;100;100;90" for year in (2021, 2022, 2024))
    upload(page, "reports", tmp_path, columns + years)
    load(page)

    page.goto("/search/?q=кузница")
    page.get_by_role("link", name="ООО «Кузница»").click()
    employer = page.url
    for number in "123":
        page.goto(employer)
        page.get_by_role("link", name="Add a case").click()
        fill(page, case_number=f"К-{number}", occurred_on="01.03.2023", incapacity_days="120")
        page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Add a payment").click()
    fill(page, payment_number="К-3-1", paid_on="01.04.2023", amount="96 000")
    page.get_by_role("button", name="Save").click()

    page.goto("/discounts/runs/new/")
    fill(page, year="2025", as_of="15.08.2024")
    page.get_by_role("button", name="Start").click()
    expect(page.locator("h1 .status")).to_have_text("Awaiting approval")
    run = page.url
    page.goto(f"{run}review/?q=кузница")
    expect(page.locator("tbody")).to_contain_text("missing for 2023")
    page.get_by_role("link", name="7700000001").click()
    row = page.url
    page.goto(employer)
    page.get_by_role("link", name="Add a report").click()
    fill(page, year="2023", contributions="200000", headcount="500")
    page.get_by_role("button", name="Save").click()
    page.goto(row)
    page.get_by_role("button", name="Recalculate from the register").click()
    # a = 0.16, b = 2.00, c = 120 against 0.08, 1.10, 60: 31/33 × 0.4 × 0.1 × 100 = 3.76.
    expect(page.locator(".headline-value")).to_have_text("4 %")

    approver.on("dialog", lambda dialog: dialog.accept())
    approver.goto(run)
    approver.get_by_role("button", name="Approve and sign").click()
    approver.get_by_role("link", name="Not sent: 1").click()
    expect(approver.locator("tbody")).to_contain_text("The employer has no address.")

    page.goto(run)
    with page.expect_download() as download:
        page.get_by_role("link", name="Notices and mailing list, ZIP").click()
    zipfile.ZipFile(download.value.path()).extractall(tmp_path)
    (decision,) = tmp_path.glob("ООО Кузница 5460837781 D-*.pdf")
    assert is_wholly_signed(decision)
    assert all(text in pages_of(decision)[0] for text in ("ООО «Кузница»", "установлена надбавка 4 %", "0,936"))
    headings, line = CalamineWorkbook.from_path(tmp_path / "Mailing list.xlsx").get_sheet_by_index(0).to_python()
    listed = dict(zip(headings, line, strict=True))
    assert (listed["INN"], listed["Final rate, %"], listed["File"]) == ("5460837781", 0.936, decision.name)

    page.get_by_role("link", name="Record the dispatch").click()
    fill(page, reference="Реестр № 7")
    page.get_by_role("button", name="Record the dispatch").click()
    expect(page.get_by_role("link", name="Not sent")).to_have_count(0)
    page.get_by_role("link", name="Sent: 1").click()
    page.locator("tbody a").first.click()
    expect(page.locator("aside")).to_contain_text("Registered letter, Реестр № 7")
