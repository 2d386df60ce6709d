"""A book's contracts as they stood on each day of a period, with their losses."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import lru_cache

from django.db.models import QuerySet

from calculations.db.bulk import batches
from calculations.rules.text import Plural, Shown
from tariffs.models import Claim, Contract, ContractLine, FirstCover, Slice
from tariffs.rules.cover.history import first_term
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.ageing import Growth
from tariffs.rules.studies.exposure import CoveredLine, Loss, Measure, Span
from tariffs.selectors.incurred import with_costs

_AT_ONCE = 2000
#: By line.
Losses = dict[int, list[Loss]]


@dataclass(frozen=True)
class Scope:
    """What a study reads. An annulled contract is no longer among the contracts."""

    book_id: int
    currency: str
    period: Term
    measure: Measure = Measure.PAID
    policyholder_id: int | None = None

    @property
    def in_any_currency(self) -> QuerySet[Contract]:
        found = Contract.objects.filter(book=self.book_id, start__lte=self.period.end, end__gte=self.period.start)
        return found if self.policyholder_id is None else found.filter(policyholder=self.policyholder_id)

    @property
    def contracts(self) -> QuerySet[Contract]:
        return self.in_any_currency.filter(currency=self.currency)

    @property
    def claims(self) -> QuerySet[Claim]:
        return Claim.objects.filter(
            line__contract__in=self.contracts, occurred_on__range=(self.period.start, self.period.end)
        )

    def currency_notes(self) -> list[Shown]:
        count = self.in_any_currency.exclude(currency=self.currency).count()
        note = Plural(
            "{count} contract in another currency is left out.",
            "{count} contracts in other currencies are left out.",
            count,
        )
        return [note] if count else []


def losses_in(scope: Scope) -> Losses:
    found = defaultdict(list)
    costs = with_costs(scope.claims).order_by("id").values_list("line", "occurred_on", "unit", scope.measure.value)
    for line, occurred_on, unit, cost in costs.iterator(_AT_ONCE):
        if cost > 0:
            found[line].append(Loss(occurred_on, unit, cost))
    return found


def at_ultimate(losses: Losses, growth: Growth) -> Losses:
    return {
        line: [replace(loss, cost=cost) for loss in own if (cost := growth.ultimate(loss.occurred_on, loss.cost)) > 0]
        for line, own in losses.items()
    }


def cost_of(losses: Losses) -> Decimal:
    return sum((loss.cost for own in losses.values() for loss in own), Decimal("0.00"))


def covered_lines(scope: Scope, losses: Losses, *, with_factors: bool = False) -> Iterator[CoveredLine]:
    """In order of contract, then risk."""
    head = ("id", "contract", "contract__policyholder", "risk", "contract__first_cover")
    cover = ("contract__start", "contract__end", "sum_insured", "count")
    lines = ContractLine.objects.filter(contract__in=scope.contracts).order_by("contract", "risk", "id")
    rows = lines.values_list(*head, *cover, *(("contract__terms", "factors") if with_factors else ()))
    for batch in batches(rows.iterator(_AT_ONCE), _AT_ONCE):
        sliced = _slices(
            {contract for _pk, contract, _party, _risk, changed, *_cover in batch if changed}, scope.period
        )
        for pk, contract, policyholder, risk, changed, start, end, sum_insured, count, *chosen in batch:
            factors = [*chosen[0].get("factors", ()), *chosen[1]] if chosen else ()
            spans = sliced[pk] if changed else [Span(start, end, sum_insured, count, _year_days(start, end), factors)]
            if spans:
                yield CoveredLine(contract, policyholder, risk, spans, losses.get(pk, ()))


@lru_cache(maxsize=4096)
def _year_days(start: date, end: date) -> int:
    term = Term(start, end)
    return term.days if term.is_one_year else 365


def _slices(contract_ids: Iterable[int], period: Term) -> dict[int, list[Span]]:
    """By line. A day of the first term weighs what it did before any extension or termination."""
    ids, found = list(contract_ids), defaultdict(list)
    terms = {each.contract_id: first_term(each.record) for each in FirstCover.objects.filter(contract__in=ids)}
    slices = Slice.objects.filter(line__contract__in=ids, first_day__lte=period.end, last_day__gte=period.start)
    for each in slices.select_related("line"):
        term = terms[each.line.contract_id]
        year_days = _year_days(term.start, term.end) if each.first_day <= term.end else 365
        factors = [*each.terms.get("factors", ()), *each.factors]
        found[each.line_id].append(
            Span(each.first_day, each.last_day, each.sum_insured, each.count, year_days, factors)
        )
    return found
