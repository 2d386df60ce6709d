"""Contracts at each stage of their life."""

from datetime import date, timedelta
from decimal import Decimal

from django.core.files.base import ContentFile
from django.utils import timezone

from calculations.models import Status
from calculations.operations.demo import Cast
from calculations.rules.dates import add_months
from tariffs.models import Contract
from tariffs.rules.cover.instalments import Instalment
from tariffs.rules.quotes.term import Term, last_day
from tariffs.rules.quotes.terms import instalment_plan
from tariffs.selectors.books import Shelf
from tariffs.services import attachments, changes, contracts, premiums, schedules
from tariffs.services.contract_register import ContractHead, LineValues, store_contracts


def load(cast: Cast) -> None:
    today = timezone.localdate()
    start = add_months(today.replace(day=1), -7)
    _endorsed(cast, start, today)
    _terminated(cast, start, today)
    mistaken = _imported(cast, "ДЕМО-СМР-3", "sawmill", "Сушильный цех", start, 60_000_000, 60_000)
    contracts.annul(cast.users["underwriter"], mistaken, "Внесён не на того страхователя")
    _imported(cast, "ДЕМО-СМР-3", "farm", "Сушильный цех", add_months(start, 8), 60_000_000, 60_000)
    _imported(cast, "ДЕМО-СМР-4", "bridges", "Путепровод на объездной дороге", start, 900_000_000, 450_000)


def _endorsed(cast: Cast, start: date, today: date) -> None:
    """From a quote, in four instalments of which the third is late. One endorsement is signed, and one waits."""
    user = cast.users["underwriter"]
    request = {
        "kind": "quote",
        "product": "construction",
        "object": "Школа на 550 мест, г. Примерск, ул. Вымышленная, д. 12",
        "start": start.isoformat(),
        "end": last_day(start, 12).isoformat(),
        "instalments": 4,
        "lines": [{"risk": "works", "sum_insured": "420000000"}, {"risk": "machinery", "sum_insured": "18000000"}],
        "factors": [{"code": "deductible_unconditional", "key": "1"}, {"code": "clause_004"}],
    }
    quote = cast.calculation(request, Status.APPROVED, policyholder=cast.parties["builder"], note="Школа на 550 мест")
    contract = contracts.bind(user, quote, "ДЕМО-СМР-1", start - timedelta(days=3))
    for number, each in enumerate(contract.plans.get().instalments[:2], start=101):
        premiums.record_payment(user, contract, premiums.Payment(str(number), *each))
    raised = {"effective": add_months(start, 5).isoformat(), "lines": [{"risk": "works", "sum_insured": "510000000"}]}
    cast.approve(changes.propose(user, contract, {"kind": "endorsement", "changes": [raised]}, note="Уточнена смета"))
    schedules.issue_schedule(user, contract)
    attachments.attach(user, contract, ContentFile("Вымышленный акт осмотра.".encode(), "Акт осмотра.txt"))
    extended = {"effective": today.isoformat(), "end": last_day(start, 15).isoformat()}
    changes.propose(user, contract, {"kind": "endorsement", "changes": [extended]}, note="Перенос срока сдачи")


def _terminated(cast: Cast, start: date, today: date) -> None:
    """Paid in full, ended by agreement, and refunded."""
    user = cast.users["underwriter"]
    contract = _imported(cast, "ДЕМО-СМР-2", "farm", "Зернохранилище", start, 150_000_000, 150_000)
    plan = instalment_plan(contract.term, contract.premium, contract.currency, 1)
    premiums.set_plan(user, contract, [Instalment(*each) for each in plan])
    premiums.record_payment(user, contract, premiums.Payment("57", start, contract.premium))
    ending = {"terminated_on": add_months(start, 6).isoformat(), "reason": "agreement", "expenses_percent": "25"}
    paper = cast.approve(changes.propose(user, contract, {"kind": "termination", **ending}, note="Стройка отменена"))
    premiums.record_payment(user, contract, premiums.Payment("212", today, Decimal(paper.result["refund"]), "refund"))


def _imported(cast: Cast, number: str, party: str, site: str, start: date, sum_insured: int, premium: int) -> Contract:
    """A year of works, whose base rate is 0.10%."""
    version, term = Shelf().numbered("construction", 1), Term(start, last_day(start, 12))
    head: ContractHead = {
        "number": number,
        "policyholder_id": cast.parties[party].pk,
        "book_id": version.book_id,
        "version_id": version.pk,
        "start": term.start,
        "end": term.end,
        "currency": "RUB",
        "terms": {"factors": []},
        "insured_object": site,
    }
    is_off_book = premium * 1000 != sum_insured
    line = LineValues(risk="works", sum_insured=Decimal(sum_insured), premium=Decimal(premium), off_book=is_off_book)
    store_contracts([(head, line)], cast.users["underwriter"])
    return Contract.objects.get(number=number)
