"""A stored contract's cover on any day, and the premium that it has earned."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import Q, QuerySet, prefetch_related_objects

from calculations.db.bulk import batches
from calculations.rules.exact import plain
from tariffs.models import Change, Contract, ContractLine, FirstCover, Slice
from tariffs.rules.books.book import Book
from tariffs.rules.cover.earning import LineHistory, Stretch
from tariffs.rules.cover.history import Cover, FirstCoverRecord, LineCover, LineRecord
from tariffs.rules.cover.promises import UnitCover, promised
from tariffs.rules.quotes.term import Term
from tariffs.selectors.books import Shelf, frozen_book
from tariffs.selectors.contracts import NOTHING

_AT_ONCE = 2000


def never_changed(path: str = "") -> Q:
    """Contracts whose rows tell all: each line has one cover from start to end, and earns its premium evenly.

    `path` leads to the contract from another model, as `contract__` does from a line.
    """
    return Q((f"{path}first_cover__isnull", True))


def earning_between(first: date, last: date, path: str = "") -> Q:
    """Contracts that may earn something on these days. A terminated one does so on its first day without cover."""
    covered = Q((f"{path}start__lte", last), (f"{path}end__gte", first))
    return covered | Q((f"{path}terminated_on__range", (first, last)))


def changes_of(contract: Contract) -> list[Change]:
    """Those that count, in the order of their approval."""
    rows = Change.objects.filter(contract=contract, sheet__withdrawal=None)
    return list(rows.select_related("sheet").defer("sheet__worksheets"))


def book_of(contract: Contract, shelf: Shelf | None = None) -> Book:
    """For names and meanings, not for pricing: an imported contract may use any version's risks and factors."""
    shelf = shelf or Shelf(book__code=contract.book.code)
    own = next((each for each in shelf.versions if each.pk == contract.version_id), None)
    return with_all_names(contract.book.code, frozen_book(own) if own else None, shelf)


def with_all_names(code: str, own: Book | None, shelf: Shelf) -> Book:
    book = own or frozen_book([each for each in shelf.versions if each.book.code == code][-1])
    return replace(book, risks=shelf.risks(code) | book.risks, factors=shelf.factors(code) | book.factors)


def as_first_cover(contract: Contract) -> FirstCoverRecord:
    """The rows as they stand."""
    return cover_record(vars(contract), [vars(line) for line in contract.lines.all()])


def cover_record(head: Mapping[str, Any], lines: Collection[Mapping[str, Any]]) -> FirstCoverRecord:
    """The same from a contract's fields, and its lines'."""
    return {
        "start": head["start"].isoformat(),
        "end": head["end"].isoformat(),
        "currency": head["currency"],
        "terms": head["terms"],
        "lines": [
            LineRecord(
                risk=line["risk"],
                ordinal=line["ordinal"],
                sum_insured=plain(line["sum_insured"]),
                count=line["count"],
                factors=line["factors"],
            )
            for line in lines
        ],
        "premiums": [plain(line["premium"]) for line in lines],
    }


def first_cover_of(contract: Contract) -> FirstCoverRecord:
    kept = FirstCover.objects.filter(contract=contract).first()
    return kept.record if kept else as_first_cover(contract)


def covers_of(contract: Contract) -> list[tuple[Term, Cover]]:
    """In order, from its first day of cover to its last."""
    lines = list(contract.lines.all())
    prefetch_related_objects(lines, "slices")
    covers: dict[Term, Cover] = {}
    for line in lines:
        for each in line.slices.all():
            cover = covers.setdefault(Term(each.first_day, each.last_day), Cover(each.terms, {}))
            cover.lines[line.key] = _line_cover(each)
    if not covers and contract.start <= contract.end:
        covers[contract.term] = Cover(contract.terms, {line.key: _line_cover(line) for line in lines})
    return sorted(covers.items(), key=lambda each: each[0].start)


def cover_on(contract: Contract, day: date) -> Cover | None:
    """None on a day without cover."""
    return next((cover for term, cover in covers_of(contract) if term.start <= day <= term.end), None)


def _line_cover(row: Slice | ContractLine) -> LineCover:
    return LineCover(row.sum_insured, row.count, row.factors)


def unit_cover_on(line: ContractLine, day: date, shelf: Shelf | None = None) -> UnitCover | None:
    """None if the line had no cover on that day."""
    cover = cover_on(line.contract, day)
    return promised(book_of(line.contract, shelf), cover).get(line.key) if cover else None


def line_histories(lines: QuerySet[ContractLine]) -> Iterator[LineHistory]:
    """For any number of lines, in order of contract: one pass, and a query more for each batch with changed ones."""
    rows = lines.order_by("contract", "id").values_list(
        "contract",
        "id",
        "risk",
        "contract__currency",
        "premium",
        "contract__terminated_on",
        "contract__start",
        "contract__end",
        "sum_insured",
        "count",
        "contract__first_cover",
        named=True,
    )
    for batch in batches(rows.iterator(_AT_ONCE), _AT_ONCE):
        sliced = _stretches(row.id for row in batch if row.contract__first_cover)
        for contract, pk, risk, currency, premium, terminated_on, start, end, sum_insured, count, changed in batch:
            stretches = sliced[pk] if changed else [Stretch(start, end, sum_insured, count, Fraction(premium))]
            yield LineHistory(contract, pk, risk, currency, premium, terminated_on, stretches)


def _stretches(line_ids: Iterable[int]) -> dict[int, list[Stretch]]:
    found = defaultdict(list)
    for each in Slice.objects.filter(line__in=list(line_ids)).defer("terms", "factors"):
        found[each.line_id].append(
            Stretch(each.first_day, each.last_day, each.sum_insured, each.count, Fraction(each.amount))
        )
    return found


def earned_before(contract: Contract, day: date) -> Decimal:
    return sum((line.earned_before(day) for line in line_histories(contract.lines.all())), NOTHING)
