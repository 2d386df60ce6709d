"""Imported contracts that wait for an approver: why, and who may confirm them."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db.models import Max, QuerySet

from calculations.rules.currencies import CURRENCIES
from calculations.rules.text import Text
from tariffs.models import Contract, FormerImport
from tariffs.rules.contracts import OFF_BOOK
from tariffs.rules.quotes.pricing import RATE_PLACES
from tariffs.rules.quotes.review import Authority, over_limits
from tariffs.rules.quotes.term import Term, term_factor
from tariffs.selectors.books import Shelf, frozen_book
from tariffs.selectors.changes import beyond_authority
from tariffs.selectors.quotes import approvers, limits_of
from tariffs.selectors.register import Stored, as_concluded

Limits = Mapping[str, Authority]


class Seen(NamedTuple):
    """The latest contract and the latest re-import when a page was opened. Nothing newer is confirmed from it."""

    contract: int
    former_import: int


def seen_now() -> Seen:
    return Seen(*(model.objects.aggregate(last=Max("pk"))["last"] or 0 for model in (Contract, FormerImport)))


def unconfirmed() -> QuerySet[Contract]:
    return Contract.objects.filter(awaits_confirmation=True)


def to_be_judged(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    """So that a `Judge` asks the database nothing more."""
    return contracts.select_related("first_cover").prefetch_related("lines")


class Judge:
    """Weighs any number of contracts as they were imported against the approvers' limits."""

    def __init__(self) -> None:
        books = {version.pk: frozen_book(version) for version in Shelf().versions}
        self._base_rates = {
            (pk, code): risk.derivation.base_rate.as_integer_ratio()
            for pk, book in books.items()
            for code, risk in book.risks.items()
        }
        self._term_factor = cache(lambda pk, start, end: term_factor(books[pk], Term(start, end)).as_integer_ratio())
        self.limits: list[Limits] = []
        for limits in map(limits_of, approvers()):
            if limits and limits not in self.limits:
                self.limits.append(limits)

    def beyond(self, contract: Contract, *limits: Limits) -> list[Text]:
        """By the first of these limits that it is over."""
        if not any(limits):
            return []
        first = as_concluded(
            Stored(vars(contract), {line.key: vars(line) for line in contract.lines.all()}),
            contract.first_cover.record if hasattr(contract, "first_cover") else None,
        )
        return self._beyond(first, limits)

    def is_over(self, contract: Stored) -> bool:
        return bool(self.limits and self._beyond(contract, self.limits))

    def _beyond(self, contract: Stored, limits: Sequence[Limits]) -> list[Text]:
        head = contract.head
        cut = Fraction(max([0, *(self._cut(head, line) for line in contract.lines.values())]), 100)
        for each in limits:
            if reasons := over_limits(head["currency"], head["sum_insured"], cut, each):
                return reasons
        return []

    def _cut(self, head: Mapping[str, Any], line: Mapping[str, Any]) -> int:
        """In hundredths of a percent, from the premium: an imported line need not follow its factors.

        Rounding counts in its favour, by half a unit of the premium and half a unit of the rate.
        """
        if not (base_rate := self._base_rates.get((head["version_id"], line["risk"]))):
            return 0
        for_term = self._term_factor(head["version_id"], head["start"], head["end"])
        full, full_scale = base_rate[0] * for_term[0], base_rate[1] * for_term[1]
        # Whole kopecks, and a numerator over a denominator: fractions would take a third of a large import.
        premium, insured = int(100 * line["premium"]), int(100 * line["sum_insured"]) * line["count"]
        unit = 10 ** (2 - CURRENCIES[head["currency"]].places)
        rate = 100 * (2 * premium + unit * line["count"]) * 10**RATE_PLACES + insured
        kept, whole = rate * full_scale, 2 * insured * 10**RATE_PLACES * full
        return (100 * 10_000 * (whole - kept) + 99 * whole) // (100 * whole)

    def doubts(self, contract: Contract) -> Iterator[Text]:
        """Why it needs confirming. It is over the limits if any approver would have had to refer its quote."""
        if any(line.off_book for line in contract.lines.all()):
            yield OFF_BOOK
        yield from self.beyond(contract, *self.limits)

    def objection(self, user: User, authority: Sequence[Limits], contract: Contract) -> Text | None:
        if contract.imported_by_id == user.pk:
            return Text("Nobody confirms their own import.")
        if reasons := min((self.beyond(contract, limits) for limits in authority), key=len):
            return beyond_authority(reasons)
        return None
