"""What the page of an import shows, remembers, asks and offers."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from calculations.imports import uploads
from calculations.models import Job, Upload
from discounts.models import Case, Report
from policyholders.models import Policyholder
from tests.calculations.imports.support import FILES, HEAD, contract, load_file, stored_lines

CASES = "reg_number,case_number,occurred_on,kind,fatal,third_party_fault,hostile_act,incapacity_days,event\n"
MOVED = CASES + "7707654321,С-1,2025-01-01,accident,0,0,0,5,"
MOVE = "С-1 moves from ООО «Пример» (7701234567) to ООО «Предшественник» (7707654321), with its payments: 1, for 70.00"


@pytest.fixture
def send(client, actuary):
    client.force_login(actuary)

    def upload(kind, content, **headers):
        file = SimpleUploadedFile("table", content.encode() if isinstance(content, str) else content)
        return client.post(reverse("import-new", args=[kind]), {"file": file}, follow=True, headers=headers)

    return upload


def act(client, route, **data):
    return client.post(reverse(route, args=[Upload.objects.latest("pk").pk]), data, follow=True)


def typed(page):
    return {field.name: field.value() for field in page.context["form"] if field.value() is not None}


def test_the_preview_has_rows_as_they_will_be_stored_and_the_files_totals(send):
    page = send("contracts", f"{HEAD};Страховая сумма, тыс.\n{contract()};1500\n{contract('Д-2')};500")
    assert [column.title for column in page.context["preview_columns"]][-2:] == ["Страховая сумма", "Премия"]
    assert [cell for cell, _is_figure in page.context["preview"][0][1][-2:]] == ["1\xa0500\xa0000.00", "1\xa0500.00"]
    assertContains(page, "<dt>Total of “Страховая сумма”</dt><dd>2\xa0000\xa0000.00 RUB</dd>")


def test_the_page_tells_what_would_be_done_from_what_was_and_what_was_left_out(client, send):
    checked = send("okved", "code;name\n01;Поле\n777;Лес\n888;Море")
    loaded = act(client, "import-confirm", good_rows_only=1)
    phrases = ("To be added", "Rows added", "2 rows have faults and were not loaded")
    assert [[each in page.text for each in phrases] for page in (checked, loaded)] == [
        [True, False, False],
        [False, True, True],
    ]
    assert [str(job) for job in Job.objects.order_by("pk")] == ["Check of a file: table", "Import: table"]


def test_a_file_that_was_not_read_has_no_counts(client, send):
    send("okved", "code;name\n01;Поле")
    send("okved", "code\n01")
    assertContains(client.get(reverse("imports")), '<td class="num">—</td>', count=3)
    _headings, unread, read = b"".join(client.get(reverse("imports"), {"export": "csv"})).decode().splitlines()
    assert (unread.split(",")[3:6], read.split(",")[3:6]) == (["", "", ""], ["1", "0", "0"])


def test_a_corrected_matching_is_offered_again_but_never_used_unseen(client, send, actuary):
    page = send("contracts", f"{HEAD};Лимит;К оплате\n{contract()};2000;7")
    act(client, "import-layout", **typed(page), **{"at-sum_insured": 8, "at-premium": 9})
    act(client, "import-confirm")
    reordered = f"{HEAD};К оплате;Лимит\n{contract('Д-2')};8;3000"
    unseen = uploads.receive(actuary, "contracts", SimpleUploadedFile("a.csv", reordered.encode()), load=True)
    assert "not found: sum_insured" in unseen.report["problem"]
    assertContains(send("contracts", reordered), "as they were corrected")
    act(client, "import-confirm")
    assert stored_lines() == [("Д-1", 2000, 7), ("Д-2", 3000, 8)]


@pytest.fixture
def case(take):
    load_file("policyholders", "efs1-employers.csv")
    take("cases", MOVED.replace("7707654321", "7701234567"))
    take("payments", "case_number,payment_number,paid_on,kind,amount\nС-1,1,2025-02-01,sick_pay,70")


def owner():
    return Case.objects.get().employer.reg_number


def test_a_case_moves_only_on_agreement_to_what_was_shown(client, send, case, take):
    page = send("cases", MOVED)
    assertContains(page, MOVE)
    assertContains(page, "ООО «Пример» (7701234567) → ООО «Предшественник» (7707654321)")
    assertContains(act(client, "import-confirm"), "tick the box")
    pk = Upload.objects.latest("pk").pk
    take("payments", "case_number,payment_number,paid_on,kind,amount\nС-1,2,2025-02-01,sick_pay,5")
    confirm = reverse("import-confirm", args=[pk])
    again = client.post(confirm, {"agreed": page.context["report"]["asked"]}, follow=True)
    assert (owner(), again.context["upload"].status) == ("7701234567", "checked")
    client.post(confirm, {"agreed": again.context["report"]["asked"]})
    assert owner() == "7707654321"


def test_the_command_and_the_api_need_the_agreement_too(case, saved, capsys, actuary):
    with pytest.raises(CommandError, match="--agree"):
        call_command("import_data", "cases", saved(MOVED))
    assert MOVE in capsys.readouterr().err
    upload = uploads.receive(actuary, "cases", SimpleUploadedFile("a.csv", MOVED.encode()), load=True)
    assert (upload.status, owner()) == ("checked", "7701234567")
    assert (uploads.confirm(actuary, upload).status, owner()) == ("loaded", "7707654321")
    call_command("import_data", "cases", saved(MOVED.replace("7707654321", "7701234567")), "--agree")
    assert owner() == "7701234567"


def test_an_unknown_employer_is_added_from_its_filing(client, send):
    filing = (
        (FILES / "efs1-liquidated.xml").read_text().replace("<РССВ>", "<РССВ><СтраховойТариф>0.90</СтраховойТариф>")
    )
    page = send("reports", filing)
    (offer,) = page.context["report"]["offers"]
    assertContains(page, "Add the employer")
    url = f"{offer['url']}&upload={page.context['upload'].pk}"
    filled = typed(client.get(url))
    assert "registered_on" in client.post(url, filled).context["form"].errors
    assertNotContains(client.post(url, filled | {"registered_on": "01022010"}, follow=True), "Add the employer")
    act(client, "import-confirm")
    facts = Policyholder.objects.values_list("name", "inn", "reg_number", "okved", "risk_class").get()
    assert (facts, Report.objects.get().contributions) == (
        ('ООО "Пример"', "5608899574", "7707654321", "94.99", 8),
        900_000,
    )
