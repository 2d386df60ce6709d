"""A seeded register: four reports for each employer, and 0.3 cases with two payments each."""

import random
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.db import connection, transaction

from benchmarks.tools import note, settle
from calculations.db import bulk
from calculations.models.fields import fold
from discounts.models import Case, IndustryValue, Payment, Report
from discounts.rules.assessment import STATE_FIGURES
from policyholders.models import Policyholder

YEAR, AS_OF = 2027, date(2026, 8, 15)
BLOCK = 50_000
CODES = [f"{group:02}.{item}" for group in range(1, 91) for item in range(11, 21)]
STEMS = ["Агро", "Гидро", "Дор", "Лес", "Мет", "Нефте", "Пром", "Рем", "Сиб", "Тех", "Транс", "Урал", "Хим", "Энерго"]
ENDINGS = ["строй", "маш", "снаб", "торг", "сервис", "монтаж", "ресурс", "комплект", "проект", "инвест"]
SYLLABLES = [first + second for first in "бвгдзклмнпрстфх" for second in "аеиоуя"]
REPORT_COLUMNS = ("employer_id", "year", "contributions", "headcount", *STATE_FIGURES)
PARTY_COLUMNS = (
    "id",
    "kind",
    "name",
    "inn",
    "address",
    "reg_number",
    "okved",
    "risk_class",
    "registered_on",
    "search_text",
)
CASE_COLUMNS = (
    "id",
    "employer_id",
    "case_number",
    "occurred_on",
    "kind",
    "fatal",
    "third_party_fault",
    "hostile_act",
    "incapacity_days",
    "event",
)


def reg_number(pk: int) -> str:
    return f"77{pk:08}"


def reports_of(ids: range) -> Iterator[tuple[Any, ...]]:
    chance = random.Random(ids.start)
    for pk in ids:
        staff = chance.randrange(5, 400)
        for year in range(YEAR - 4, YEAR):
            assessed, due = chance.randint(staff // 2, staff), staff // 3
            totals = (staff * chance.randrange(100_000, 900_000), staff * 100) if year < YEAR - 1 else (None, None)
            yield pk, year, *totals, assessed, staff, chance.randint(0, assessed), chance.randint(due // 2, due), due


def grow(size: int, *, with_reports: bool = True) -> None:
    """Add employers until there are so many."""
    chance = random.Random(size)
    if not IndustryValue.objects.exists():
        values = [
            (YEAR, code, chance.randrange(2, 15), chance.randrange(50, 300), chance.randrange(4000, 8000))
            for code in CODES
        ]
        bulk.insert(IndustryValue, ("year", "okved", "a", "b", "c"), values)
    note(f"Seeding {size} employers")
    for first in range(Policyholder.objects.count() + 1, size + 1, BLOCK):
        ids = range(first, min(first + BLOCK, size + 1))
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute("SET LOCAL session_replication_role = replica")  # These keys need no checking.
            bulk.insert(Policyholder, PARTY_COLUMNS, (_party(pk, chance) for pk in ids))
            if with_reports:
                bulk.insert(Report, REPORT_COLUMNS, reports_of(ids))
                _add_cases(ids, chance)
    bulk.continue_ids(Policyholder, Case)
    settle()


def _party(pk: int, chance: random.Random) -> tuple[Any, ...]:
    name = f"ООО «{chance.choice(STEMS)}{chance.choice(ENDINGS)} {''.join(chance.choices(SYLLABLES, k=3)).title()}»"
    inn, registered_on = f"{chance.randrange(10**10):010}", date(2000, 1, 1) + timedelta(chance.randrange(8700))
    facts = (reg_number(pk), chance.choice(CODES), chance.randint(1, 32), registered_on)
    return pk, "company", name, inn, "", *facts, fold(f"{name} {inn} {reg_number(pk)}")


def _add_cases(ids: range, chance: random.Random) -> None:
    cases, payments = [], []
    for pk in ids[: len(ids) * 3 // 10]:
        day = date(YEAR - 4, 1, 1) + timedelta(chance.randrange(1095))
        flags = (chance.random() < share for share in (0.02, 0.1, 0.01))
        kind, event = "disease" if chance.random() < 0.1 else "accident", "A" if chance.random() < 0.1 else ""
        cases.append((pk, chance.choice(ids), f"C{pk}", day, kind, *flags, chance.randrange(5, 160), event))
        for kind in ("sick_pay", "insurance_payment"):
            payments.append(
                (pk, f"C{pk}-{kind}", day + timedelta(chance.randrange(90)), kind, chance.randrange(10**5, 10**7))
            )
    bulk.insert(Case, CASE_COLUMNS, cases)
    bulk.insert(Payment, ("case_id", "payment_number", "paid_on", "kind", "amount"), payments)
