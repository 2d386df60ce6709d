"""A large portfolio's stored figures either agree with a walk through every day, or say that they are out of date."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from calculations.db import revisions
from calculations.jobs.running import work_through
from calculations.models import Job
from calculations.operations import backup
from calculations.services import approval
from policyholders.models import Policyholder
from tariffs.jobs import portfolio_figures
from tariffs.models import ClaimPayment, Contract, ContractLine, StoredBreakdown
from tariffs.models.portfolio import PortfolioRevision
from tariffs.rules.portfolio import Breakdown, Scope
from tariffs.selectors import stored_portfolio
from tariffs.selectors.portfolio import breakdown, currencies
from tariffs.services import claim_money, contracts, offers
from tariffs.views import portfolio as views
from tests.support import approve, submitted
from tests.tariffs.claims.support import covered, endorse
from tests.tariffs.claims.walk import Line, comparable, days, generate, naive
from tests.tariffs.support import load, pay, quote

pytestmark = pytest.mark.both_databases

FIRST, LAST = date(2024, 1, 1), date(2024, 12, 31)
SCOPE = Scope("RUB", FIRST, LAST, date(2024, 10, 20))
QUERY = "?currency=RUB&first=2024-01-01&last=2024-12-31&as_at=2024-10-20"
OUT_OF_DATE = "These figures are out of date"


@pytest.fixture(autouse=True)
def large(monkeypatch, client, approver):
    monkeypatch.setattr(stored_portfolio, "MOST_ADDED_AT_ONCE", 0)
    monkeypatch.setattr("calculations.jobs.tasks.wake", lambda job: None)
    client.force_login(approver)


def opened(client, by="book", page=1):
    return client.get(f"{reverse('tariff-portfolio')}{QUERY}&by={by}&page={page}")


def added_up(client, by="book"):
    client.post(f"{reverse('tariff-portfolio-refresh')}{QUERY}&by={by}")
    work_through(Job.objects.get(status="running"))
    page = opened(client, by)
    assertNotContains(page, OUT_OF_DATE)
    return page.context["shown"]


def test_after_every_door_the_page_owns_up_and_then_agrees(client, tmp_path, underwriter, approver, organisation):
    lines = generate(Random(16), underwriter, approver)
    party, book = Policyholder.objects.first(), Contract.objects.get(number="Q-1").book_id
    keys = {"book": book, "risk": "works", "client": party.pk, "underwriter": 0}
    own = Line("RUB", keys, FIRST, {})
    lines.append(own)

    def check(*breakdowns):
        assertContains(opened(client), OUT_OF_DATE)
        for by in ("book", *breakdowns):
            assert comparable(added_up(client, by).page) == naive(lines, SCOPE, by), by

    def import_contract(sum_insured):
        row = f"I-1;construction;{party.name};01.01.2024;31.12.2024;RUB;works;{sum_insured}"
        load(tmp_path, "contracts", "contract_number;product;name;start;end;currency;risk;sum_insured", row)
        own.daily = dict.fromkeys(days(FIRST, LAST), Fraction(sum_insured, 1000 * 366))

    def import_claim(amount):
        row = f"L;I-1;01.02.2024;open;1;05.02.2024;{amount}"
        load(tmp_path, "claims", "claim_number;contract_number;occurred_on;status;payment_number;paid_on;amount", row)
        own.claims = [(date(2024, 2, 1), date(2024, 2, 1), [(date(2024, 2, 5), "paid", amount)])]

    added_up(client)
    for step, figure in ((import_contract, 10**6), (import_contract, 3 * 10**6), (import_claim, 70), (import_claim, 9)):
        step(figure)
        check()
    contract, before = Contract.objects.get(number="I-1"), own.daily
    sheet = endorse(
        underwriter, approver, contract, effective="2024-05-03", lines=[{"risk": "works", "sum_insured": "6000000"}]
    )
    own.daily = {day: amount * (2 if day >= date(2024, 5, 3) else 1) for day, amount in before.items()}
    check("risk", "month", "underwriter", "client")
    approval.withdraw(approver, sheet, "Mistake")
    own.daily = before
    check()
    claim_money.reverse_entry(underwriter, ClaimPayment.objects.get(claim__number="L"), "Mistake")
    own.claims[0][2].clear()
    check()
    at = next(at for at, line in enumerate(lines) if line.currency == "RUB" and not line.claims)
    contracts.annul(underwriter, Contract.objects.get(number=f"C-{at}"), "Mistake")
    del lines[at]
    check("month")


def test_quotes_count_as_changes_and_premium_received_does_not(client, line, underwriter, approver, company):
    added_up(client)
    pay(underwriter, line.contract, 100)
    draft = submitted(underwriter, company, quote())
    assertContains(opened(client), "No record behind these figures has changed")
    signed = approve(approver, draft)
    assertContains(opened(client), OUT_OF_DATE)
    added_up(client)
    offers.lose(underwriter, signed, "price")
    assertContains(opened(client), OUT_OF_DATE)
    added_up(client)
    StoredBreakdown.objects.update(read_at=StoredBreakdown.objects.get().read_at - timedelta(days=1))
    assertContains(opened(client), OUT_OF_DATE)


def test_every_table_that_the_figures_read_is_watched(line, underwriter, approver):
    endorse(underwriter, approver, line.contract, effective="2024-05-03", lines=[{"risk": "works", "sum_insured": "9"}])
    with CaptureQueriesContext(connection) as queries:
        for by in Breakdown:
            breakdown(SCOPE, by)
    read = {table for query in queries for table in re.findall(r'(?:FROM|JOIN) "(\w+)"', query["sql"])}
    watched = {watch.model._meta.db_table for watch in stored_portfolio.WATCHED}
    assert read - watched == {"tariffs_book", "tariffs_bookversion"}


def test_the_page_asks_once_and_waits(client, monkeypatch, line, shipped):
    for name in "АБ":
        covered(shipped, Policyholder.objects.create(name=name), name, premium="366")
    for _visit in range(2):
        assertContains(opened(client, "client"), "is added up in the background")
    job = work_through(Job.objects.get())
    assert client.get(job.get_absolute_url(), follow=True).context["shown"].total.written == 1932
    monkeypatch.setattr(views, "PAGE_SIZE", 2)
    assert [name for name, _query, _cells in opened(client, "client", 2).context["rows"]] == ["Б"]

    ContractLine.objects.filter(pk=line.pk).update(premium=Decimal(1))
    assertContains(opened(client, "client"), "Add up again")
    assert b";733.00;" in b"".join(client.get(f"{reverse('tariff-portfolio')}{QUERY}&export=csv")).replace(b",", b";")
    assert Job.objects.count() == 1
    monkeypatch.setattr(portfolio_figures, "PAUSE", timedelta(0))
    assertContains(opened(client, "client"), OUT_OF_DATE)
    work_through(Job.objects.get(status="running"))
    assert opened(client, "client").context["shown"].total.written == 733


def test_the_schedule_adds_up_this_year_in_the_most_used_currency(client, line, shipped, company):
    for number, currency in enumerate(("USD", "USD", "USD", "EUR", "EUR")):
        covered(shipped, company, f"F-{number}", currency=currency)
    assert currencies() == ["USD", "EUR", "RUB"]
    for _minute in range(2):
        portfolio_figures.add_up_for_today()
    assert len([work_through(job) for job in Job.objects.all()]) == len(Breakdown)
    page = client.get(reverse("tariff-portfolio"))
    assert (page.context["scope"].currency, page.context["shown"].is_current) == ("USD", True)


def test_a_restore_leaves_no_figures_that_pass_for_current(committed, client, tmp_path, line, approver):
    added_up(client)
    backup.write(tmp_path / "backup.zip")
    ContractLine.objects.update(premium=Decimal(5))
    assert added_up(client).total.written == 5
    backup.restore(tmp_path / "backup.zip")
    client.force_login(approver)
    assertContains(opened(client), OUT_OF_DATE)
    assert added_up(client).total.written == 1200


@pytest.mark.postgresql
def test_writers_do_not_wait_for_the_count_and_a_late_commit_is_counted(committed, client, line, shipped, company):
    other = covered(shipped, company, "C-2")

    def elsewhere():
        ContractLine.objects.filter(pk=other.pk).update(premium=Decimal(1))
        seen = revisions.current(PortfolioRevision)
        connection.close()
        return seen

    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        ContractLine.objects.filter(pk=line.pk).update(premium=Decimal(2))
        seen = pool.submit(elsewhere).result(timeout=30)
    assert revisions.current(PortfolioRevision) > seen
