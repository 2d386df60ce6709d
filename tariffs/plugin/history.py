"""Tariffs in the audit log: how their events read, and which of them changed a calculation's rules."""

from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from calculations.log.reading import Facts
from calculations.models import Calculation
from calculations.models.selectors import about_rows
from calculations.rules.text import Joined
from calculations.text.language import say
from tariffs.models import Band, Book, BookVersion, CurrencyCorridor, Factor, Risk, TermStep


def instalments(facts: Facts) -> Facts:
    rows = facts.get("instalments") or ()
    lines = tuple(f"{say(date.fromisoformat(day))}: {say(Decimal(amount))}" for day, amount in rows)
    return {_("Instalments"): Joined("; ", lines)} if lines else {}


def confirmed_contracts(facts: Facts) -> Facts:
    return {_("Insurance contracts"): Joined(", ", tuple(facts["contracts"]))} if "contracts" in facts else {}


def of_book(calculation: Calculation) -> Q:
    """Its version and the earlier ones, since a version starts as a copy."""
    book = Book.objects.get(code=calculation.reference["book"])
    versions = list(book.versions.filter(number__lte=calculation.reference["version"]).values_list("pk", flat=True))
    factors = list(Factor.objects.filter(version__in=versions).values_list("pk", flat=True))
    entries = about_rows(Book, [book.pk]) | about_rows(BookVersion, versions) | about_rows(Band, factor=factors)
    for part in (Risk, Factor, CurrencyCorridor, TermStep):
        entries |= about_rows(part, version=versions)
    return entries
