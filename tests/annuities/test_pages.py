import io
import re
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from python_calamine import CalamineWorkbook

from annuities import urls
from annuities.demo import agreements as demo
from annuities.models import Agreement, Entry, Stage
from annuities.services import agreements, amending, rates
from calculations.models import Calculation, Organisation
from calculations.operations.demo import Cast
from calculations.services import issuing
from policyholders.models import Policyholder
from tests.annuities import book
from tests.annuities.book import TODAY, fix, pay, unsettled
from tests.support import pages_of

LISTS = ["agreements", "due", "waiting", "register", "differences", "statements"]
COMPARED = {"start": "01.01.2024", "terms": "1, 2", "frequencies": 1, "share": "0,5", "first_payment": "arrears"}


@pytest.fixture
def clerk(client, underwriter):
    client.force_login(underwriter)
    return client


def url(name, *args):
    return reverse(f"annuity-{name}", args=args)


def test_every_route_refuses_a_user_with_no_role(client, django_user_model):
    client.force_login(django_user_model.objects.create_user("nobody"))
    for route in urls.urlpatterns:
        address = reverse(route.name, args=[1] * len(route.pattern.converters))
        assert client.post(address).status_code == 403, route.name


def test_an_auditor_can_follow_every_link_shown_and_post_nothing(annuity, child, series, underwriter, auditor, client):
    pay(underwriter, annuity, 1, 2)
    rates.correct(underwriter, series, date(2021, 1, 1), Decimal(30), "Missed")
    fix()
    book.draft(child)
    client.force_login(auditor)
    waiting, seen = {"/"}, set()
    while waiting:
        seen.add(address := waiting.pop())
        response = client.get(address, follow=True)
        assert response.status_code == 200, address
        assert not re.search(r"<form[^>]* method=\"post\"(?![^>]*action=\"/(language|accounts))", response.text), (
            address
        )
        waiting |= set(re.findall(r'href="(/annuities/[^"?]*)"', response.text)) - seen
    assert url("difference", annuity.pk) in seen
    for address in (url("due"), url("payment", annuity.pk, 3), url("difference", annuity.pk), url("series", series.pk)):
        assert client.post(address).status_code == 403, address


@pytest.mark.parametrize("address", ["/", *map(url, LISTS[:-1])])
def test_a_list_takes_the_same_queries_however_long(address, clerk, child, series, underwriter, set_today):
    def queries_with(count):
        for _each in range(count):
            agreement = book.draft(child, **book.agreed(series))
            fix()
            pay(underwriter, agreement, 1)
        rates.correct(underwriter, series, date(2020, 6, 1), Decimal(count), "Missed")
        fix()
        with CaptureQueriesContext(connection) as queries:
            assert agreement.policy_number in clerk.get(address).text
        return len(queries)

    set_today(date(2024, 6, 1))
    assert queries_with(1) == queries_with(3)


@pytest.mark.parametrize("name", LISTS)
def test_a_list_sorts_by_every_column_exports_and_says_when_it_is_empty(name, clerk, request, underwriter, set_today):
    empty = clerk.get(url(name))
    assert 'class="empty"' in empty.text
    set_today(date(2024, 6, 1))
    annuity = request.getfixturevalue("annuity")
    pay(underwriter, annuity, 1)
    rates.correct(underwriter, annuity.series, date(2020, 6, 1), Decimal(30), "Missed")
    fix()
    for column in empty.context["table"].columns:
        assert clerk.get(url(name), {"sort": f"-{column.name}", "q": "елкин"}).status_code == 200
    exported = clerk.get(url(name), {"export": "csv", "q": "елкин"}).getvalue().decode()
    assert (annuity.policy_number in exported) == (name != "statements")
    assert "<" not in exported


def test_an_agreement_is_entered_once_and_its_typing_is_kept(clerk, child):
    parties = dict.fromkeys(("policyholder", "insured", "beneficiary"), child.pk)
    typed = parties | {"policy_number": "<b>7", "event": "дожитие", "event_on": "01.12.2019", "sum": "4 000,50"}
    refused = clerk.post(url("new"), typed | {"currency": "JPY"}).text
    assert "no minor unit" in refused
    assert 'value="4 000,50"' in refused
    page = clerk.post(url("new"), typed | {"currency": "BYN"}, follow=True).text
    assert "Policy &lt;b&gt;7" in page
    assert "already has an agreement" in clerk.post(url("new"), typed | {"currency": "BYN"}).text
    assert Agreement.objects.get().sum == Decimal("4000.50")


def test_an_agreed_payout_cannot_be_edited_or_deleted(clerk, annuity):
    assert "already agreed" in clerk.post(url("edit", annuity.pk), {"delete": ""}, follow=True).text


def test_an_agreement_is_found_by_search_and_on_its_party_s_page(clerk, annuity, child):
    for address in (f"{reverse('search')}?q=елкин", child.get_absolute_url(), f"{url('agreements')}?party={child.pk}"):
        assert f'href="{annuity.get_absolute_url()}"' in clerk.get(address).text


def test_the_comparison_uses_the_assumed_rate_and_its_pdf_says_that_it_is_a_forecast(clerk, child, series, tmp_path):
    address, asked = url("compare", book.draft(child).pk), COMPARED | {"series": series.pk}

    def totals(**more):
        rows = clerk.get(address, asked | more).context["worksheet"]["tables"][0]["rows"]
        return [(row["cells"][-1].replace("\u00a0", ""), row["forecast"]) for row in rows]

    # At 5% a year: 4,000 × 1.05, and 2,000 × 1.05 + 2,000 × 1.05².
    assert totals(assumed="10") == [("4000.00", False), ("4200.00", True), ("4305.00", True)]
    assert totals()[1] == ("4400.00", True)
    (path := tmp_path / "comparison.pdf").write_bytes(clerk.get(address, asked | {"pdf": ""}).getvalue())
    assert "прогноз, а не обязательство" in pages_of(path)[0]
    assert not Calculation.objects.exists()
    for bad, cause in (({"terms": "2.5"}, "whole number of years"), ({"start": "01.01.2018"}, "before the insured")):
        assert cause in clerk.get(address, asked | bad).text


def test_a_lump_sum_ignores_what_is_left_in_the_annuity_s_fields(clerk, child, series):
    agreement = book.draft(child)
    typed = {"payout": "annuity", "start": "01.06.2023", "years": "many", "share": ""}
    assert "is not a number" in clerk.post(url("choose", agreement.pk), typed).text
    clerk.post(url("choose", agreement.pk), typed | {"payout": "lump_sum"})
    assert Calculation.objects.get().result["total"] == "4000.00"


def test_the_day_s_list_is_recorded_once_and_exports_as_a_register(clerk, annuity):
    typed = {"paid_on": "01.06.2023", "reference": "=17", "all": clerk.get(url("due")).context["seen"]}
    register = clerk.post(url("due"), typed).url
    assert "list has changed" in clerk.post(url("due"), typed).text
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(clerk.get(f"{register}&export=xlsx").getvalue()))
    rows = workbook.get_sheet_by_index(0).to_python()[1:]
    assert [(row[0], row[2], row[5], row[7]) for row in rows] == [
        (TODAY, f"Payment {number}", amount, "=17") for number, amount in ((3, 1331), (2, 1210), (1, 1100))
    ]


def test_ticked_payments_are_recorded_and_stay_ticked_if_refused(clerk, annuity):
    first, second, _third = re.findall(r'name="ticked" value="([^"]+)"', clerk.get(url("due")).text)
    refused = clerk.post(url("due"), {"paid_on": "01.06.2023", "ticked": [second, "x:y"]}).text
    assert "payment 1 must be recorded first" in refused
    assert re.search(f'value="{second}"[^>]* checked', refused)
    clerk.post(url("due"), {"on_due_dates": "on", "ticked": [first, second]})
    assert [entry.day for entry in Entry.objects.order_by("id")] == [date(2021, 1, 1), date(2022, 1, 1)]


def test_a_double_click_records_one_payment(clerk, annuity):
    address, typed = url("payment", annuity.pk, 1), {"paid_on": "01.06.2023", "seen": "1100.00"}
    assert clerk.post(address, typed).status_code == 302
    assert "already recorded" in clerk.post(address, typed).text
    assert Entry.objects.count() == 1


def test_a_future_payment_has_a_worksheet_marked_as_a_forecast(clerk, annuity):
    worksheet = clerk.get(url("payment", annuity.pk, 4)).context["worksheet"]
    assert (worksheet["headline"]["value"], len(worksheet["warnings"])) == ("1464.10", 1)
    assert [clerk.get(url("payment", annuity.pk, number)).status_code for number in (0, 5, 10**30)] == [404] * 3


def test_a_difference_is_settled_and_a_payment_reversed_from_their_pages(
    clerk, annuity, series, committing, underwriter
):
    pay(underwriter, annuity, 1)
    with committing():
        clerk.post(url("rate-correct", series.pk), {"day": "01.01.2019", "percent": "30", "reason": "Typo"})
    typed = {"write_off": "money", "day": "01.06.2023", "reason": "Order 5", "seen": "50.00"}
    clerk.post(url("difference", annuity.pk), typed)
    assert unsettled(annuity) == 0
    clerk.post(url("reverse", Entry.objects.earliest("id").pk), {"reason": "Wrong account"})
    assert [entry.amount for entry in Entry.objects.order_by("id")] == [1100, 50, -1100]
    assert unsettled(annuity) == -50


@pytest.mark.parametrize("today", [date(2025, 9, 1), date(2028, 2, 29), date(2040, 12, 31)])
def test_the_demo_has_every_stage_on_any_date(
    today, set_today, underwriter, approver, child, organisation, monkeypatch
):
    monkeypatch.setattr(issuing, "sign", lambda calculation: issuing.Signed(calculation, b"%PDF", ""))
    set_today(today)
    Organisation.objects.update(two_people_for_money=True)
    with transaction.atomic():
        demo.load(Cast({"underwriter": underwriter, "approver": approver}, {"parent": child, "child": child}))
    assert set(Agreement.objects.values_list("stage", flat=True)) == set(Stage.values)
    assert sum(bool(unsettled(agreement)) for agreement in Agreement.objects.all()) == 1


def test_the_list_does_not_count_a_payment_that_the_bank_returned(clerk, annuity, underwriter):
    pay(underwriter, annuity, 1, 2, 3)
    amending.send_back(underwriter, Entry.objects.earliest("id"), "The account is closed")
    assert f"2 / {annuity.count}<" in clerk.get(url("agreements"), {"sort": "paid"}).text
    assert b" / " not in b"".join(clerk.get(url("agreements"), {"export": "csv"}).streaming_content)


def test_a_remainder_s_page_calls_its_successor_so(clerk, annuity, underwriter):
    pay(underwriter, annuity, 1)
    heir = Policyholder.objects.create(kind="person", name="Ёлкина Анна")
    sheet = agreements.request_remainder(underwriter, annuity, TODAY, heir, "Certificate 7")
    assert f'<dt>Successor</dt><dd><a href="{heir.get_absolute_url()}">' in clerk.get(sheet.get_absolute_url()).text
