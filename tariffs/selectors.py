"""Reads stored books into the shape that the rules use."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from django.db.models import QuerySet

from calculations.rules.request import Reader
from calculations.rules.text import Name
from tariffs import models
from tariffs.rules.base_rate import Margins, Statistics, read_margins
from tariffs.rules.book import Band, Book, Corridor, Factor, Risk, TermRule


def approved_versions() -> QuerySet[models.BookVersion]:
    return models.BookVersion.objects.filter(approved_at__isnull=False)


def quotable_books() -> QuerySet[models.Book]:
    return models.Book.objects.filter(pk__in=approved_versions().values("book"))


def book_in_force(code: str, day: date) -> Book | None:
    versions = approved_versions().filter(book__code=code, starts_on__lte=day).select_related("book")
    version = versions.order_by("-starts_on", "-number").first()
    # The name belongs to the book, not to the frozen version, and may have been corrected since.
    return replace(_frozen_book(version.pk, version.approved_at), name=version.book.name) if version else None


@lru_cache(maxsize=64)
def _frozen_book(version_id: int, approved_at: datetime) -> Book:
    """Safe to keep, as an approved version never changes. The time tells apart rows of a restored database."""
    return read_book(models.BookVersion.objects.get(pk=version_id))


def read_margins_of(version: models.BookVersion) -> Margins:
    reader = Reader(vars(version))
    margins = read_margins(reader)
    reader.stop_on_faults()
    return margins


def read_book(version: models.BookVersion) -> Book:
    margins = read_margins_of(version)
    return Book(
        code=version.book.code,
        name=version.book.name,
        version=version.number,
        starts_on=version.starts_on,
        currency=version.currency,
        margins=margins,
        allows_reduced_load=version.allows_reduced_load,
        term_rule=TermRule(version.term_rule),
        term_scale=tuple((step.months, step.factor) for step in version.term_scale.all()),
        risks={row.code: read_risk(row, margins) for row in version.risks.all()},
        factors={row.code: _factor(row) for row in version.factors.prefetch_related("bands")},
        currencies={row.currency: Corridor(row.least, row.most) for row in version.currencies.all()},
    )


def read_risk(row: models.Risk, margins: Margins) -> Risk:
    return Risk(
        code=row.code,
        name=row.name,
        clause=Name(row.clause_ru, row.clause_en),
        group=row.group,
        statistics=Statistics(
            row.probability_percent, row.mean_payout, row.mean_sum_insured, row.contracts, row.payout_deviation
        ),
        margins=margins,
        note=Name(row.note_ru, row.note_en),
    )


def _factor(row: models.Factor) -> Factor:
    bands = [Band(band.key_over, band.key_up_to, Corridor(band.least, band.most)) for band in row.bands.all()]
    return Factor(
        code=row.code,
        name=row.name,
        source=Name(row.clause_ru, row.clause_en),
        bands=tuple(sorted(bands, key=lambda band: Decimal("-Infinity") if band.over is None else band.over)),
        key_name=Name(row.key_name_ru, row.key_name_en),
        whole_key=row.whole_key,
        warn_key_above=row.warn_key_above,
        exclusive_group=row.exclusive_group,
        overlap_group=row.overlap_group,
        risk_group=row.risk_group,
        note=Name(row.note_ru, row.note_en),
    )
