"""Imported contracts that wait for an approver: why, and who may confirm them."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db.models import Max, QuerySet

from calculations.rules.currencies import CURRENCIES
from calculations.rules.text import Joined, Text
from tariffs.models import Contract, FormerImport
from tariffs.rules.contracts import OFF_BOOK
from tariffs.rules.cover.history import first_term
from tariffs.rules.quotes.pricing import RATE_PLACES
from tariffs.rules.quotes.review import Authority, over_limits
from tariffs.rules.quotes.term import term_factor
from tariffs.selectors.books import Shelf, frozen_book
from tariffs.selectors.cover import as_first_cover
from tariffs.selectors.quotes import approvers, limits_of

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
        self._books = {version.pk: frozen_book(version) for version in Shelf().versions}
        self.limits: list[Limits] = []
        for limits in map(limits_of, approvers()):
            if limits and limits not in self.limits:
                self.limits.append(limits)

    def beyond(self, contract: Contract, *limits: Limits) -> list[Text]:
        """By the first of these limits that it is over."""
        if not any(limits):
            return []
        cut = self._deepest_cut(contract)
        verdicts = (over_limits(contract.currency, contract.sum_insured, cut, each) for each in limits)
        return next(filter(None, verdicts), [])

    def _deepest_cut(self, contract: Contract) -> Fraction:
        """Read from the premiums, as an imported line need not follow its factors. Rounding counts in its favour."""
        if (book := self._books.get(contract.version_id or 0)) is None:
            return Fraction(0)
        first = contract.first_cover.record if hasattr(contract, "first_cover") else as_first_cover(contract)
        for_term, half = (
            term_factor(book, first_term(first)),
            Fraction(1, 2 * 10 ** CURRENCIES[contract.currency].places),
        )
        least = Fraction(1)
        for line, premium in zip(first["lines"], first["premiums"], strict=True):
            if risk := book.risks.get(line["risk"]):
                of_unit = Fraction(premium) / line.get("count", 1) + half
                rate = 100 * of_unit / Fraction(line["sum_insured"]) + Fraction(1, 2 * 10**RATE_PLACES)
                least = min(least, rate / (Fraction(risk.derivation.base_rate) * for_term))
        return Fraction(int(10_000 * (1 - least) + Fraction(99, 100)), 100)

    def is_over(self, contract: Contract) -> bool:
        return bool(self.beyond(contract, *self.limits))

    def doubts(self, contract: Contract) -> Iterator[Text]:
        """Why it needs confirming. It is over the limits if any approver would have had to refer its quote."""
        if any(line.off_book for line in contract.lines.all()):
            yield OFF_BOOK
        yield from self.beyond(contract, *self.limits)

    def objection(self, user: User, authority: Sequence[Limits], contract: Contract) -> Text | None:
        if contract.imported_by_id == user.pk:
            return Text("Nobody confirms their own import.")
        if reasons := min((self.beyond(contract, limits) for limits in authority), key=len):
            return Text("This contract is beyond your authority: {reasons}.", reasons=Joined("; ", tuple(reasons)))
        return None
