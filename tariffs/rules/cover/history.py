"""A contract as a first cover and a list of dated changes, and the cover that they give on each day."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple, NotRequired, TypedDict

from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from tariffs.rules.contracts import FactorTerm, QuoteRequest, Terms, request_of
from tariffs.rules.quotes.term import Term


class LineRecord(TypedDict):
    """Here and below, a date is ISO text and a decimal is text."""

    risk: str
    ordinal: NotRequired[int]
    sum_insured: str
    count: NotRequired[int]
    factors: NotRequired[list[FactorTerm]]


class ChangeRecord(TypedDict):
    effective: str
    lines: NotRequired[list[LineRecord]]
    factors: NotRequired[list[FactorTerm]]
    drop_factors: NotRequired[list[str]]
    end: NotRequired[str]


class FirstCoverRecord(TypedDict):
    start: str
    end: str
    currency: str
    terms: Terms
    lines: list[LineRecord]
    #: Each line's premium as it was agreed, which for an imported line need not be the book's.
    premiums: list[str]


class LineKey(NamedTuple):
    risk: str
    #: 2 for the second line with the same risk.
    ordinal: int = 1


@dataclass(frozen=True)
class LineCover:
    #: Of one unit.
    sum_insured: Decimal
    count: int = 1
    factors: list[FactorTerm] = field(default_factory=list)
    #: False once the line was ended and added again: it is then a new one, at the book's price.
    is_original: bool = True


@dataclass(frozen=True)
class Cover:
    terms: Terms
    lines: dict[LineKey, LineCover]

    def request(self, product: str, term: Term, currency: str) -> QuoteRequest:
        lines = [(key.risk, line.sum_insured, line.factors) for key, line in self.lines.items()]
        return request_of(product, term, currency, self.terms, lines, (line.count for line in self.lines.values()))


@dataclass(frozen=True)
class Stage:
    """The cover from a day on, and the index of the last change that made it so. None is the first cover."""

    first_day: date
    cover: Cover
    change: int | None


def first_cover(first: FirstCoverRecord) -> Cover:
    listed: Counter[str] = Counter()
    lines = {}
    for line in first["lines"]:
        listed[line["risk"]] += 1
        key = LineKey(line["risk"], line.get("ordinal", listed[line["risk"]]))
        lines[key] = LineCover(Decimal(line["sum_insured"]), line.get("count", 1), line.get("factors", []))
    return Cover(first["terms"], lines)


def first_term(first: FirstCoverRecord) -> Term:
    return Term(date.fromisoformat(first["start"]), date.fromisoformat(first["end"]))


def key_of(line: LineRecord) -> LineKey:
    return LineKey(line["risk"], line.get("ordinal", 1))


def period_ends(first: FirstCoverRecord, changes: Sequence[ChangeRecord]) -> list[date]:
    """The first term's last day, and each extension's."""
    term, faults = first_term(first), []
    ends = [term.end]
    for index, change in enumerate(changes):
        if "end" in change:
            if (end := date.fromisoformat(change["end"])) > ends[-1]:
                ends.append(end)
            else:
                message = Text("an extension must end after {end}; an earlier end is a termination", end=ends[-1])
                faults.append(Fault(f"changes.{index}.end", message))
        if not term.start <= date.fromisoformat(change["effective"]) <= ends[-1]:
            message = Text("the change is outside the term of cover, {start} – {end}", start=term.start, end=ends[-1])
            faults.append(Fault(f"changes.{index}.effective", message))
    if faults:
        raise Refusal(faults)
    return ends


def stages(first: FirstCoverRecord, changes: Sequence[ChangeRecord]) -> list[Stage]:
    """In order of date, one for each day on which the cover changes. Ties apply in the order listed."""
    start, cover = first_term(first).start, first_cover(first)
    by_day, faults = {start: Stage(start, cover, None)}, list[Fault]()
    known = set(cover.lines)
    for index, change in sorted(enumerate(changes), key=lambda each: each[1]["effective"]):
        day = date.fromisoformat(change["effective"])
        faults += (replace(each, field=f"changes.{index}.{each.field}") for each in _faults(cover, known, change, day))
        cover = _changed(cover, change)
        known.update(cover.lines)
        by_day[day] = Stage(day, cover, index)
    if faults:
        raise Refusal(faults)
    return list(by_day.values())


def _faults(cover: Cover, known: set[LineKey], change: ChangeRecord, day: date) -> Iterator[Fault]:
    present = {each["code"] for each in cover.terms.get("factors", ())}
    for code in change.get("drop_factors", ()):
        if code not in present:
            yield Fault("drop_factors", Text("the contract has no factor “{code}” on {day}", code=code, day=day))
    known = known | set(map(key_of, change.get("lines", ())))
    for index, line in enumerate(change.get("lines", ())):
        key = key_of(line)
        if not Decimal(line["sum_insured"]) and key not in cover.lines:
            message = Text("the contract has no line “{risk}” to end on {day}", risk=key.risk, day=day)
            yield Fault(f"lines.{index}.sum_insured", message)
        elif key.ordinal > 1 and LineKey(key.risk, key.ordinal - 1) not in known:
            yield Fault(f"lines.{index}.ordinal", Text("the risk is not listed so many times"))


def _changed(cover: Cover, change: ChangeRecord) -> Cover:
    dropped, lines = change.get("drop_factors", ()), dict(cover.lines)
    factors = {each["code"]: each for each in cover.terms.get("factors", ()) if each["code"] not in dropped}
    factors |= {each["code"]: each for each in change.get("factors", ())}
    for line in change.get("lines", ()):
        key, amount = key_of(line), Decimal(line["sum_insured"])
        if amount:
            old = lines.get(key, LineCover(amount, is_original=False))
            lines[key] = LineCover(
                amount, line.get("count", old.count), line.get("factors", old.factors), old.is_original
            )
        else:
            lines.pop(key, None)
    return Cover({**cover.terms, "factors": list(factors.values())}, lines)
