"""Who may approve an act, by the approvers' payout limits."""

from collections.abc import Iterator
from decimal import Decimal

from django.contrib.auth.models import User
from django.db.models import QuerySet

from calculations.models import Calculation, deputies
from calculations.rules.text import Text
from tariffs.models.claims import PayoutLimit
from tariffs.rules.settlement import (
    ACT,
)


def payout_referral(user: User, act: Calculation) -> Text | None:
    """None if the act is within this user's limit, or that of an approver whom they stand in for."""
    referrals = [_beyond(each, act) for each in deputies.authorities(user, "tariffs")]
    return referrals[0] if all(referrals) else None


def _beyond(user: User, act: Calculation) -> Text | None:
    """The limit is on the whole claim, so that splitting it into acts gains nothing."""
    limits = {limit.currency: limit.amount for limit in user.payout_limits.all()}
    currency, total = act.inputs["particulars"]["currency"], Decimal(act.result["total"])
    if limits and currency not in limits:
        return Text("You have no payout limit in {currency}.", currency=currency)
    if limits and total > limits[currency]:
        return Text(
            "The indemnity on this claim comes to {total} {currency}, over your payout limit of {limit}.",
            total=total,
            currency=currency,
            limit=limits[currency],
        )
    return None


def entitled_to_approve(act: Calculation) -> Iterator[User]:
    colleagues = deputies.approvers("tariffs").prefetch_related("payout_limits").order_by("last_name", "username")
    return (each for each in colleagues if each.pk != act.author_id and not payout_referral(each, act))


def within_payout_limit(user: User, waiting: QuerySet[Calculation]) -> QuerySet[Calculation]:
    """An act that nobody may approve stays on every desk, so that somebody returns it."""
    if not PayoutLimit.objects.filter(approver__in=deputies.authorities(user, "tariffs")).exists():
        return waiting
    acts = Calculation.objects.filter(kind=ACT, pk__in=waiting.values("pk")).only("inputs", "result", "author")
    return waiting.exclude(
        pk__in=[act.pk for act in acts if payout_referral(user, act) and any(entitled_to_approve(act))]
    )
