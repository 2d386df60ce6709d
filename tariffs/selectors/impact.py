"""What the impact test prices: each contract's cover as it stood on a day."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import QuerySet

from tariffs.models import Contract, ContractLine
from tariffs.rules.contracts import QuoteRequest, request_of
from tariffs.rules.cover.pricing import price_history
from tariffs.rules.quotes.term import Term
from tariffs.selectors.books import frozen_book
from tariffs.selectors.cover import changes_of, first_cover_of


class CoverInForce(NamedTuple):
    contract_id: int
    request: QuoteRequest
    #: What the request costs on the contract's own terms.
    premium: Decimal
    off_book: bool


def covers_in_force(contracts: QuerySet[Contract], product: str, day: date) -> Iterator[CoverInForce]:
    heads = list(contracts.values_list("pk", "first_cover", "start", "end", "currency", "terms", "premium"))
    lines, counts, off_book = defaultdict(list), defaultdict(list), set()
    stored = ContractLine.objects.filter(contract__in=[head[0] for head in heads]).order_by("contract_id", "id")
    for pk, risk, sum_insured, count, factors, is_off in stored.values_list(
        "contract", "risk", "sum_insured", "count", "factors", "off_book"
    ):
        lines[pk].append((risk, sum_insured, factors))
        counts[pk].append(count)
        if is_off:
            off_book.add(pk)
    changed = []
    for pk, first_cover, start, end, currency, terms, premium in heads:
        if first_cover:
            changed.append(pk)
        else:
            request = request_of(product, Term(start, end), currency, terms, lines[pk], counts[pk])
            yield CoverInForce(pk, request, premium, pk in off_book)
    for contract in Contract.objects.filter(pk__in=changed).select_related("version__book"):
        if found := _changed_cover(contract, product, day, contract.pk in off_book):
            yield found


def _changed_cover(contract: Contract, product: str, day: date, off_book: bool) -> CoverInForce | None:
    """As if that day's cover had held from the start to the end of the day's period, with no termination.

    The contract's premium blends all its covers, and comparing it would show its changes as the version's doing.
    """
    endorsements = [change.record for change in changes_of(contract) if change.record]
    own_book = frozen_book(contract.version) if contract.version else None
    priced = price_history(own_book, first_cover_of(contract), endorsements)
    if (that_day := priced.on(day)) is None:
        return None
    premiums = (
        Fraction(piece.rating.premium) * piece.rating.level if piece.rating else piece.for_period
        for piece in that_day.pieces.values()
    )
    request = that_day.cover.request(product, Term(contract.start, that_day.period.end), contract.currency)
    return CoverInForce(contract.pk, request, sum(map(priced.money, premiums), Decimal(0)), off_book)
