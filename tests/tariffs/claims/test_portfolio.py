"""The portfolio against a calculation that walks every day of every line, and shares no code with it."""

import csv
import io
from datetime import date
from decimal import Decimal
from random import Random

import pytest
from django.urls import reverse
from django.utils import timezone

from calculations.jobs.running import work_through
from calculations.models import Job
from calculations.operations import audit
from tariffs.jobs.portfolio import close_last_year, start_report
from tariffs.rules.portfolio import ADDITIVE, MEASURES, Breakdown, Scope
from tariffs.selectors.portfolio import breakdown, scope_of
from tariffs.services import claims, contracts, offers
from tariffs.services.portfolio_reports import reports
from tests.support import approve, submitted
from tests.tariffs.claims.support import covered, endorse, notify, pay, refused
from tests.tariffs.claims.walk import comparable, generate, naive
from tests.tariffs.support import chosen, quote

pytestmark = pytest.mark.both_databases


def exported(client, route, **query):
    content = b"".join(client.get(reverse(route), query | {"export": "csv"}, headers={"accept-language": "en"}))
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


@pytest.mark.parametrize("seed", [16, 39])
def test_the_figures_agree_with_a_walk_through_every_day(client, underwriter, approver, organisation, seed):
    lines = generate(Random(seed), underwriter, approver)
    client.force_login(approver)
    for scope in (
        Scope("RUB", date(2024, 1, 1), date(2024, 12, 31), date(2024, 12, 31)),
        Scope("RUB", date(2023, 11, 17), date(2025, 3, 5), date(2024, 8, 20)),
        Scope("JPY", date(2024, 2, 29), date(2024, 10, 10), date(2025, 6, 1)),
    ):
        totals = []
        for by in Breakdown:
            total, parts = breakdown(scope, by)
            assert comparable(parts) == naive(lines, scope, by), by
            for name in ADDITIVE[:-2] if by is Breakdown.RISK else ADDITIVE:
                assert sum(getattr(part.figures, name) for part in parts) == getattr(total, name)
            totals.append(total)
            opened = breakdown(scope_of(scope, by, parts[-1].key), Breakdown.BOOK)[0]
            assert opened == parts[-1].figures
        assert totals == [total] * len(Breakdown)
        query = {name: str(getattr(scope, name)) for name in ("currency", "first", "last", "as_at")}
        for subject, names in (("lines", ("written", "earned")), ("claims", ("paid", "reserved", "incurred"))):
            rows = exported(client, "tariff-portfolio-rows", **query, of=subject)
            for name in names:
                assert sum(Decimal(row[MEASURES[name].template]) for row in rows) == getattr(total, name)
        assert Decimal(exported(client, "tariff-portfolio", **query)[-1]["Earned premium"]) == total.earned


def test_the_ratios(client, underwriter, approver, organisation, company):
    """Three quotes of 1,000 at the base rate, with factors of 0.6 and 0.9: two won and one lost. A fourth is open."""
    today = timezone.localdate()
    signed = [
        approve(approver, submitted(underwriter, company, quote("1000000", chosen("object", value), object=str(index))))
        for index, value in enumerate(("0.6", "0.9", "0.9", "0.9"))
    ]
    first, _second = (contracts.bind(underwriter, each, each.number) for each in signed[:2])
    offers.lose(underwriter, signed[2], "price")
    endorse(underwriter, approver, first, effective="2024-01-01", lines=[{"risk": "works", "sum_insured": "2000000"}])
    line = first.lines.get()
    for number, amount in (("1", 100), ("2", 425)):
        pay(underwriter, notify(underwriter, line, number), amount)
    declined = notify(underwriter, line, "3")
    declined.status = "declined"
    claims.save_claim(underwriter, declined)
    total, _parts = breakdown(Scope("RUB", date(2024, 1, 1), today, today), Breakdown.UNDERWRITER)
    assert {name: str(getattr(total, name)) for name in MEASURES} == {
        **{"written": "2100.00", "earned": "2100.00", "paid": "525.00", "recovered": "0.00", "reserved": "0.00"},
        **{"incurred": "525.00", "loss_ratio": "25.00", "claims": "2", "mean_claim": "262.50"},
        **{"frequency": "99.73", "price_level": "75.00", "won_share": "66.67"},  # 2 claims in 2 × 366 / 365 years.
    }
    client.force_login(approver)
    for by in Breakdown:
        page = client.get(reverse("tariff-portfolio"), {"first": "01.01.2024", "by": by})
        assert page.context["charts"]
    rows = [len(client.get(page.context["total"][at].url).context["table"].rows) for at in (0, 2, -1)]
    assert rows == [2, 3, 3]
    for wrong in ({"first": "32.01.2024"}, {"last": "01.01.2000"}, {"client": "x"}, {"first": "01.01.1990"}):
        assert client.get(reverse("tariff-portfolio-rows"), wrong).context["form"].errors
    for query in ({"as_at": "01.01.2000"}, {"client": "999", "risk": "none", "underwriter": "0", "by": "month"}):
        assert client.get(reverse("tariff-portfolio"), query).context["total"][1].figure == 0


def test_the_schedule_closes_a_year_once(underwriter, approver, organisation, shipped, company):
    year = timezone.localdate().year - 1
    close_last_year()
    assert not Job.objects.exists()
    line = covered(shipped, company, "C-1", start=date(year, 1, 1), end=date(year, 12, 31))
    for _minute in range(2):
        close_last_year()
    work_through(Job.objects.get())
    first = reports().get()
    pay(underwriter, notify(underwriter, line, occurred_on=date(year, 5, 1)), 300, day=date(year, 12, 31))
    work_through(start_report(approver, year))
    second = reports().get()
    assert [each.result["totals"]["RUB"]["loss_ratio"] for each in (first, second)] == ["0.00", "25.00"]
    assert (second.corrects, first.author, list(audit.findings())) == (first, None, [])
    with refused("only after it has ended"):
        start_report(approver, year + 1)
