from datetime import timedelta
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains

from calculations.models import Calculation, Status
from calculations.services import drafts
from tests.support import ANNUITY, BASE_RATE, approve, submitted
from tests.tariffs.support import quote

KINDS = ["quote", "tariff", "discount", "annuity"]
QUOTE_FORM = {
    "product": "construction",
    "start": "01.01.2026",
    "end": "31.12.2026",
    "lines": "a",
    "lines-a-risk": "works",
    "lines-a-sum_insured": "1 000 000",
    "factors": "b",
    "factors-b-code": "object",
    "factors-b-value": "2",
    "factors-b-reason": "Плотная застройка",
}


def new(kind):
    return reverse("calculation-new", args=[kind])


def act(client, calculation, action, **data):
    url = reverse("calculation-act", args=[calculation.pk, action])
    return client.post(url, {"revision": calculation.revision, **data}, follow=True)


def field_errors(response):
    return {
        field.html_name: field.errors for part in response.context["form"].parts() for field in part if field.errors
    }


@pytest.mark.parametrize(
    ("role", "prepares", "opens_admin"),
    [
        ("underwriter", True, False),
        ("approver", True, True),
        ("actuary", True, True),
        ("auditor", False, True),
        ("administrator", False, True),
    ],
)
def test_roles_against_pages(request, client, underwriter, company, role, prepares, opens_admin):
    work = submitted(underwriter, company)
    client.force_login(request.getfixturevalue(role))
    for url in ("/", "/search/?q=a", "/calculations/", work.get_absolute_url()):
        assert client.get(url).status_code == 200, url
    for url in (*map(new, KINDS), reverse("calculation-copy", args=[work.pk])):
        assert client.get(url).status_code == (200 if prepares else 403), url
    assert client.get("/admin/", follow=True).status_code == (200 if opens_admin else 403)
    assert act(client, work, "return", comment="Check it").status_code == (200 if role == "approver" else 403)


def test_strangers_and_users_without_a_role_see_nothing(client, underwriter, company):
    work = submitted(underwriter, company)
    urls = ["/calculations/", "/search/", work.get_absolute_url(), reverse("calculation-sheet", args=[work.pk])]
    for url in urls:
        assert client.get(url).url.startswith("/accounts/login/")
    client.force_login(User.objects.create_user("newcomer"))
    assert {client.get(url).status_code for url in urls} == {403}
    assertNotContains(client.get("/"), "Ромашка")


def test_list_filters_and_search(client, underwriter, actuary, company):
    annuity = submitted(underwriter, company)
    rate = drafts.create(actuary, BASE_RATE, {"note": "Зелёные склады"})
    discarded = drafts.create(underwriter, ANNUITY, {})
    drafts.discard(underwriter, discarded, discarded.revision)
    client.force_login(underwriter)

    def listed(**filters):
        return list(client.get("/calculations/", filters).context["table"].data)

    assert listed() == listed(page="many") == [rate, annuity]
    assert listed(kind="tariff") == listed(author=actuary.pk) == listed(q="ЗЕЛЕНЫЕ") == [rate]
    assert listed(status="submitted") == listed(q="«ромашка»") == [annuity]
    assert listed(status="discarded") == [discarded]
    later = f"{timezone.localdate() + timedelta(days=2):%d.%m.%Y}"
    assert listed(until=later) == [rate, annuity]
    assert listed(since=later) == listed(since="31.02.2026") == []
    for column in ("number", "subject", "policyholder", "status", "author", "updated_at"):
        assert set(listed(sort=column)) == {rate, annuity}
    found = client.get("/search/", {"q": "ромашка"})
    assertContains(found, f'href="{annuity.get_absolute_url()}"')
    assertContains(found, f'href="{company.get_absolute_url()}"')
    assertNotContains(found, f'href="{rate.get_absolute_url()}"')


@pytest.mark.parametrize("typed", ["", "NaN", "1e999", "-5", "много"])
def test_a_bad_sum_stays_with_a_message_at_its_field(client, underwriter, typed):
    client.force_login(underwriter)
    response = client.post(new("annuity"), ANNUITY | {"sum": typed, "note": "Полис 17"})
    assert list(field_errors(response)) == ["sum"]
    assertContains(response, 'value="Полис 17"')
    assertContains(response, f'name="sum" value="{typed}"' if typed else 'name="sum"')
    assert not Calculation.objects.exists()


def test_a_factor_outside_its_corridor_is_told_the_corridor(client, underwriter):
    client.force_login(underwriter)
    response = client.post(new("quote"), QUOTE_FORM | {"factors-b-value": "5,01"})
    assert "0.43–5.0" in field_errors(response)["factors-b-value"][0]
    assertContains(response, 'value="5,01"')


def test_a_quote_of_too_many_lines_is_refused(client, underwriter):
    client.force_login(underwriter)
    response = client.post(new("quote"), QUOTE_FORM | {"lines": list(range(10_000))})
    assert response.status_code == 400
    assert not Calculation.objects.exists()


def test_figures_and_dates_are_read_as_people_type_them(client, underwriter):
    client.force_login(underwriter)
    client.post(new("annuity"), ANNUITY | {"sum": "1 234,56", "start": "31.12.2026"})
    saved = Calculation.objects.get()
    assert (saved.inputs["sum"], saved.inputs["start"]) == ("1234.56", "2026-12-31")


def test_the_preview_calculates_and_stores_nothing(client, underwriter):
    client.force_login(underwriter)
    assertContains(client.post(reverse("calculation-preview", args=["annuity"]), ANNUITY), "Twenty-four thousand")
    assert not Calculation.objects.exists()


def test_save_and_submit_without_a_policyholder_saves_nothing(client, underwriter):
    client.force_login(underwriter)
    response = client.post(new("quote"), QUOTE_FORM | {"then": "submit"})
    assert list(response.context["details_form"].errors) == ["policyholder"]
    assert not Calculation.objects.exists()


def test_a_copy_starts_from_the_original_and_belongs_to_its_copier(client, underwriter, actuary, company):
    client.force_login(underwriter)
    client.post(new("quote"), QUOTE_FORM | {"policyholder": company.pk, "then": "submit"})
    original = Calculation.objects.get()
    client.force_login(actuary)
    url = reverse("calculation-copy", args=[original.pk])
    page = client.get(url)
    for shown in ("Плотная застройка", "31.12.2026", "Ромашка"):
        assertContains(page, shown)
    client.post(url, QUOTE_FORM)
    copy = Calculation.objects.exclude(pk=original.pk).get()
    assert (copy.author, copy.status, copy.corrects, copy.result) == (actuary, Status.DRAFT, None, original.result)


def test_a_stale_page_keeps_the_comment_and_changes_nothing(client, underwriter, approver, company):
    work = submitted(underwriter, company)
    client.force_login(approver)
    response = act(client, work, "return", revision=work.revision - 1, comment="A long remark")
    assertContains(response, "changed since you opened")
    assertContains(response, "A long remark")
    assert Calculation.objects.get().status == Status.SUBMITTED


def test_the_download_is_the_stored_file_whatever_changes_later(client, underwriter, approver, company, organisation):
    work = submitted(underwriter, company)
    client.force_login(approver)
    assertContains(act(client, work, "approve"), "The sheet is signed")
    issued = Path(Calculation.objects.get().sheet.file.path).read_bytes()
    company.name = "ООО «Василёк»"
    company.save()
    assert client.get(reverse("calculation-sheet", args=[work.pk])).getvalue() == issued


def test_the_public_page_confirms_a_sheet_without_disclosing_it(client, underwriter, approver, company, organisation):
    work = submitted(underwriter, company)
    url = reverse("verify", args=[work.token])
    assert client.get(url).status_code == 404
    work = approve(approver, work)
    page = client.get(url)
    for shown in (work.number, work.sheet.sha256, "in force"):
        assertContains(page, shown)
    for private in ("Ромашка", work.summary["display"]):
        assertNotContains(page, private)
    correction = approve(approver, submitted(underwriter, company, corrects=work))
    assertContains(client.get(url), f"Superseded by {correction.number}")


def test_a_refused_submission_leaves_a_fields_fault_to_the_form(client, underwriter):
    draft = drafts.create(underwriter, quote("1000000", {"code": "object", "value": "2"}), {})
    client.force_login(underwriter)
    address = reverse("calculation-act", args=[draft.pk, "submit"])
    page = client.post(address, {"revision": draft.revision}, follow=True)
    assert [str(each) for each in page.context["messages"]] == [
        "Not ready to submit: choose the policyholder before submitting."
    ]
    assert [name.rpartition("-")[2] for name in page.context["feedback"]["errors"]] == ["reason"]


def test_a_superseded_sheet_never_reads_as_approved(client, organisation, underwriter, approver, company):
    original = approve(approver, submitted(underwriter, company, BASE_RATE))
    approve(approver, submitted(underwriter, company, BASE_RATE, corrects=original))
    client.force_login(underwriter)
    assertContains(client.get(original.get_absolute_url()), ">Superseded</span>")
    assertContains(client.get(reverse("calculations")), ">Superseded</span>", count=1)
    exported = b"".join(client.get(reverse("calculations"), {"export": "csv"}).streaming_content).decode()
    assert [("Superseded" in row, "Approved" in row) for row in exported.splitlines()[1:]] == [
        (False, True),
        (True, False),
    ]
