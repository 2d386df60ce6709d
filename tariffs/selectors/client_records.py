"""Each client's record on a book: incurred claims over its last calendar years."""

from dataclasses import replace
from datetime import date

from django.core.cache import cache
from django.utils import timezone

from tariffs.models import BookVersion
from tariffs.rules.books.book import Book
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.client_record import LOSS_HISTORY, ClientRecord, Portfolio, client_periods, portfolio_of
from tariffs.rules.studies.credibility import Group, Period
from tariffs.rules.studies.exposure import Measure
from tariffs.selectors.books import frozen_book
from tariffs.selectors.exposure import Scope, covered_lines, losses_in

#: Whole ones, before the year that is running.
YEARS = 5
#: A larger book takes over a second to read, and one more claim hardly moves its figures.
_MOST_READ_AFRESH = 10_000
_KEPT_SECONDS = 3600


def recent_years() -> Term:
    today = timezone.localdate()
    return Term(date(today.year - YEARS, 1, 1), today)


def periods_by_client(book: Book, scope: Scope) -> dict[int, list[Period]]:
    return client_periods(book, covered_lines(scope, losses_in(scope), with_factors=True), scope.period)


def client_record(version: BookVersion, currency: str, policyholder_id: int) -> ClientRecord | None:
    """On an approved version. None for a client who has had no cover on this book in this currency."""
    book, scope = frozen_book(version), Scope(version.book_id, currency, recent_years(), Measure.INCURRED)
    own = periods_by_client(book, replace(scope, policyholder_id=policyholder_id)).get(policyholder_id)
    if not own:
        return None

    def portfolio() -> Portfolio | None:
        return portfolio_of(periods_by_client(book, scope).values())

    is_large = scope.contracts[_MOST_READ_AFRESH:].exists()
    key = f"tariffs.clients.{version.pk}.{currency}"
    everybody = cache.get_or_set(key, portfolio, _KEPT_SECONDS) if is_large else portfolio()
    return ClientRecord(Group("", own), everybody, book.factors.get(LOSS_HISTORY))
