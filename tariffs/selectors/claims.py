"""Claims with their totals, and a policyholder's losses."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, TypedDict

from django.db.models import Count, Q, QuerySet, Sum
from django.utils import timezone

from calculations.models.searching import found_with
from tariffs.models import Contract
from tariffs.models.claims import Claim, ClaimEntry
from tariffs.rules.books.book import Risk
from tariffs.rules.contracts import percent_of
from tariffs.rules.portfolio import Scope
from tariffs.selectors.books import Shelf
from tariffs.selectors.claim_cover import with_sum_insured
from tariffs.selectors.contracts import NOTHING
from tariffs.selectors.incurred import Costs, total_costs, with_costs
from tariffs.selectors.portfolio import losses_and_earnings

VIEW_CLAIMS = "tariffs.view_claim"


def listed_claims(day: date = date.max) -> QuerySet[Claim]:
    rows = Claim.objects.select_related("line__contract__policyholder", "line__contract__book")
    return with_sum_insured(with_costs(rows, day)).order_by("-occurred_on", "-id")


def found_claims(query: str) -> Q:
    return found_with(Claim, ["line__contract", "line__contract__policyholder"], query)


def listed_entries() -> QuerySet[Any]:
    rows = ClaimEntry.objects.select_related("claim__line__contract", "author", "reversal", "settlement__calculation")
    bulky = ("inputs", "reference", "result", "worksheets", "summaries")
    return rows.defer(*(f"settlement__calculation__{name}" for name in bulky)).order_by("-id")


class ContractClaims(TypedDict):
    claims: list[tuple[Claim, Risk]]
    claim_totals: Costs
    deleted_claims: QuerySet[Claim]


def claims_of(contract: Contract) -> ContractClaims:
    """The context of `tariffs/claims/of_contract.html`."""
    risks, own = Shelf().risks(contract.book.code), Q(line__contract=contract)
    return {
        "claims": [(claim, risks[claim.line.risk]) for claim in listed_claims().filter(own)],
        "claim_totals": total_costs(Claim.objects.filter(own)).get(contract.currency, Costs()),
        "deleted_claims": Claim.with_deleted.filter(own, is_deleted=True),
    }


@dataclass(frozen=True)
class Losses:
    currency: str
    contracts: int
    #: Written, on all the contracts.
    premium: Decimal
    paid: Decimal
    earned: Decimal = NOTHING
    incurred: Decimal = NOTHING

    @property
    def ratio(self) -> Decimal | None:
        return percent_of(self.incurred, self.earned)


def losses_of(policyholder_id: int) -> list[Losses]:
    contracts = Contract.objects.filter(policyholder=policyholder_id).order_by("currency")
    today, found = timezone.localdate(), []
    for currency, count, premium in contracts.values_list("currency").annotate(count=Count("pk"), total=Sum("premium")):
        own = losses_and_earnings(Scope(currency, date.min, today, today, client=policyholder_id))
        found.append(Losses(currency, count, premium, own.paid, own.earned, own.incurred))
    return found
