from datetime import date
from typing import Any

from django.utils import timezone

from calculations.models import Status
from calculations.operations.demo import Cast
from calculations.rules.dates import add_months
from tariffs.rules.quotes.term import last_day
from tariffs.services import offers


def quote(product: str, months: int, lines: dict[str, str], **rest: Any) -> dict[str, Any]:
    start = add_months(timezone.localdate().replace(day=1), 1)
    return {
        "kind": "quote",
        "product": product,
        "start": start.isoformat(),
        "end": last_day(start, months).isoformat(),
        "lines": [{"risk": risk, "sum_insured": amount} for risk, amount in lines.items()],
        **rest,
    }


def load(cast: Cast) -> None:
    base_rate = {
        "kind": "tariff",
        "probability_percent": "0.41",
        "mean_payout": "2350000",
        "mean_sum_insured": "48000000",
        "contracts": 2500,
        "confidence": "0.95",
        "load_percent": "35",
    }
    cast.calculation(base_rate, Status.APPROVED, author="actuary", note="Склады: пожар, удар молнии, взрыв")

    housing = quote(
        "construction",
        18,
        {"works": "840000000", "site_equipment": "26500000", "debris_removal": "12000000"},
        factors=[
            {"code": "object", "value": "1.15", "reason": "Монолитный жилой дом в плотной застройке"},
            {"code": "storeys", "key": "17", "value": "1.16", "reason": "Середина диапазона для 17 этажей"},
            {"code": "deductible_unconditional", "key": "1"},
            {"code": "clause_004", "period_months": 24},
        ],
        object="Жилой дом, г. Примерск, ул. Вымышленная, д. 7, корпус 2",
        instalments=3,
    )
    _offer(cast, housing)

    bridge = quote(
        "construction",
        14,
        {"works": "9400000", "machinery": "1250000"},
        currency="USD",
        currency_factor="1.12",
        currency_reason="Импортные пролётные строения",
        factors=[
            {"code": "complexity", "value": "1.8", "reason": "Русловые опоры, работы в паводок"},
            {"code": "clause_de4"},
            {"code": "clause_leg2"},
        ],
    )
    cast.calculation(bridge, Status.SUBMITTED, policyholder=cast.parties["bridges"], note="Мост через реку Примерку")

    cards = quote(
        "cards",
        12,
        {"lost_card": "50000", "phishing": "150000", "skimming": "150000"},
        load_percent="80",
        load_reason="Без агентской комиссии",
        factors=[{"code": "card_protection", "value": "0.6", "reason": "Чип и подтверждение операций"}],
    )
    bank = cast.parties["bank"]
    cast.calculation(
        cards, Status.RETURNED, policyholder=bank, note="Премиальные карты", comment="Учтите историю убытков банка."
    )
    cast.calculation(
        quote("cards", 12, {"card_reissue": "5000"}), Status.DRAFT, policyholder=bank, note="Зарплатные карты"
    )
    _lost(cast)


def _offer(cast: Cast, housing: dict[str, Any]) -> None:
    """Two variants side by side: a deductible of 1% on every risk, or a larger one in money on the works alone."""
    works, *others = housing["lines"]
    cheaper = housing | {
        "lines": [works | {"factors": [{"code": "deductible_unconditional", "amount": "25000000"}]}, *others],
        "factors": [*housing["factors"][:2], {"code": "clause_006", "sublimit": "5000000"}],
        "instalments": 1,
    }
    variants = [
        cast.calculation(request, Status.APPROVED, policyholder=cast.parties["builder"], note=note)
        for request, note in ((housing, "Жилой дом, корпус 2"), (cheaper, "Корпус 2: вариант с большой франшизой"))
    ]
    offers.make_offer(cast.users["underwriter"], variants, date.fromisoformat(housing["start"]))


def _lost(cast: Cast) -> None:
    lines = [{"risk": "skimming", "sum_insured": "25000", "count": 50_000}]
    request = quote("cards", 12, {}, object="Дебетовые карты нового выпуска") | {"lines": lines}
    lost = cast.calculation(request, Status.APPROVED, policyholder=cast.parties["bank"], note="Дебетовые карты")
    offers.lose(cast.users["underwriter"], lost, "price", "Банк ждал ставку не выше 2%")
