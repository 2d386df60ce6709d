"""A made-up third product with three years of contracts and claims, a draft from its experience, and both runs."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from django.utils import timezone, translation

from calculations.jobs.running import work_through
from calculations.log.journal import storable
from calculations.operations.demo import Cast
from calculations.rules.dates import add_months
from calculations.rules.exact import from_units
from calculations.text.language import say
from policyholders.models import Policyholder
from policyholders.plugin.demo import made_up_inn
from tariffs.jobs.impact import start_impact
from tariffs.jobs.renewal import start_renewal
from tariffs.models import Book, BookVersion, Claim, ContractLine, Limit
from tariffs.rules.books.book import Purpose, TermRule
from tariffs.rules.contracts import FactorTerm, Terms, request_of
from tariffs.rules.quotes.pricing import price
from tariffs.rules.quotes.request import quote_on
from tariffs.rules.quotes.term import Term, last_day
from tariffs.selectors.books import frozen_book
from tariffs.selectors.experience import study_book
from tariffs.services import claim_register, contract_register, versions

CONTRACTS, COMPANIES, MONTHS = 900, 60, 36
#: Code, names, and the assumed q in percent, Sv and Ss; then the q that the made-up claims follow, per mille.
RISKS = (
    ("fire", "Пожар, удар молнии, взрыв", "Fire, lightning, explosion", "1.2", 2_400_000, 30_000_000, 10),
    ("water", "Залив", "Water damage", "6", 220_000, 12_000_000, 85),
    ("theft", "Кража и грабёж", "Theft and robbery", "9", 160_000, 5_000_000, 70),
)
DEDUCTIBLES = (("0", "1", "0.95"), ("1", "3", "0.88"), ("3", "5", "0.8"), ("5", "10", "0.7"))
LIMITS = {"RUB": 2_000_000_000, "USD": 20_000_000, "EUR": 20_000_000}


def load(cast: Cast) -> None:
    today, random, actuary = timezone.localdate(), Random(4), cast.users["actuary"]
    for currency, most in LIMITS.items():
        Limit.objects.create(approver=cast.users["approver"], currency=currency, sum_insured=most, cut_percent=95)
    version = versions.approve_version(cast.users["approver"], _product(cast, add_months(today, -MONTHS)))
    contract_register.store_contracts(_contracts(version, _parties(cast), today, random))
    claim_register.store_claims(_claims(version, today, random))

    period = Term(version.starts_on, today)
    studies, _notes = study_book(version, period, version.currency, False)
    observed = {
        each.risk.code: storable(vars(each.statistics))
        for each in studies
        if each.risk and each.statistics and each.risk.code != "fire"
    }
    with translation.override("ru"):
        draft = versions.draft_from_experience(
            actuary, version, observed, "Вымышленные договоры и убытки", f"{say(period.start)} – {say(today)}"
        )
        draft.starts_on = add_months(today.replace(day=1), 2)
        band = draft.factors.get(code="protection").bands.get()
        band.least = Decimal("0.75")
        versions.edit_draft(actuary, draft, None, [draft, band])
        work_through(start_impact(actuary, draft, today))
        work_through(start_renewal(cast.users["underwriter"], today, today + timedelta(days=5), version.book_id))


def _product(cast: Cast, starts_on: date) -> BookVersion:
    book = Book(
        code="demo_property",
        name_ru="Имущество предприятий (вымышленный продукт)",
        name_en="Commercial property (a made-up product)",
    )
    version = BookVersion(
        starts_on=starts_on,
        confidence=Decimal("0.95"),
        load_percent=Decimal(35),
        term_rule=TermRule.PRO_RATA,
        source="Вымышленная статистика",
        data_period="Пять лет до начала действия версии",
        standards="Вымышленный стандарт № 1",
    )
    versions.create_product(cast.users["actuary"], book, version)
    for code, name_ru, name_en, q, payout, sum_insured, _actual in RISKS:
        version.risks.create(
            code=code,
            name_ru=name_ru,
            name_en=name_en,
            probability_percent=Decimal(q),
            mean_payout=payout,
            mean_sum_insured=sum_insured,
            contracts=300,
        )
    protection = version.factors.create(code="protection", name_ru="Охрана и защита", name_en="Security and protection")
    protection.bands.create(least=Decimal("0.7"), most=Decimal("1.5"))
    deductible = version.factors.create(
        code="deductible",
        name_ru="Франшиза",
        name_en="Deductible",
        purpose=Purpose.UNCONDITIONAL,
        key_name_ru="% страховой суммы",
        key_name_en="% of the sum insured",
    )
    for over, up_to, factor in DEDUCTIBLES:
        deductible.bands.create(key_over=over, key_up_to=up_to, least=factor, most=factor)
    return version


def _parties(cast: Cast) -> list[Policyholder]:
    made = [
        Policyholder(name=f"ООО «Вымышленный склад № {number}»", inn=made_up_inn(4_400_000 + number))
        for number in range(1, COMPANIES + 1)
    ]
    return [
        *Policyholder.objects.bulk_create(made),
        *(cast.parties[key] for key in ("builder", "bridges", "farm", "sawmill")),
    ]


def _contracts(version: BookVersion, parties: list[Policyholder], today: date, random: Random) -> Iterator[Any]:
    book, days = frozen_book(version), (today - version.starts_on).days
    for serial in range(CONTRACTS):
        start = version.starts_on + timedelta(days=days * serial // CONTRACTS)
        term = Term(start, last_day(start, 12))
        factors: list[FactorTerm] = [
            {"code": "protection", "value": str(from_units(random.randint(70, 130), 2)), "reason": "По итогам осмотра"}
        ]
        factors += [FactorTerm(code="deductible", key=str(random.randint(1, 6)))] * random.randint(0, 1)
        terms = Terms(factors=factors)
        covered = random.sample(RISKS, random.randint(2, 3))
        lines: Any = [(risk[0], Decimal(risk[5] * random.randint(2, 18) // 10), []) for risk in covered]
        head = {
            "number": f"ДЕМО-{serial + 1:04}",
            "policyholder_id": random.choice(parties).pk,
            "book_id": version.book_id,
            "version_id": version.pk,
            "start": term.start,
            "end": term.end,
            "currency": book.currency,
            "terms": terms,
        }
        for each in price(quote_on(book, request_of(book.code, term, book.currency, terms, lines))).lines:
            yield head, {"risk": each.line.risk.code, "sum_insured": each.line.sum_insured, "premium": each.premium}


def _claims(version: BookVersion, today: date, random: Random) -> Iterator[Any]:
    risks = {risk[0]: risk for risk in RISKS}
    for serial, line in enumerate(ContractLine.objects.filter(contract__version=version).select_related("contract"), 1):
        _code, name, _name_en, _q, payout, _sum_insured, per_mille = risks[line.risk]
        occurred_on = line.contract.start + timedelta(days=random.randrange(365))
        if random.randrange(1000) >= per_mille or occurred_on > today:
            continue
        paid_on = occurred_on + timedelta(days=random.randint(10, 45))
        # Mostly small, with a few large ones.
        amount = min(
            from_units(payout * random.randint(20, 170) * random.choice([1] * 7 + [4]) * 3 // 4, 2), line.sum_insured
        )
        status = (
            Claim.Status.OPEN
            if paid_on > today
            else Claim.Status.DECLINED
            if serial % 20 == 0
            else Claim.Status.SETTLED
        )
        head = {
            "number": f"ДЕМО-У-{serial:04}",
            "line_id": line.pk,
            "occurred_on": occurred_on,
            "status": status,
            "description": f"{name} (вымышленный случай)",
        }
        yield head, {"number": "1", "paid_on": paid_on, "amount": amount} if status == Claim.Status.SETTLED else None
