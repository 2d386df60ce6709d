"""Triangles of a book's stored claims, and its losses carried to their ultimate cost."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Min, QuerySet
from django.utils import timezone

from calculations.rules.text import Shown, Text
from tariffs.models import Claim
from tariffs.models.claims import ClaimReserve
from tariffs.rules.contracts import change_percent
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.ageing import QUARTER, YEAR, Growth, periods_back
from tariffs.rules.studies.development import Triangle
from tariffs.rules.studies.development_explanation import development_advice
from tariffs.rules.studies.exposure import Measure
from tariffs.selectors.exposure import Losses, Scope, at_ultimate, cost_of, losses_in
from tariffs.selectors.incurred import with_costs


@dataclass(frozen=True)
class StoredTriangle:
    periods: list[Term]
    triangle: Triangle
    notes: list[Shown]


def claims_of_book(book_id: int, currency: str) -> QuerySet[Claim]:
    return Claim.objects.filter(line__contract__book=book_id, line__contract__currency=currency)


def stored_triangle(claims: QuerySet[Claim], measure: Measure, months: int, as_at: date) -> StoredTriangle:
    """It starts with the first period that has cost anything."""
    earliest = claims.aggregate(day=Min("occurred_on"))["day"]
    periods = periods_back(as_at, months, earliest) if earliest else []
    ends, rows = [period.end for period in periods], [list[Decimal]() for _period in periods]
    for age, end in enumerate(ends):
        diagonal = [Decimal("0.00")] * (age + 1)
        so_far = with_costs(claims.filter(occurred_on__range=(periods[0].start, end)), end)
        for occurred_on, cost in so_far.values_list("occurred_on", measure.value).iterator():
            diagonal[bisect_left(ends, occurred_on)] += cost
        for row, cost in zip(rows, diagonal, strict=False):
            row.append(cost)
    first = next((index for index, row in enumerate(rows) if any(row)), len(rows))
    notes: list[Shown] = []
    reserved_from = ClaimReserve.objects.filter(claim__in=claims, amount__gt=0).aggregate(day=Min("set_on"))["day"]
    if measure is Measure.INCURRED and reserved_from and any(end < reserved_from for end in ends[first:]):
        notes.append(
            Text(
                "The first reserve is dated {day}. Before it incurred claims are only what was paid, which overstates "
                "their development.",
                day=reserved_from,
            )
        )
    return StoredTriangle(periods[first:], Triangle(tuple(map(tuple, rows[first:]))), notes)


def studied_losses(scope: Scope, to_ultimate: bool) -> tuple[Losses, list[Shown]]:
    """With what a reader must know of them."""
    losses = losses_in(scope)
    if not to_ultimate or not losses:
        return losses, []
    claims = claims_of_book(scope.book_id, scope.currency)
    for months in (QUARTER, YEAR):
        stored = stored_triangle(claims, scope.measure, months, timezone.localdate())
        if stored.triangle.size > 1 and not stored.triangle.empty_columns:
            break
    else:
        return losses, [
            Text("The book's claims are too few or too young for a triangle, so they are left as they are.")
        ]
    grown = at_ultimate(losses, Growth(stored.periods, stored.triangle.to_ultimate))
    before, after = cost_of(losses), cost_of(grown)
    note = Text(
        "Young periods are carried to their ultimate cost by the chain ladder of the whole book, by {step}: claims go "
        "from {before} to {after}, a change of {percent}%.",
        step=Text("quarters") if months == QUARTER else Text("years"),
        before=before,
        after=after,
        percent=change_percent(before, after) or 0,
    )
    return grown, [note, *stored.notes, *development_advice(stored.triangle)]
