"""The way from what the register lacks to its form, and back."""

import pytest
from django.urls import reverse

from tests.register import case, employer, finished_run

pytestmark = pytest.mark.both_databases


def test_the_list_of_runs_says_which_tables_are_still_to_load(client, actuary, monkeypatch):
    def done():
        return [chore.done for chore in client.get(reverse("runs")).context["chores"]]

    monkeypatch.setattr("discounts.selectors.calendar.next_year", lambda: 2027)
    client.force_login(actuary)
    assert done() == [False] * 5
    employer(1, years=(2023, 2025))
    assert done() == [True, False, False, False, True]
    case(employer(2), paid=100)
    assert done() == [True] * 5


def test_a_review_row_leads_to_each_missing_record_and_back(client, actuary):
    party = employer(okved="93.29", years=(2023, 2025))
    row = finished_run(actuary).results.get()
    client.force_login(actuary)
    report, values, _details = client.get(row.get_absolute_url()).context["lacking"]
    typed = {report: {"contributions": "200 000", "headcount": "500"}, values: {"a": "0,08", "b": "1,1", "c": "60"}}
    for link, figures in typed.items():
        offered = {name: value for name, value in client.get(link.url).context["form"].initial.items() if value}
        assert client.post(link.url, offered | figures).url == row.get_absolute_url()
    assert party.reports.get(year=2024).headcount == 500
    client.post(reverse("run-recalculate", args=[row.run_id, party.pk]))
    row.refresh_from_db()
    # With no cases M = 0, so the discount is 0.6 × 0.9 × 100 = 54, capped at 40.
    assert (row.outcome, row.percent) == ("discount", 40)


def test_a_form_returns_only_to_this_site(client, underwriter, company):
    client.force_login(underwriter)
    for elsewhere in ("//example.com/", "https://example.com/", "/\\example.com"):
        page = client.get(reverse("policyholder-edit", args=[company.pk]), {"next": elsewhere})
        assert page.context["back"] == company.get_absolute_url()


def test_a_form_that_returns_elsewhere_still_warns_of_a_namesake(client, underwriter, company):
    employer(inn="0010000017")
    client.force_login(underwriter)
    address = reverse("policyholder-edit", args=[company.pk]) + "?next=/"
    page = client.post(address, {"name": company.name, "kind": "company", "inn": "0010000017"}, follow=True)
    assert page.redirect_chain == [("/", 302)]
    assert "has the same tax number" in page.content.decode()
