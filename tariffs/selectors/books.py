"""Reads stored books into the shape that the rules use."""

from dataclasses import replace
from datetime import date, datetime
from functools import lru_cache

from django.db.models import QuerySet
from django.utils import timezone

from tariffs import models
from tariffs.rules.books.book import Book, Factor, Risk
from tariffs.rules.books.contents import book_from, margins_from, risk_from
from tariffs.rules.studies.base_rate import Margins
from tariffs.selectors.contents import RISKS, contents_of

VIEW_BOOKS = "tariffs.view_bookversion"


def approved_versions() -> QuerySet[models.BookVersion]:
    return models.BookVersion.objects.filter(approved_at__isnull=False)


def quotable_books() -> QuerySet[models.Book]:
    return models.Book.objects.filter(pk__in=approved_versions().values("book"))


class Shelf:
    """Every approved version, read in one query: for work that asks after many."""

    def __init__(self, **only: str) -> None:
        self.versions = list(
            approved_versions().filter(**only).select_related("book").order_by("-starts_on", "-number")
        )

    def in_force(self, code: str, day: date) -> models.BookVersion | None:
        return next((each for each in self.versions if each.book.code == code and each.starts_on <= day), None)

    def current(self, code: str) -> models.BookVersion | None:
        """In force today, or else the latest to come."""
        return self.in_force(code, timezone.localdate()) or self.in_force(code, date.max)

    @property
    def current_versions(self) -> list[models.BookVersion]:
        """One for each book."""
        return [each for each in self.versions if each == self.current(each.book.code)]

    def numbered(self, code: str, number: int) -> models.BookVersion:
        return next(each for each in self.versions if (each.book.code, each.number) == (code, number))

    def risks(self, code: str) -> dict[str, Risk]:
        """Of all the book's versions, each as the latest has it."""
        return {risk.code: risk for book in self._oldest_first(code) for risk in book.risks.values()}

    def factors(self, code: str) -> dict[str, Factor]:
        return {factor.code: factor for book in self._oldest_first(code) for factor in book.factors.values()}

    def _oldest_first(self, code: str) -> list[Book]:
        return [frozen_book(each) for each in reversed(self.versions) if each.book.code == code]


def book_in_force(code: str, day: date) -> Book | None:
    version = Shelf(book__code=code).in_force(code, day)
    return frozen_book(version) if version else None


def frozen_book(version: models.BookVersion) -> Book:
    # The name belongs to the book, not to the frozen version, and may have been corrected since.
    return replace(_frozen_book(version.pk, version.approved_at), name=version.book.name)


@lru_cache(maxsize=64)
def _frozen_book(version_id: int, approved_at: datetime) -> Book:
    """Safe to keep, as an approved version never changes. The time tells apart rows of a restored database."""
    return read_book(models.BookVersion.objects.get(pk=version_id))


def read_margins_of(version: models.BookVersion) -> Margins:
    return margins_from(vars(version))


def read_book(version: models.BookVersion) -> Book:
    return book_from(contents_of(version))


def read_risk(row: models.Risk, margins: Margins) -> Risk:
    return risk_from(RISKS.record(row), margins)
