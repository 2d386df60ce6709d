"""Contracts with their totals."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum

from calculations.models import Calculation, Status
from calculations.models.fields import HundredthsField
from calculations.models.searching import found_with
from calculations.rules.text import Shown, Text
from calculations.services import basis
from tariffs.models import Annulment, ClaimPayment, Contract
from tariffs.selectors.offers import offer_obstacles
from tariffs.selectors.quotes import QUOTE
from tariffs.selectors.variants import overlap_remarks

VIEW_CONTRACTS = "tariffs.view_contract"
MOST_TOTALLED = 10_000
NOTHING = Decimal("0.00")


def total_of(rows: QuerySet[Any], owner: str, field: str) -> Subquery:
    """The sum over the rows whose `owner` is the outer row; None if there are none."""
    own = rows.filter(**{owner: OuterRef("pk")}).order_by().values(owner)
    return Subquery(own.annotate(total=Sum(field)).values("total"), output_field=HundredthsField())


def paid_on(owner: str) -> Subquery:
    return total_of(ClaimPayment.objects.all(), owner, "amount")


def listed_contracts() -> QuerySet[Contract]:
    """Nothing is joined: SQLite might start from the books or the clients, and sort all contracts for one page."""
    rows = Contract.objects.prefetch_related("policyholder", "book")
    return rows.annotate(paid=paid_on("claim__line__contract")).order_by("-id")


def covering(day: date) -> Q:
    """Negated, so that SQLite reads from the latest contract until a page is full, not by the index of last days."""
    return Q(start__lte=day) & ~Q(end__lt=day)


def in_status(status: str, day: date) -> Q:
    """`Contract.status_on`, for the database."""
    terminated = Q(terminated_on__lte=day)
    by_dates: dict[str, Q] = {
        Contract.Status.AWAITED: Q(start__gt=day),
        Contract.Status.IN_FORCE: covering(day),
        Contract.Status.EXPIRED: Q(start__lte=day) & ~Q(end__gte=day),
    }
    return by_dates[status] & ~terminated if status in by_dates else terminated


def overdue_on(day: date) -> Q:
    return Q(unpaid_from__isnull=False, unpaid_from__lt=day)


def listed_annulments() -> QuerySet[Annulment]:
    return Annulment.objects.select_related("policyholder", "book", "annulled_by").order_by("-annulled_at")


class Totals(NamedTuple):
    currency: str
    contracts: int
    sum_insured: Decimal
    premium: Decimal


def totals_of(contracts: QuerySet[Contract]) -> list[Totals] | None:
    """By currency. None if there are too many to add up while a page loads."""
    if contracts.order_by().values("pk")[MOST_TOTALLED:].exists():
        return None
    rows = contracts.order_by().values_list("currency", "sum_insured", "premium")
    groups = ((currency, list(own)) for currency, own in groupby(sorted(rows, key=itemgetter(0)), itemgetter(0)))
    return [
        Totals(currency, len(own), sum((row[1] for row in own), NOTHING), sum((row[2] for row in own), NOTHING))
        for currency, own in groups
    ]


def found_contracts(query: str, kind: type[Contract] | type[Annulment] = Contract, prefix: str = "") -> Q:
    return found_with(kind, ["policyholder"], query, prefix)


def bound_obstacle(quote: Calculation) -> Text | None:
    """While its contract stands, a quote is not corrected, withdrawn or bound again."""
    if (contract := Contract.objects.filter(quote=quote).first()) is None:
        return None
    return Text(
        "The quote {quote} has become the contract {contract}. Annul that first.",
        quote=str(quote),
        contract=str(contract),
    )


def bind_obstacles(quote: Calculation) -> Iterator[Text]:
    """Why this quote cannot become a contract now."""
    if quote.kind != QUOTE or not quote.is_in_force:
        yield Text("Only an approved quote that is in force can become a contract.")
        return
    if obstacle := bound_obstacle(quote):
        yield obstacle
    yield from offer_obstacles(quote)
    if correction := quote.corrections.filter(status=Status.SUBMITTED).first():
        yield Text(
            "A correction of this quote awaits approval ({correction}). No contract is concluded until it is decided.",
            correction=str(correction),
        )
    signed, current = quote.named_policyholder, basis.current_parties(quote).get("policyholder")
    # A new name is the same client. Another tax number is not.
    if signed and current and signed.inn and signed.inn != current.inn:
        yield Text("The policyholder's tax number is no longer the one on the quote. Issue a correction first.")


def bind_remarks(quote: Calculation) -> Iterator[Shown]:
    """What has changed since the quote was signed, yet does not stop its contract."""
    if since := quote.overtaken:
        yield since
    yield from overlap_remarks(quote)
    signed = quote.named_policyholder
    if signed and quote.policyholder and signed.name != quote.policyholder.name:
        yield Text("The signed quote names the policyholder “{name}”.", name=signed.name)
