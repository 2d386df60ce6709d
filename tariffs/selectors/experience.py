"""A book's experience over a period, from its contracts and claims."""

from collections import defaultdict
from functools import lru_cache

from django.db.models import Sum

from calculations.rules.text import Plural, Shown, Text
from tariffs.models import BookVersion, Claim, ClaimPayment, Contract, ContractLine
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.experience import Experience, exposure_within
from tariffs.rules.studies.study import Study, study_risk
from tariffs.selectors.books import read_book
from tariffs.selectors.contracts import NOTHING


def study_book(
    version: BookVersion, period: Term, currency: str, with_deviation: bool
) -> tuple[list[Study], list[Shown]]:
    """A study of each risk that had cover, and what must be known of them all."""
    book = read_book(version)
    in_period = Contract.objects.filter(book=version.book_id, start__lte=period.end, end__gte=period.start)
    contracts = in_period.filter(currency=currency)
    claims = Claim.objects.filter(line__contract__in=contracts, occurred_on__range=(period.start, period.end))
    payments = ClaimPayment.objects.filter(claim__in=claims).order_by()
    totals = payments.values_list("claim__line__contract", "claim__line__risk").annotate(total=Sum("amount"))
    paid = {(contract, risk): total for contract, risk, total in totals}

    exposure = lru_cache(maxsize=4096)(lambda start, end: exposure_within(Term(start, end), period))
    gathered: dict[str, Experience] = defaultdict(Experience)
    lines = ContractLine.objects.filter(contract__in=contracts).order_by()
    covers = lines.values_list("contract", "risk", "contract__start", "contract__end").annotate(
        total=Sum("sum_insured")
    )
    for contract, risk, start, end, sum_insured in covers.iterator():
        gathered[risk].add(sum_insured, paid.get((contract, risk), NOTHING), exposure(start, end))

    notes: list[Shown] = []
    if count := in_period.exclude(currency=currency).count():
        notes.append(
            Plural(
                "{count} contract in another currency is left out.",
                "{count} contracts in other currencies are left out.",
                count,
            )
        )
    if count := claims.filter(status=Claim.Status.OPEN).count():
        notes.append(
            Plural(
                "{count} claim is still being settled: only what is paid so far counts.",
                "{count} claims are still being settled: only what is paid so far counts.",
                count,
            )
        )
    if retired := sorted(gathered.keys() - book.risks.keys()):
        notes.append(
            Text("This version no longer has these risks, so they are left out: {codes}.", codes=", ".join(retired))
        )
    return [
        study_risk(gathered[code], risk, with_deviation) for code, risk in book.risks.items() if code in gathered
    ], notes
