"""A stored contract in a file's terms: what it exports, and how a row differs from it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Formula, Text
from tariffs.imports.columns import changes_in
from tariffs.models import Contract
from tariffs.rules.claims import excess_faults, loss_faults
from tariffs.rules.cover.history import LineKey, first_cover, first_term
from tariffs.rules.quotes.term import Term
from tariffs.selectors.contracts import NOTHING
from tariffs.services.bulk_rows import Values
from tariffs.services.contract_register import ContractHead, LineValues, key_in

Differences = dict[str, tuple[Any, Any]]


class Stored(NamedTuple):
    """By field."""

    head: Values
    lines: dict[LineKey, Values]


def refusal_of(column: str, message: Text) -> Refusal:
    return Refusal([Fault(column, message)])


def as_it_stands(contract: Contract) -> Stored:
    return Stored(vars(contract), {line.key: vars(line) for line in contract.lines.all()})


def as_concluded(contract: Contract) -> Stored:
    """A file holds first covers: it has no place for a dated change."""
    now = as_it_stands(contract)
    if not hasattr(contract, "first_cover"):
        return now
    record = contract.first_cover.record
    lines: dict[LineKey, Values] = {
        key: {**now.lines[key], **vars(line), "premium": Decimal(premium)}
        for (key, line), premium in zip(first_cover(record).lines.items(), record["premiums"], strict=True)
    }
    return Stored({**now.head, "end": first_term(record).end, "terms": record["terms"]}, lines)


def terms_by_column(terms: Values) -> dict[str, Any]:
    figures = {name: Decimal(terms[name]) if name in terms else None for name in ("currency_factor", "load_percent")}
    return {"factors": terms.get("factors", []), **figures}


def by_column(stored: Stored, key: LineKey) -> dict[str, Any]:
    """The columns that a file may lack. Those of a line only if the contract has it."""
    head, line = stored.head, stored.lines.get(key)
    values = terms_by_column(head["terms"]) | {
        "object": head["insured_object"] or None,
        "concluded_on": head["concluded_on"],
    }
    if line:
        values |= {"line_factors": line["factors"], "count": line["count"] if line["count"] > 1 else None}
    return values


def _changes(stored: Stored, head: ContractHead, line: LineValues) -> Iterator[tuple[str, tuple[Any, Any]]]:
    for name, pair in changes_in(stored.head, head).items():
        if name != "terms" or terms_by_column(pair[0]) != terms_by_column(pair[1]):
            yield name, pair
    if own := stored.lines.get(key_in(line)):
        yield from changes_in(own, line).items()


def differences_from(contract: Contract, head: ContractHead, line: LineValues) -> Differences | None:
    """None for a new line of an unchanged contract."""
    now = as_it_stands(contract)
    if contract.quote_id or hasattr(contract, "first_cover"):
        # Its own export changes nothing, though its quote may have been priced by an earlier version.
        for stored in (as_concluded(contract), now):
            if key_in(line) in stored.lines and dict(_changes(stored, head, line)).keys() <= {"version_id", "off_book"}:
                return {}
        if contract.quote_id:
            raise refusal_of(
                "contract_number", Text("this contract was made from a quote, and an import cannot change it")
            )
        raise refusal_of(
            "contract_number", Text("this contract has been endorsed or terminated, and an import cannot change it")
        )
    changes = dict(_changes(now, head, line))
    if "book_id" in changes or "currency" in changes:
        raise refusal_of("contract_number", Text("the stored contract has another book or currency: annul it first"))
    for claim in (claim for each in contract.lines.all() for claim in each.claims.all()):
        for fault in loss_faults(Term(head["start"], head["end"]), claim.occurred_on, date.max):
            raise refusal_of("start", Formula("{claim}: {fault}", claim=claim.number, fault=fault.message))
    if (own := now.lines.get(key_in(line))) is None:
        return changes or None
    for fault in excess_faults(line["sum_insured"] * line.get("count", 1), own["paid"] or NOTHING):
        raise refusal_of("sum_insured", fault.message)
    return changes
