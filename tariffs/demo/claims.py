"""Reserves and recoveries on the made-up history, a claim at each stage, and last year's report."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random

from django.utils import timezone

from calculations.operations.demo import Cast
from calculations.rules.exact import round_half_up
from tariffs.models import ContractLine
from tariffs.models.claims import Claim, ClaimEntry, ClaimReserve, PayoutLimit
from tariffs.selectors.cover import never_changed
from tariffs.selectors.incurred import with_costs
from tariffs.services import claim_money, claims, portfolio_reports, settlements

LIMITS = {"RUB": 10_000_000, "USD": 100_000, "EUR": 100_000}


def load(cast: Cast) -> None:
    today = timezone.localdate()
    for currency, most in LIMITS.items():
        PayoutLimit.objects.create(approver=cast.users["approver"], currency=currency, amount=most)
    _history(today, Random(16))
    _stages(cast, today)
    portfolio_reports.issue_report(None, portfolio_reports.gather_report(today.year - 1))


def _history(today: date, random: Random) -> None:
    """Each imported claim was reserved on the day of its loss, until it was paid."""
    reserves, recoveries = [], []
    imported = Claim.objects.filter(is_imported=True, reserves=None).exclude(status=Claim.Status.DECLINED)
    for serial, claim in enumerate(with_costs(imported).prefetch_related("payments").order_by("pk")):
        guess = round_half_up((claim.paid or Decimal(200_000)) * random.randint(70, 150) / 100, 0)
        reserves.append(ClaimReserve(claim=claim, set_on=claim.occurred_on, amount=guess, expected=guess))
        if not claim.is_unsettled:
            paid_on = max((each.paid_on for each in claim.payments.all()), default=claim.occurred_on)
            reserves.append(ClaimReserve(claim=claim, set_on=paid_on, amount=0, expected=0))
            if claim.paid and serial % 9 == 0 and (day := paid_on + timedelta(days=90)) <= today:
                back = {"kind": ClaimEntry.Kind.RECOVERY, "party": "Вымышленный виновник", "is_imported": True}
                amount = round_half_up(claim.paid / 3, 2)
                recoveries.append(ClaimEntry(claim=claim, number="1", paid_on=day, amount=amount, **back))
    ClaimReserve.objects.bulk_create(reserves)
    ClaimEntry.objects.bulk_create(recoveries)


def _stages(cast: Cast, today: date) -> None:
    adjuster, cashier, day = cast.users["underwriter"], cast.users["actuary"], today - timedelta(days=20)
    covered = ContractLine.objects.filter(
        never_changed("contract__"), contract__start__lte=day, contract__end__gte=today, risk="water", claims=None
    ).filter(contract__awaits_confirmation=False)
    lines = iter(covered.select_related("contract").order_by("pk"))

    def notify(serial: int, description: str) -> tuple[Claim, Decimal]:
        line = next(lines)
        loss = round_half_up(line.sum_insured / 10, 2)
        claim = Claim(
            line=line,
            number=f"ДЕМО-З-{serial}",
            occurred_on=day,
            notified_on=day + timedelta(days=2),
            claimed=loss,
            status=Claim.Status.NOTIFIED,
            description=f"{description} (вымышленный случай)",
        )
        return claims.save_claim(adjuster, claim), loss

    notify(1, "Протечка кровли")

    waiting, loss = notify(2, "Прорыв трубы на складе")
    claims.set_reserve(adjuster, waiting, loss, day + timedelta(days=3), "По заявлению")
    settlements.propose_act(adjuster, waiting, {"loss": loss, "insured_value": waiting.line.sum_insured * 5 / 4})

    paid, loss = notify(3, "Сработало пожаротушение")
    claims.set_reserve(adjuster, paid, loss * 2, day + timedelta(days=3), "До осмотра")
    act = cast.approve(settlements.propose_act(adjuster, paid, {"loss": loss}))
    half = round_half_up(Decimal(act.result["payout"]) / 2, 2)
    claim_money.reverse_entry(cashier, claim_money.record_payout(cashier, paid, "101", today, half), "Неверный счёт")
    claim_money.record_payout(cashier, paid, "102", today, half)

    declined, _loss = notify(4, "Подмокший товар во дворе")
    reason = "Имущество хранилось под открытым небом, вне места страхования (вымышленное основание)."
    cast.approve(settlements.propose_refusal(adjuster, declined, reason))
