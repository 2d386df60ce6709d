"""Tariffs in the audit log: which of its entries changed a calculation's rules."""

from django.db.models import Q

from calculations.models import Calculation
from calculations.models.selectors import about_rows
from tariffs.models import Band, Book, BookVersion, CurrencyCorridor, Factor, Risk, TermStep


def of_book(calculation: Calculation) -> Q:
    """Its version and the earlier ones, since a version starts as a copy."""
    book = Book.objects.get(code=calculation.reference["book"])
    versions = list(book.versions.filter(number__lte=calculation.reference["version"]).values_list("pk", flat=True))
    factors = list(Factor.objects.filter(version__in=versions).values_list("pk", flat=True))
    entries = about_rows(Book, [book.pk]) | about_rows(BookVersion, versions) | about_rows(Band, factor=factors)
    for part in (Risk, Factor, CurrencyCorridor, TermStep):
        entries |= about_rows(part, version=versions)
    return entries
