"""A contract's story, its papers and its cover, in the shapes that its page shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import timezone

from calculations.models import Calculation
from calculations.models.selectors import listed
from calculations.rules.text import Joined, Shown, Text
from tariffs.models import Change, Claim, Contract, Schedule
from tariffs.models.offers import Offered
from tariffs.rules.books.book import Book
from tariffs.rules.contracts import term_texts
from tariffs.rules.cover.history import Cover, FirstCoverRecord, first_cover, first_term
from tariffs.rules.cover.promises import promised
from tariffs.rules.cover.wording import conditions, line_name, padded
from tariffs.rules.quotes.term import Term
from tariffs.selectors.changes import unsigned_changes
from tariffs.selectors.cover import first_cover_of


class LineView(NamedTuple):
    name: Shown
    sum_insured: Decimal
    units: int
    conditions: list[Shown]
    factors: list[Shown]


class CoverView(NamedTuple):
    lines: list[LineView]
    terms: list[Shown]

    @property
    def has_units(self) -> bool:
        return any(line.units > 1 for line in self.lines)


def cover_view(book: Book, currency: str, cover: Cover | None) -> CoverView | None:
    if cover is None:
        return None
    lines = [
        LineView(
            line_name(book, key),
            padded(unit.sum_insured, currency),
            unit.count,
            conditions(unit, currency),
            term_texts({"factors": cover.lines[key].factors}, book.factors),
        )
        for key, unit in promised(book, cover).items()
    ]
    return CoverView(lines, term_texts(cover.terms, book.factors))


class FormerCover(NamedTuple):
    term: Term
    currency: str
    premium: Decimal
    cover: CoverView | None


def former_cover(book: Book, record: FirstCoverRecord) -> FormerCover:
    currency = record["currency"]
    premium = padded(sum(map(Decimal, record["premiums"]), Decimal(0)), currency)
    return FormerCover(first_term(record), currency, premium, cover_view(book, currency, first_cover(record)))


@dataclass(frozen=True)
class Moment:
    day: date
    title: Shown
    #: A signed paper or a claim.
    record: Calculation | Claim | None = None
    #: What it added to the premium.
    amount: Decimal | None = None
    is_withdrawn: bool = False
    person: User | None = None
    former: FormerCover | None = None
    remark: Shown = ""

    @property
    def is_change(self) -> bool:
        return isinstance(self.record, Calculation) and self.record.kind in Change.Kind.values


def timeline(contract: Contract, book: Book) -> list[Moment]:
    """By the day on which each took effect, so that a change entered late stands in its place."""
    return sorted(_moments(contract, book), key=lambda each: each.day)


def _moments(contract: Contract, book: Book) -> Iterator[Moment]:
    def day_of(moment: datetime) -> date:
        return timezone.localdate(moment)

    first = former_cover(book, first_cover_of(contract))
    if contract.concluded_on:
        yield Moment(contract.concluded_on, Text("Contract concluded"))
    yield Moment(first.term.start, Text("First cover"), contract.quote, first.premium)
    for each in contract.former_imports.select_related("policyholder", "replaced_by"):
        was = Joined(" · ", tuple(filter(None, [each.policyholder.name, each.insured_object])))
        former = former_cover(book, each.record)
        yield Moment(
            day_of(each.replaced_at), Text("Changed by an import"), person=each.replaced_by, former=former, remark=was
        )
    if contract.confirmed_at:
        yield Moment(day_of(contract.confirmed_at), Text("Import confirmed"), person=contract.confirmed_by)
    for change in contract.changes.select_related("sheet__withdrawal").defer("sheet__worksheets"):
        title = Text("Endorsement") if change.kind == Change.Kind.ENDORSEMENT else Text("Early termination")
        remark = Text("approved on {day}", day=day_of(change.approved_at))
        yield Moment(change.effective, title, change.sheet, change.charge, change.sheet.is_withdrawn, remark=remark)
    for claim in Claim.objects.filter(line__contract=contract):
        yield Moment(claim.occurred_on, Text("Claim"), claim)
    if not contract.terminated_on:
        yield Moment(contract.end, Text("Last day of cover"))


def papers_of(contract_id: int, quote_id: int | None) -> QuerySet[Calculation]:
    """Its quote and offers, its schedules, and its changes, those that are still unsigned too."""
    signed = (
        model.objects.filter(contract=contract_id).values_list("sheet", flat=True) for model in (Change, Schedule)
    )
    waiting = unsigned_changes(contract_id).values_list("pk", flat=True)
    offers = Offered.objects.filter(quote=quote_id or 0).values_list("offer", flat=True)
    ids = [quote_id or 0, *offers, *waiting, *(pk for rows in signed for pk in rows)]
    return listed().filter(pk__in=ids).order_by("id")
