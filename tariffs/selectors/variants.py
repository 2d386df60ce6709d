"""The other variants of a quote's risk, and the contracts that it may overlap."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q

from calculations.models import Calculation, Status
from calculations.models.selectors import is_superseded
from calculations.rules.text import Joined, Text
from tariffs.models import Contract, Renewal
from tariffs.models.offers import Offered
from tariffs.rules.quotes.term import Term
from tariffs.rules.quotes.variants import Interest, may_overlap
from tariffs.selectors.offers import object_of
from tariffs.selectors.quotes import QUOTE

MOST_OVERLAPS_NAMED = 5


def _interest(quote: Calculation) -> Interest:
    term = Term(date.fromisoformat(quote.inputs["start"]), date.fromisoformat(quote.inputs["end"]))
    return Interest(object_of(quote), term, frozenset(line["risk"] for line in quote.inputs["lines"]))


def _renewed(quote: Calculation) -> int | None:
    renewals = Renewal.objects.filter(quote__in=[quote.pk, quote.corrects_id])
    return renewals.values_list("contract", flat=True).first()


def is_variant(quote: Calculation, other: Calculation) -> bool:
    """Offered side by side, or alike in client, book, object and term. Renewals of two contracts are two risks."""
    if (quote.policyholder_id, quote.reference["book"]) != (other.policyholder_id, other.reference["book"]):
        return False
    if Offered.objects.filter(quote=quote, offer__offered_quotes__quote=other).exists():
        return True
    return len({_renewed(quote), _renewed(other)} - {None}) < 2 and may_overlap(_interest(quote), _interest(other))


def variants_of(quote: Calculation) -> list[Calculation]:
    """Those that a contract on this quote would close: signed or not, but not void or already a contract."""
    others = (
        Calculation.objects.filter(~is_superseded(), kind=QUOTE, policyholder=quote.policyholder_id, withdrawal=None)
        .filter(reference__book=quote.reference["book"], contract=None)
        .exclude(Q(pk=quote.pk) | Q(corrects=quote) | Q(status=Status.DISCARDED))
    )
    if renewed := _renewed(quote):
        others = others.filter(Q(renewal=None) | Q(renewal__contract=renewed))
    return [other for other in others.defer("worksheets").order_by("pk") if is_variant(quote, other)]


def _interest_of_contract(contract: Contract) -> Interest:
    return Interest(contract.insured_object, contract.term, frozenset(line.risk for line in contract.lines.all()))


def overlap_remarks(quote: Calculation) -> Iterator[Text]:
    """Warns of the client's contracts on the same book that may already cover this object in this term."""
    interest = _interest(quote)
    contracts = Contract.objects.filter(
        policyholder=quote.policyholder_id,
        book__code=quote.reference["book"],
        start__lte=interest.term.end,
        end__gte=interest.term.start,
    )
    contracts = contracts.exclude(quote=quote)
    if renewed := _renewed(quote):
        # The renewal of another contract continues another risk.
        contracts = contracts.filter(Q(quote__renewal=None) | Q(quote__renewal__contract=renewed))
    found = contracts.prefetch_related("lines").order_by("pk")
    if numbers := [each.number for each in found if may_overlap(interest, _interest_of_contract(each))]:
        yield Text(
            "This client already has cover on this book, in this term, for what may be the same object: {contracts}.",
            contracts=Joined(", ", (*numbers[:MOST_OVERLAPS_NAMED], *["…"] * (len(numbers) > MOST_OVERLAPS_NAMED))),
        )
