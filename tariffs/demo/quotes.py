from typing import Any

from django.utils import timezone

from calculations.models import Status
from calculations.operations.demo import Cast
from calculations.rules.dates import add_months
from tariffs.rules.quotes.term import last_day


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
            {"code": "storeys", "key": "17", "value": "1.16", "reason": "Середина коридора для 17 этажей"},
            {"code": "deductible_unconditional", "key": "1"},
            {"code": "clause_004"},
        ],
    )
    cast.calculation(housing, Status.APPROVED, policyholder=cast.parties["builder"], note="Жилой дом, корпус 2")

    bridge = quote(
        "construction",
        14,
        {"works": "9400000", "machinery": "1250000"},
        currency="USD",
        currency_factor="1.12",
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
        factors=[{"code": "card_protection", "value": "0.6", "reason": "Чип и подтверждение операций"}],
    )
    bank = cast.parties["bank"]
    cast.calculation(
        cards, Status.RETURNED, policyholder=bank, note="Премиальные карты", comment="Учтите историю убытков банка."
    )
    cast.calculation(
        quote("cards", 12, {"card_reissue": "5000"}), Status.DRAFT, policyholder=bank, note="Зарплатные карты"
    )
