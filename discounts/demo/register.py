"""A small made-up register, the same on every load."""

import random
from datetime import date, timedelta
from decimal import Decimal

from discounts.models import Case, IndustryValue, Payment, Report
from policyholders.models import Policyholder
from policyholders.plugin.demo import made_up_inn

#: OKVED code, risk class, a word for names, and A, B, C.
INDUSTRIES = (
    ("01.41", 25, "Ферма", "0.06", "1.85", "58.20"),
    ("10.71", 3, "Пекарня", "0.08", "1.20", "61.40"),
    ("16.10", 23, "Лесхоз", "0.09", "2.60", "64.75"),
    ("41.20", 8, "Строитель", "0.07", "1.42", "71.35"),
    ("42.13", 8, "Мостострой", "0.05", "1.10", "69.00"),
    ("49.41", 5, "Автоколонна", "0.06", "0.95", "74.10"),
    ("64.19", 1, "Касса", "0.02", "0.30", "48.50"),
)
NAMES = ("Альфа", "Берёзка", "Восход", "Гранит", "Дубрава", "Ёлочка")
#: Which employers, by their position, have a bad record; a group death; no report for a year; under three years.
UNSAFE, BEREAVED, UNREPORTED, YOUNG = (3, 9, 18, 27), 18, (12, 30), 21


def load(named: list[Policyholder], year: int) -> list[Policyholder]:
    chance = random.Random(39)
    IndustryValue.objects.bulk_create(
        IndustryValue(year=year, okved=code, a=Decimal(a), b=Decimal(b), c=Decimal(c))
        for code, _class, _word, a, b, c in INDUSTRIES
    )
    employers = named + [
        Policyholder(name=f"ООО «{word} {name}»", okved=code, risk_class=risk_class)
        for name in NAMES
        for code, risk_class, word, *_values in INDUSTRIES[:-1]
    ]
    for position, employer in enumerate(employers):
        employer.reg_number, employer.inn = f"00{position + 1:08}", employer.inn or made_up_inn(2_000_000 + position)
        employer.address = employer.address or f"г. Примерск, ул. Вымышленная, д. {position + 101}"
        first = year - 3 if position == YOUNG else year - 4
        employer.registered_on = date(first, 4, 1) if position == YOUNG else date(year - 8 - position % 9, 3, 10)
        employer.save()
        _add_reports(
            employer,
            [each for each in range(first, year) if (position in UNREPORTED, each) != (True, year - 3)],
            year,
            chance,
        )
        if position in UNSAFE or position % 3 == 1:
            _add_cases(employer, position, year, chance)
    return employers


def _add_reports(employer: Policyholder, years: list[int], tariff_year: int, chance: random.Random) -> None:
    staff = chance.randrange(150, 700)
    places, due = staff * 4 // 5, staff // 3
    for year in years:
        assessed, ended = places - chance.randrange(places // 3), year < tariff_year - 1
        Report.objects.create(
            employer=employer,
            year=year,
            contributions=Decimal(staff * chance.randrange(500_000, 700_000)).scaleb(-2) if ended else None,
            headcount=Decimal(staff + chance.randrange(20)) if ended else None,
            workplaces_total=places,
            workplaces_assessed=assessed,
            workplaces_harmful=assessed * chance.randrange(20, 70) // 100,
            exams_due=due,
            exams_passed=due - chance.randrange(due // 2),
        )


def _add_cases(employer: Policyholder, position: int, year: int, chance: random.Random) -> None:
    unsafe = position in UNSAFE
    for serial in range(7 if unsafe else 1):
        grouped = position == BEREAVED and serial < 2
        day = (
            date(year - 2, 5, 14) if grouped else date(year - 2 - serial % 2, 1, 10) + timedelta(chance.randrange(250))
        )
        case = Case.objects.create(
            employer=employer,
            case_number=f"НС-{position + 1:03}/{serial + 1}",
            occurred_on=day,
            fatal=grouped and not serial,
            incapacity_days=chance.randrange(80, 140) if unsafe else chance.randrange(15, 110),
            event="Обрушение лесов" if grouped else "",
        )
        for number, kind in enumerate(Payment.Kind.values[: 1 + unsafe], start=1):
            amount = Decimal(case.incapacity_days * chance.randrange(90_000, 130_000)).scaleb(-2)
            case.payments.create(
                payment_number=f"{case}-{number}", paid_on=day + timedelta(30 * number), kind=kind, amount=amount
            )
