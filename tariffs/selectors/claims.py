"""Claims, and a policyholder's losses."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Count, Q, QuerySet, Sum

from calculations.models.fields import matching
from tariffs.models import Claim, ClaimPayment, Contract
from tariffs.rules.contracts import percent_of
from tariffs.selectors.contracts import NOTHING, paid_on

VIEW_CLAIMS = "tariffs.view_claim"


def listed_claims() -> QuerySet[Claim]:
    rows = Claim.objects.select_related("line__contract__policyholder", "line__contract__book")
    return rows.annotate(paid=paid_on("claim")).order_by("-occurred_on", "-id")


def found_claims(query: str) -> Q:
    return matching(query, "search_text", "line__contract__search_text", "line__contract__policyholder__search_text")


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
