from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from pytest_django.asserts import assertContains

from calculations.jobs.running import perform, work_through
from calculations.models import Calculation, Job
from calculations.services import drafts
from tariffs.jobs import impact
from tariffs.jobs.renewal import start_renewal
from tariffs.models import BookVersion, ImpactRow, Renewal
from tariffs.rules.contracts import band_of
from tariffs.rules.quotes.term import Term
from tariffs.rules.renewals import next_term
from tariffs.rules.studies.impact import Impact
from tariffs.services import contracts
from tests.support import approve, submitted
from tests.tariffs.support import chosen, claim, contract, quote

pytestmark = pytest.mark.both_databases

MIDYEAR = date(2024, 7, 1)


@pytest.mark.parametrize(
    ("after", "band"),
    [("100", 0), ("100.01", 1), ("105", 1), ("105.01", 2), ("120", 3), ("120.01", 4), ("90", -2), ("0", -4)],
)
def test_bands_of_change(after, band):
    assert band_of(Decimal(100), Decimal(after)) == band


@pytest.mark.parametrize(
    ("start", "end", "next_end"),
    [
        ("2023-03-01", "2024-02-29", "2025-02-28"),
        ("2024-01-01", "2024-06-30", "2024-12-31"),
        ("2024-01-01", "2024-01-10", "2024-01-20"),
    ],
)
def test_a_renewal_runs_as_long(start, end, next_end):
    assert next_term(Term(date.fromisoformat(start), date.fromisoformat(end))).end == date.fromisoformat(next_end)


def test_the_impact_of_a_draft(client, monkeypatch, actuary, shipped, draft, company):
    monkeypatch.setattr(impact, "CHUNK_CONTRACTS", 2)
    contract(shipped, company, "plain")
    contract(shipped, company, "heavy", "3000", [chosen("object", "3")])
    contract(shipped, company, "too heavy", "5000", [chosen("object", "5")])
    contract(shipped, company, "machinery", "11000", risk="machinery")
    contract(shipped, company, "dollars", currency="USD", terms={"currency_factor": "1"})
    contract(shipped, company, "expired", end=date(2024, 6, 30))
    contract(BookVersion.objects.get(book__code="cards"), company, "another book", risk="phishing")
    draft.risks.filter(code="works").update(mean_payout=2 * 5_541_000)  # 0.10 becomes 0.20.
    draft.factors.get(code="object").bands.update(most=4)
    job = impact.start_impact(actuary, draft, MIDYEAR)
    draft.risks.filter(code="machinery").delete()
    work_through(job)

    roubles = Impact("RUB", job.result["RUB"])
    assert (roubles.priced.count, roubles.priced.before, roubles.priced.after) == (3, 15000, 19000)
    assert [total.count for _name, total in roubles.bands] == [0, 0, 0, 0, 1, 0, 0, 0, 2]
    assert (roubles.refused.count, roubles.refused.before) == (1, 5000)
    assert Impact("USD", job.result["USD"]).priced.percent == 100
    refused = ImpactRow.objects.get(after=None)
    assert refused.reasons == "Kind of object: the factor 5 is outside the range 0.43–4."
    assert "вне" in refused.reasons_ru

    client.force_login(actuary)
    page = client.get(job.work.url())
    assertContains(page, "The version has changed since this test")
    assert page.context["table"].page.object_list[0].record.contract.number == "heavy"
    assert client.get(job.work.url(), {"show": "refused"}).context["table"].paginator.count == 1


def test_a_fixed_factor_follows_the_new_version(underwriter, approver, actuary, organisation, company, draft):
    request = quote("1000000", {"code": "clause_004", "value": "1.15"})
    contracts.bind(underwriter, approve(approver, submitted(underwriter, company, request)), "A")
    draft.factors.get(code="clause_004").bands.update(least=2, most=2)
    work_through(impact.start_impact(actuary, draft, MIDYEAR))
    assert ImpactRow.objects.values_list("before", "after").get() == (1150, 2000)


def test_a_chunk_takes_the_same_queries_at_any_size_and_stores_once(shipped, draft, company):
    counts = []
    for numbers in (range(1), range(1, 30)):
        for number in numbers:
            contract(shipped, company, str(number))
        job = impact.start_impact(None, draft, MIDYEAR)
        chunk = job.chunks.get()
        with CaptureQueriesContext(connection) as queries:
            perform(job, chunk)
        counts.append(len(queries))
        perform(job, chunk)
        work_through(job)
    assert counts[0] == counts[1] <= 8
    assert ImpactRow.objects.filter(job=job).count() == 30


def test_the_renewal_run_drafts_once_and_flags_what_needs_a_person(client, underwriter, shipped, company):
    contract(shipped, company, "clear", "1100", [chosen("object", "1.1")])
    claim(underwriter, contract(shipped, company, "claimed"), "L-1")
    contract(shipped, company, "cheap", "900")
    contract(shipped, company, "outside", "6000", [chosen("object", "6")])
    contract(shipped, company, "later", end=date(2025, 1, 1))
    client.force_login(underwriter)
    client.post(reverse("tariff-renewal-new"), {"first": "01.12.2024", "last": "31.12.2024"})
    assert work_through(Job.objects.get()).result == {"contracts": 4, "drafts": 3, "flagged": 3}
    assertContains(client.get(reverse("tariff-renewals")), "3 draft quotes for 4 contracts. 3 renewals need a person.")
    renewals = {renewal.contract.number: renewal for renewal in Renewal.objects.all()}
    assert {number: renewal.reasons for number, renewal in renewals.items()} == {
        "clear": "",
        "claimed": "1 claim on the expiring contract.",
        "cheap": "The premium changes by more than 10%.",
        "outside": "Kind of object: the factor 6 is outside the range 0.43–5.0.",
    }
    made = renewals["clear"].quote
    assert (made.inputs["start"], made.inputs["end"], made.result["premium"]) == ("2025-01-01", "2025-12-31", "1100.00")
    assert drafts.submit(underwriter, made, made.revision).policyholder == company

    drafts.discard(underwriter, renewals["cheap"].quote, 1)
    again = work_through(start_renewal(underwriter, date(2024, 12, 1), date(2024, 12, 31)))
    assert (again.result["drafts"], Calculation.objects.count(), Renewal.objects.count()) == (1, 4, 4)
