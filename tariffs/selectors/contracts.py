"""Contracts and claims with their totals."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, OuterRef, Q, QuerySet, Subquery, Sum

from calculations.models import Status
from calculations.models.fields import HundredthsField, matching
from tariffs.models import Claim, ClaimPayment, Contract
from tariffs.rules.contracts import percent_of

VIEW_CONTRACTS, VIEW_CLAIMS = "tariffs.view_contract", "tariffs.view_claim"
NOTHING = Decimal("0.00")


def total_of(rows: QuerySet[Any], owner: str, field: str) -> Subquery:
    """The sum over the rows whose `owner` is the outer row; None if there are none."""
    own = rows.filter(**{owner: OuterRef("pk")}).order_by().values(owner)
    return Subquery(own.annotate(total=Sum(field)).values("total"), output_field=HundredthsField())


def paid_on(owner: str) -> Subquery:
    return total_of(ClaimPayment.objects.all(), owner, "amount")


def listed_contracts() -> QuerySet[Contract]:
    rows = Contract.objects.select_related("policyholder", "book")
    return rows.annotate(paid=paid_on("claim__line__contract")).order_by("-id")


def found_contracts(query: str) -> Q:
    return matching(query, "search_text", "policyholder__search_text")


def listed_claims() -> QuerySet[Claim]:
    rows = Claim.objects.select_related("line__contract__policyholder", "line__contract__book")
    return rows.annotate(paid=paid_on("claim")).order_by("-occurred_on", "-id")


def found_claims(query: str) -> Q:
    return matching(query, "search_text", "line__contract__search_text", "line__contract__policyholder__search_text")


def unrenewed(first: date, last: date) -> QuerySet[Contract]:
    """Those that end between the dates and have no renewal quote, or only a discarded one."""
    return Contract.objects.filter(
        Q(renewal__quote=None) | Q(renewal__quote__status=Status.DISCARDED), end__range=(first, last)
    )


@dataclass(frozen=True)
class Losses:
    currency: str
    contracts: int
    premium: Decimal
    paid: Decimal

    @property
    def ratio(self) -> Decimal | None:
        return percent_of(self.paid, self.premium)


def losses_of(policyholder_id: int) -> list[Losses]:
    payments = ClaimPayment.objects.filter(claim__line__contract__policyholder=policyholder_id).order_by()
    paid = dict(payments.values_list("claim__line__contract__currency").annotate(total=Sum("amount")))
    contracts = Contract.objects.filter(policyholder=policyholder_id).order_by("currency")
    totals = contracts.values_list("currency").annotate(count=Count("pk"), total=Sum("premium"))
    return [Losses(currency, count, premium, paid.get(currency, NOTHING)) for currency, count, premium in totals]
