import pytest
from pytest_django.asserts import assertContains, assertNotContains

from policyholders.models import Policyholder
from tests.support import submitted

pytestmark = pytest.mark.both_databases

NEW = "/policyholders/new/"
# 1·2 + 1·4 = 6, and 6 mod 11 is the check digit.
COMPANY = {"kind": "company", "name": "АО «Зелёный луг»", "inn": "1100000006"}


@pytest.fixture(autouse=True)
def signed_in(client, underwriter):
    client.force_login(underwriter)


def test_a_company_is_created_from_numbers_as_documents_print_them(client):
    page = client.post(NEW, COMPANY | {"reg_number": "000-100 2003", "registered_on": "31.12.2020"}, follow=True)
    assertContains(page, COMPANY["name"])
    saved = Policyholder.objects.get()
    assert (saved.reg_number, str(saved.registered_on)) == ("0001002003", "2020-12-31")


def test_persons_need_no_numbers(client):
    for name in ("Примерова Анна", "Примеров Максим"):
        client.post(NEW, {"kind": "person", "name": name, "born_on": "12.05.1984"})
    assert Policyholder.objects.filter(kind="person", born_on="1984-05-12", reg_number=None).count() == 2


@pytest.mark.parametrize(
    ("field", "typed", "message"),
    [
        ("inn", "1100000007", "check digit"),
        ("inn", "123", "10 or 12 digits"),
        ("okved", "4120", "41.20"),
        ("risk_class", "33", "32"),
        ("reg_number", "12", "10 or 12 digits"),
        ("registered_on", "31.02.2020", "date"),
    ],
)
def test_bad_input_stays_with_a_message_at_its_field(client, field, typed, message):
    page = client.post(NEW, COMPANY | {field: typed})
    errors = page.context["form"].errors
    assert list(errors) == [field]
    assert message in errors[field][0]
    assertContains(page, f'value="{typed}"')
    assert not Policyholder.objects.exists()


def test_branches_may_share_an_inn_but_not_the_funds_number(client):
    client.post(NEW, COMPANY | {"reg_number": "0000000001"})
    assert list(client.post(NEW, COMPANY | {"reg_number": "0000000001"}).context["form"].errors) == ["reg_number"]
    assertContains(client.post(NEW, COMPANY | {"reg_number": "0000000002"}, follow=True), "the same tax number")


@pytest.mark.parametrize("query", ["зеленый", "ЛУГ зелён", "110000"])
def test_list_and_lookup_ignore_case_and_word_order(client, company, query):
    wanted = Policyholder.objects.create(**COMPANY)
    page = client.get("/policyholders/", {"q": query})
    assertContains(page, wanted.name)
    assertNotContains(page, company.name)
    assert [row["value"] for row in client.get("/policyholders/lookup/", {"q": query}).json()["results"]] == [wanted.pk]


def test_a_renamed_party_is_found_by_its_new_name(client, company):
    client.post(f"/policyholders/{company.pk}/edit/", COMPANY)
    assert list(client.get("/policyholders/", {"q": "луг"}).context["table"].data) == [company]


def test_a_partys_page_lists_its_calculations(client, underwriter, company):
    work = submitted(underwriter, company)
    assertContains(client.get(company.get_absolute_url()), f'href="{work.get_absolute_url()}"')


def test_an_auditor_only_reads(client, auditor, company):
    client.force_login(auditor)
    assertContains(client.get(company.get_absolute_url()), company.name)
    for url in (NEW, f"/policyholders/{company.pk}/edit/"):
        assert client.post(url, COMPANY).status_code == 403
