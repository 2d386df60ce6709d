"""What the papers of a contract say alike. None of it names a load, a corridor or an underwriter's reason."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from calculations.rules.currencies import CURRENCIES
from calculations.rules.dates import ONE_DAY
from calculations.rules.exact import Number, round_half_up
from calculations.rules.text import Formula, Joined, Shown, Text
from calculations.rules.worksheet import Column, Row, Table
from tariffs.rules.books.book import DEDUCTIBLE_TYPES, Book
from tariffs.rules.cover.history import Cover, LineKey
from tariffs.rules.cover.promises import UnitCover, promised
from tariffs.rules.quotes.term import Term
from tariffs.rules.quotes.terms import Deductible, terms_text


def line_name(book: Book, key: LineKey) -> Shown:
    name = book.risks[key.risk].name
    return name if key.ordinal == 1 else Formula("{risk} ({ordinal})", risk=name, ordinal=key.ordinal)


def padded(amount: Decimal, currency: str) -> Decimal:
    """With its currency's places, unless it has more."""
    shown = round_half_up(amount, CURRENCIES[currency].places)
    return shown if shown == amount else amount


def in_money(amount: Number, currency: str) -> Formula:
    return Formula(
        "{amount}\u00a0{currency}", amount=round_half_up(amount, CURRENCIES[currency].places), currency=currency
    )


def span(term: Term) -> Formula:
    return Formula("{start} – {end}", start=term.start, end=term.end)


def deductible_text(deductible: Deductible, currency: str) -> Shown:
    name = DEDUCTIBLE_TYPES.get(deductible.type, deductible.choice.factor.name)
    if deductible.amount is None:
        return name
    text = Formula("{name} {amount}", name=name, amount=in_money(deductible.amount, currency))
    if deductible.percent is None:
        return text
    share = Text("{percent}% of the sum insured", percent=deductible.percent)
    return Formula("{text} ({share})", text=text, share=share)


def conditions(unit: UnitCover, currency: str) -> list[Shown]:
    """Its deductibles in money, and its clauses by name."""
    texts = [deductible_text(each, currency) for each in unit.deductibles]
    for clause in unit.clauses:
        stated = terms_text(clause, currency)
        texts.append(
            Formula("{name} ({terms})", name=clause.factor.name, terms=stated) if stated else clause.factor.name
        )
    return texts


@dataclass(frozen=True)
class CoverRow:
    risk: Shown
    term: Term
    sum_insured: Decimal
    count: int
    conditions: Shown


def cover_rows(book: Book, currency: str, covers: Iterable[tuple[Term, Cover]]) -> list[CoverRow]:
    """A line's neighbouring slices are one row unless its own promise differs."""
    runs: dict[LineKey, list[tuple[Term, UnitCover]]] = {}
    for term, cover in covers:
        for key, unit in promised(book, cover).items():
            own = runs.setdefault(key, [])
            is_same = own and own[-1][1] == unit and own[-1][0].end + ONE_DAY == term.start
            own.append((Term(own.pop()[0].start, term.end) if is_same else term, unit))
    return [
        CoverRow(
            line_name(book, key),
            term,
            padded(unit.sum_insured, currency),
            unit.count,
            Joined("; ", tuple(conditions(unit, currency)) or ("—",)),
        )
        for key, own in runs.items()
        for term, unit in own
    ]


def with_currency(label: Shown, currency: str) -> Formula:
    return Formula("{label}, {currency}", label=label, currency=currency)


def cover_table(title: Shown, currency: str, rows: list[CoverRow]) -> Table:
    has_units = any(row.count > 1 for row in rows)
    columns = (
        Column(Text("Risk"), numeric=False),
        Column(Text("First day")),
        Column(Text("Last day")),
        Column(with_currency(Text("Sum insured per unit") if has_units else Text("Sum insured"), currency)),
        *[Column(Text("Units"))] * has_units,
        Column(Text("Deductible and clauses"), numeric=False),
    )
    cells = (
        (row.risk, row.term.start, row.term.end, row.sum_insured, *[row.count] * has_units, row.conditions)
        for row in rows
    )
    return Table(title, columns, list(map(Row, cells)))
