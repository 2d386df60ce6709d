"""A made-up portfolio, and a calculation that walks every day of its every line and shares no code with ours."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor

from policyholders.models import Policyholder
from tariffs.models import BookVersion
from tariffs.services import changes, claim_money, claims, contracts
from tests.support import approve, submitted
from tests.tariffs.claims.support import covered, endorse, notify, pay
from tests.tariffs.support import quote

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


def comparable(parts):
    """As `naive` gives them."""
    found = {part.key: +Counter({name: Fraction(getattr(part.figures, name)) for name in COMPARED}) for part in parts}
    return {key: figures for key, figures in found.items() if figures}
