"""What claims have cost as at a day: paid, recovered, reserved and incurred. The database adds, in whole kopecks."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, Expression, ExpressionWrapper, F, OuterRef, Q, QuerySet, Subquery, Sum, Value
from django.db.models.functions import Coalesce, Greatest

from calculations.models.fields import HundredthsField
from tariffs.models.claims import Claim, ClaimEntry, ClaimReserve
from tariffs.selectors.contracts import NOTHING

_NOTHING = Value(NOTHING, HundredthsField())


@dataclass(frozen=True)
class Costs:
    claims: int = 0
    paid: Decimal = NOTHING
    recovered: Decimal = NOTHING
    reserved: Decimal = NOTHING

    @property
    def incurred(self) -> Decimal:
        return self.paid - self.recovered + self.reserved


def _moved(kind: str, day: date) -> Expression:
    own = ClaimEntry.objects.filter(claim=OuterRef("pk"), kind=kind, paid_on__lte=day).order_by().values("claim")
    return Coalesce(Subquery(own.annotate(total=Sum("amount")).values("total")), _NOTHING)


def _expected(day: date) -> Expression:
    history = ClaimReserve.objects.filter(claim=OuterRef("pk"), set_on__lte=day).order_by("-set_on", "-id")
    return Coalesce(Subquery(history.values("expected")[:1]), _NOTHING)


def with_costs(claims: QuerySet[Claim], day: date = date.max) -> QuerySet[Any]:
    """Adds `paid`, `recovered`, `reserved` and `incurred`, as at the end of the day. None of them is ever None."""
    costs = claims.annotate(paid=_moved(ClaimEntry.Kind.PAYOUT, day), recovered=_moved(ClaimEntry.Kind.RECOVERY, day))
    gross = Greatest(_expected(day), F("paid"))
    return costs.annotate(
        reserved=ExpressionWrapper(gross - F("paid"), HundredthsField()),
        incurred=ExpressionWrapper(gross - F("recovered"), HundredthsField()),
    )


def costs_by(claims: QuerySet[Claim], fields: Sequence[str], day: date = date.max) -> dict[tuple[Any, ...], Costs]:
    """The totals for each combination of these fields' values."""
    claims = claims.order_by()
    paid = _moved(ClaimEntry.Kind.PAYOUT, day)
    rows = claims.values_list(*fields).annotate(
        total_claims=Count("pk"),
        total_paid=Sum(paid),
        total_recovered=Sum(_moved(ClaimEntry.Kind.RECOVERY, day)),
        total_gross=Sum(Greatest(_expected(day), paid)),
    )
    return {tuple(key): Costs(count, paid, back, gross - paid) for *key, count, paid, back, gross in rows}


def total_costs(claims: QuerySet[Claim], day: date = date.max) -> dict[str, Costs]:
    """By currency."""
    plain = Claim.objects.filter(pk__in=claims.order_by().values("pk"))
    return {key[0]: costs for key, costs in sorted(costs_by(plain, ["line__contract__currency"], day).items())}


def known_by(day: date) -> Q:
    """The claims that had been notified by the end of the day."""
    return Q(notified_on__lte=day) | Q(notified_on=None, occurred_on__lte=day)


def declined_by(day: date) -> Q:
    return Q(status=Claim.Status.DECLINED) & (Q(closed_on=None) | Q(closed_on__lte=day))
