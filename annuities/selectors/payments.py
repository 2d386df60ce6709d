"""Payments and entries across all agreements."""

from typing import Any

from django.db.models import Count, QuerySet, Sum
from django.utils import timezone

from annuities.models import Entry, Payment, State
from annuities.rules.entries import Total
from calculations.models.base import STANDS
from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import round_half_up


def _payments(state: State) -> QuerySet[Payment]:
    rows = Payment.objects.filter(state=state, due_on__lte=timezone.localdate()).defer("working")
    return rows.select_related("agreement__series", "agreement__mandate__guardian", "payee").order_by(
        "due_on", "agreement_id", "number"
    )


def payable() -> QuerySet[Payment]:
    return _payments(State.FIXED)


def waiting() -> QuerySet[Payment]:
    return _payments(State.WAITING)


def entries() -> QuerySet[Entry]:
    rows = Entry.objects.select_related("agreement", "payment", "author", "reversal")
    return rows.defer("payment__working").order_by("-day", "-id")


def totals(rows: QuerySet[Any], currency: str) -> list[Total]:
    """The count and the sum of payments or entries, in each currency apart."""
    sums = rows.order_by(currency).values_list(currency).annotate(count=Count("pk"), total=Sum("amount"))
    return [
        {"currency": code, "count": count, "total": round_half_up(total, CURRENCIES[code].places)}
        for code, count, total in sums
    ]


def standing_entries() -> QuerySet[Entry]:
    return Entry.objects.filter(STANDS)
