from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from annuities.jobs.payments import FixingWork, start_fixing
from annuities.models import Agreement, Payment, Rate, RateSeries
from annuities.rules import schedule
from annuities.services import rates
from calculations.jobs import tasks
from calculations.models import Job
from calculations.rules.dates import add_months
from calculations.services.common import Conflict
from tests.annuities import book
from tests.annuities.book import PAYMENTS, TODAY, fix, ledger, pay

pytestmark = pytest.mark.both_databases


def test_only_what_is_due_is_fixed_and_a_second_run_changes_nothing(annuity):
    assert ledger(annuity) == [(number, "fixed", PAYMENTS[number - 1]) for number in (1, 2, 3)]
    assert not any(fix().values())


def test_a_payment_is_fixed_on_its_date_once_the_day_before_is_known(annuity, series, set_today, underwriter):
    set_today(date(2023, 12, 31))
    rates.extend(underwriter, series, {}, date(2023, 12, 30))
    fix()
    assert len(ledger(annuity)) == 3
    set_today(date(2024, 1, 1))
    assert fix()["waiting"] == 1
    assert ledger(annuity)[3] == (4, "waiting", None)
    with pytest.raises(Conflict, match="only a forecast"):
        pay(underwriter, annuity, 1, 2, 3, 4)
    rates.extend(underwriter, series, {}, date(2023, 12, 31))
    fix()
    assert ledger(annuity)[3] == (4, "fixed", PAYMENTS[3])


def test_a_payment_in_advance_needs_no_rate(child, set_today):
    series = book.flat_series(known_through=date(2019, 6, 1))
    agreement = book.draft(child, **book.agreed(series, first_payment="advance"))
    fix()
    assert ledger(agreement)[:2] == [(1, "fixed", Decimal(1000)), (2, "waiting", None)]


def test_the_deposit_basis_needs_rates_only_until_three_months_before(child, set_today):
    series = book.flat_series(known_through=date(2021, 9, 30), basis="deposit")
    agreement = book.draft(child, **book.agreed(series))
    fix()
    assert [state for _number, state, _amount in ledger(agreement)] == ["fixed", "fixed", "waiting"]


def test_taking_back_the_known_date_makes_unpaid_payments_wait(annuity, series, underwriter):
    pay(underwriter, annuity, 1)
    rates.extend(underwriter, series, {}, date(2020, 6, 1))
    fix()
    assert ledger(annuity) == [(1, "paid", PAYMENTS[0]), (2, "waiting", None), (3, "waiting", None)]
    rates.extend(underwriter, series, {}, TODAY)
    fix()
    assert ledger(annuity) == [(1, "paid", PAYMENTS[0]), (2, "fixed", PAYMENTS[1]), (3, "fixed", PAYMENTS[2])]
    assert not annuity.payments.exclude(former_amount=None).exists()


def test_a_series_that_lost_its_start_fixes_nothing(annuity, series, underwriter, client):
    series.rates.update(starts_on=date(2020, 2, 1))
    fix()
    assert {state for _number, state, _amount in ledger(annuity)} == {"waiting"}
    client.force_login(underwriter)
    assert "no longer reaches back" in client.get(annuity.get_absolute_url()).text


def test_month_by_month_and_all_at_once_give_the_same_payments(child, set_today, underwriter):
    series = RateSeries.objects.get(code="refinancing")
    terms = book.agreed(series, years=2, payments_per_year=12, start=date(2021, 6, 1), sum=Decimal("98765.43"))
    gradual = book.draft(child, **terms)
    for month in range(25):
        set_today(add_months(terms["start"], month))
        fix()
    sudden = book.draft(child, **terms)
    fix()
    history = dict(series.rates.values_list("starts_on", "percent"))
    expected = book.naive_payments(terms["sum"], terms["start"], 2, 12, terms["share"], history)
    assert [amount for _number, _state, amount in ledger(gradual)] == expected
    assert ledger(sudden) == ledger(gradual)


def test_a_month_costs_one_step_an_agreement_and_the_same_queries_for_any_number(child, series, set_today, monkeypatch):
    def month_of(count, today):
        fields = book.agreed(series, years=50, payments_per_year=12)
        Agreement.objects.bulk_create(book.unsaved(child, **fields) for _each in range(count))
        set_today(add_months(today, -1))
        fix()
        set_today(today)
        steps.clear()
        with CaptureQueriesContext(connection) as queries:
            return fix()["fixed"], len(steps), len(queries)

    steps, growth = [], schedule._growth
    monkeypatch.setattr(schedule, "_growth", lambda *args: steps.append(args) or growth(*args))
    few, many = month_of(2, date(2020, 6, 1)), month_of(200, date(2020, 8, 1))
    assert (few[:2], many[:2]) == ((2, 2), (202, 202))
    # On SQLite, each of two bulk writes takes a second call for the rows that do not fill a batch.
    assert many[2] - few[2] == (2 if connection.vendor == "sqlite" else 0)


def test_a_book_of_several_chunks_is_left_to_the_workers(child, series, monkeypatch):
    monkeypatch.setattr(FixingWork, "chunk_size", 2)
    Agreement.objects.bulk_create(book.unsaved(child, **book.agreed(series)) for _each in range(5))
    job = start_fixing(None)
    assert job.is_running
    for _step in range(4):
        tasks.advance(job.pk)
    job.refresh_from_db()
    assert job.result["fixed"] == Payment.objects.count() == 15


def test_the_schedule_runs_once_a_day_and_after_each_change_of_rates(annuity, series, set_today):
    def runs():
        tasks.start_due_jobs()
        return Job.objects.filter(kind=FixingWork.code).count()

    assert runs() == 1
    set_today(date(2023, 6, 2))
    assert (runs(), runs()) == (2, 2)
    for percent, expected in ((21, 3), (20, 4)):
        Rate.objects.filter(series=series).update(percent=percent)
        assert runs() == expected


def test_an_absurd_rate_stops_the_job_by_name_and_shows_on_the_desk(child, series, client, underwriter):
    agreement = book.draft(child, **book.agreed(series, sum=Decimal(10**12 - 1), share=Decimal(1)))
    series.rates.update(percent=1000)
    assert agreement.policy_number in start_fixing(None).error
    client.force_login(underwriter)
    assert "beyond any real amount" in client.get("/").text


def test_the_command_reports_what_it_fixed(child, series, capsys):
    book.draft(child, **book.agreed(series))
    call_command("fix_payments")
    assert "Payments fixed: 3." in capsys.readouterr().out
