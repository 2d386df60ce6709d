"""The `discount` request."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calculations.rules.request import NOT_NEGATIVE, POSITIVE, Bounds, Reader
from calculations.rules.text import Text
from discounts.rules.decision import Figures, Industry, Verdict, excesses
from discounts.rules.editions import Edition, Editions

SYMBOLS = {
    "benefits": "O",
    "contributions": "V",
    "cases": "K",
    "headcount": "N",
    "incapacity_days": "T",
    "nonfatal_accidents": "S",
    "workplaces_total": "q12",
    "workplaces_assessed": "q11",
    "workplaces_harmful": "q13",
    "exams_due": "q22",
    "exams_passed": "q21",
}

LABELS = {
    "benefits": Text("Benefits paid"),
    "contributions": Text("Contributions accrued"),
    "cases": Text("Insured cases"),
    "headcount": Text("Headcount, three years added"),
    "incapacity_days": Text("Days of incapacity"),
    "nonfatal_accidents": Text("Non-fatal accidents"),
    "workplaces_total": Text("All workplaces"),
    "workplaces_assessed": Text("Workplaces assessed"),
    "workplaces_harmful": Text("Harmful or dangerous workplaces"),
    "exams_due": Text("Due for medical examination"),
    "exams_passed": Text("Passed medical examination"),
    "fatal_last_year": Text("A death in the previous year, not caused by third parties"),
    "group_deaths": Text("Deaths in group accidents"),
}


@dataclass(frozen=True)
class Ruling:
    """A person's decision where the order's formula gives none."""

    verdict: Verdict
    percent: int
    reason: str


@dataclass(frozen=True)
class DiscountRequest:
    as_of: date
    edition: Edition
    figures: Figures
    industry: Industry
    base_rate: Decimal
    ruling: Ruling | None = None


def read_discount(reader: Reader, editions: Editions) -> DiscountRequest:
    as_of = reader.day("as_of")
    edition = editions.in_force(as_of)
    if reader.ok("as_of") and edition is None:
        reader.refuse("as_of", no_edition(as_of, editions))
    figures = Figures(
        benefits=Fraction(reader.number("benefits", NOT_NEGATIVE, amount=True)),
        contributions=Fraction(reader.number("contributions", POSITIVE, amount=True)),
        cases=reader.integer("cases"),
        headcount=Fraction(reader.number("headcount", POSITIVE, amount=True)),
        incapacity_days=reader.integer("incapacity_days"),
        nonfatal_accidents=reader.integer("nonfatal_accidents"),
        workplaces_assessed=reader.integer("workplaces_assessed"),
        workplaces_total=reader.integer("workplaces_total"),
        workplaces_harmful=reader.integer("workplaces_harmful"),
        exams_passed=reader.integer("exams_passed"),
        exams_due=reader.integer("exams_due"),
        fatal_last_year=reader.flag("fatal_last_year"),
        group_deaths=reader.integer("group_deaths") if reader.has("group_deaths") else 0,
    )
    for part, whole in [pair for pair in excesses(figures) if reader.ok(*pair)]:
        reader.refuse(part, excess_message(figures, part, whole))
    values = reader.child("industry")
    industry = Industry(*(Fraction(values.number(name, NOT_NEGATIVE)) * 100 for name in Industry._fields))
    base_rate = reader.number("base_rate", Bounds(above=0, most=100))
    ruling = read_ruling(reader.child("ruling"), edition.cap if edition else 100) if reader.has("ruling") else None
    reader.finish()
    assert edition is not None
    return DiscountRequest(as_of, edition, figures, industry, base_rate, ruling)


def read_ruling(reader: Reader, cap: int) -> Ruling:
    percent = reader.integer("surcharge_percent", Bounds(least=0, most=cap))
    return Ruling(Verdict.SURCHARGE if percent else Verdict.NONE, percent, reader.text("reason"))


def no_edition(day: date, editions: Editions) -> Text:
    if not editions.all:
        return Text("no edition of order 39н is stored")
    first = editions.all[0].starts_on
    return Text("no edition of order 39н is in force on {day}: the first starts on {first}", day=day, first=first)


def excess_message(figures: Figures, part: str, whole: str) -> Text:
    return Text(
        "{part} = {value} cannot exceed “{label}”, {whole} = {limit}",
        part=SYMBOLS[part],
        value=getattr(figures, part),
        label=LABELS[whole],
        whole=SYMBOLS[whole],
        limit=getattr(figures, whole),
    )
