"""The portfolio against a calculation that walks every day of every line, and shares no code with it."""

import csv
import io
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor
from random import Random

import pytest
from django.urls import reverse
from django.utils import timezone

from calculations.jobs.running import work_through
from calculations.models import Job
from calculations.operations import audit
from policyholders.models import Policyholder
from tariffs.jobs.portfolio import close_last_year, start_report
from tariffs.models import BookVersion
from tariffs.rules.portfolio import ADDITIVE, MEASURES, Breakdown, Scope
from tariffs.selectors.portfolio import breakdown, scope_of
from tariffs.services import changes, claim_money, claims, contracts, offers
from tariffs.services.portfolio_reports import reports
from tests.support import approve, submitted
from tests.tariffs.claims.support import covered, endorse, notify, pay, refused
from tests.tariffs.support import chosen, quote

DAY = timedelta(days=1)
COMPARED = ("written", "earned", "days", "paid", "recovered", "reserved", "claims")


def days(first, last):
    return [first + DAY * offset for offset in range((last - first).days + 1)]


@dataclass
class Line:
    currency: str
    keys: dict
    start: date
    #: By day of cover, the premium that it earns, unrounded.
    daily: dict
    count: int = 1
    #: Each is the days of loss and notice, and its events in order: a day, a kind and an amount.
    claims: list = field(default_factory=list)

    def rounded(self, amount):
        scale = 1 if self.currency == "JPY" else 100
        return Fraction(floor(amount * scale + Fraction(1, 2)), scale)


def naive(lines, scope, by):
    found = defaultdict(Counter)
    for line in (line for line in lines if line.currency == scope.currency):

        def add(day, line=line, **amounts):
            if scope.first <= day <= min(scope.last, scope.as_at):
                found[day.replace(day=1) if by == "month" else line.keys[by]].update(amounts)

        add(line.start, written=line.rounded(sum(line.daily.values())))
        total = 0
        for day, amount in sorted(line.daily.items()):
            add(day, earned=line.rounded(total + amount) - line.rounded(total), days=line.count)
            total += amount
        for occurred, notified, events in line.claims:
            state = Counter(claims=1)
            for _day, kind, amount in (event for event in events if event[0] <= scope.as_at):
                state[kind] = amount if kind == "reserved" else state[kind] + amount
                state["reserved"] = max(state["reserved"] - (amount if kind == "paid" else 0), 0)
            if notified <= scope.as_at:
                add(occurred, **state)
    return {key: +figures for key, figures in found.items() if +figures}


def generate(random, user, approver):
    parties = [Policyholder.objects.create(name=f"Клиент {number}") for number in range(3)]
    books = [("construction", "works"), ("construction", "machinery"), ("cards", "skimming")]
    versions, lines = {each.book.code: each for each in BookVersion.objects.all()}, []
    for serial in range(24):
        (book, risk), party = random.choice(books), random.choice(parties)
        currency, count = random.choice(["RUB", "RUB", "JPY"]), random.choice([1, 1, 40])
        start = date(2023, 7, 1) + DAY * random.randrange(500)
        end = start + DAY * random.choice([0, 1, 29, 199, 364, 365])
        units = random.choice([1, 101, random.randrange(10**7), 10**17 + 1 if serial == 0 else 7])
        premium = Decimal(units % 10**14) if currency == "JPY" else Decimal(units) / 100
        terms = {"start": start, "end": end, "currency": currency}
        stored = covered(versions[book], party, f"C-{serial}", count=count, premium=premium, risk=risk, **terms)
        daily = dict.fromkeys(days(start, end), Fraction(premium) / len(days(start, end)))
        keys = {"book": versions[book].book_id, "risk": risk, "client": party.pk, "underwriter": 0}
        lines.append(Line(currency, keys, start, daily, count))
        if serial % 2:
            lines[-1].claims.append(generate_claim(random, user, stored, random.choice(list(daily))))
    # From a quote: 1,000 for 2024, doubled from 3 May. The second is also terminated from 2 September.
    for number, last in (("Q-1", date(2024, 12, 31)), ("Q-2", date(2024, 9, 1))):
        signed = approve(approver, submitted(user, parties[0], quote(object=number)))
        bound = contracts.bind(user, signed, number)
        endorse(user, approver, bound, effective="2024-05-03", lines=[{"risk": "works", "sum_insured": "2000000"}])
        if number == "Q-2":
            ending = {"kind": "termination", "terminated_on": "2024-09-02", "reason": "risk_ceased"}
            approve(approver, changes.propose(user, bound, ending))
        daily = {day: Fraction(1000 if day < date(2024, 5, 3) else 2000, 366) for day in days(bound.start, last)}
        keys = {"book": bound.book_id, "risk": "works", "client": parties[0].pk, "underwriter": user.pk}
        lines.append(Line("RUB", keys, bound.start, daily))
    return lines


def generate_claim(random, user, line, occurred):
    day = notified = occurred + DAY * random.randrange(40)
    claim, events = notify(user, line, f"L-{line.pk}", occurred, notified_on=notified), []
    for serial in range(random.randrange(6)):
        day, amount = day + DAY * random.randrange(1, 60), random.randrange(100, 9000)
        kind = random.choice(["reserved", "paid", "paid", "reversed"])
        if kind == "reserved":
            claims.set_reserve(user, claim, Decimal(amount), day)
        else:
            payout = pay(user, claim, amount, str(serial), day)
        if kind == "reversed":
            claim_money.reverse_entry(user, payout, "Mistake")
        else:
            events.append((day, kind, amount))
        if kind == "paid" and random.randrange(2):
            claim_money.record_recovery(user, claim, str(serial), day, Decimal(50))
            events.append((day, "recovered", 50))
    return occurred, notified, events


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
            shown = {
                part.key: +Counter({name: Fraction(getattr(part.figures, name)) for name in COMPARED}) for part in parts
            }
            assert {key: figures for key, figures in shown.items() if figures} == naive(lines, scope, by), by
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
