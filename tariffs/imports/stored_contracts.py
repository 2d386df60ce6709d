"""A stored contract in a file's terms: what it exports, and how a row differs from it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from calculations.db.bulk import among
from calculations.rules.text import Formula, Text
from tariffs.imports.columns import changes_in, refusal_of
from tariffs.models import Claim, Contract, FirstCover
from tariffs.rules.claims import excess_faults, loss_faults
from tariffs.rules.cover.history import LineKey
from tariffs.rules.quotes.term import Term
from tariffs.selectors.contracts import NOTHING, paid_on
from tariffs.selectors.register import Stored, as_concluded, stored_contracts
from tariffs.services.bulk_rows import Values
from tariffs.services.contract_register import ContractHead, LineValues, key_in

Differences = dict[str, tuple[Any, Any]]


@dataclass(slots=True)
class Known:
    """A stored contract, with all that a row about it is held against."""

    now: Stored
    #: A file holds first covers: it has no place for a dated change. For an unchanged contract, this is `now`.
    concluded: Stored
    #: The number and the day of each claim.
    losses: list[tuple[str, date]] = field(default_factory=list)
    #: By the id of a line.
    paid: dict[int, Decimal] = field(default_factory=dict)


def known_contracts(contracts: QuerySet[Contract]) -> dict[int, Known]:
    """By id, and without their claims."""
    stored = stored_contracts(contracts)
    firsts = dict(FirstCover.objects.filter(contract__in=among(stored)).values_list("contract", "record"))
    return {pk: Known(now, as_concluded(now, firsts.get(pk))) for pk, now in stored.items()}


def with_claims(known: dict[int, Known]) -> Iterable[Known]:
    claims = (
        Claim.objects.filter(line__contract__in=among(known)).annotate(paid=paid_on("claim")).order_by("line", "pk")
    )
    for pk, line, number, day, paid in claims.values_list("line__contract", "line", "number", "occurred_on", "paid"):
        known[pk].losses.append((number, day))
        known[pk].paid[line] = known[pk].paid.get(line, NOTHING) + (paid or NOTHING)
    return known.values()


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


def differences_from(contract: Known, head: ContractHead, line: LineValues) -> Differences | None:
    """None for a new line of an unchanged contract."""
    now = contract.now
    if now.head["quote_id"] or contract.concluded is not now:
        # Its own export changes nothing, though its quote may have been priced by an earlier version.
        for stored in (contract.concluded, now):
            if key_in(line) in stored.lines and dict(_changes(stored, head, line)).keys() <= {"version_id", "off_book"}:
                return {}
        if now.head["quote_id"]:
            raise refusal_of(
                "contract_number", Text("this contract was made from a quote, and an import cannot change it")
            )
        raise refusal_of(
            "contract_number", Text("this contract has been endorsed or terminated, and an import cannot change it")
        )
    changes = dict(_changes(now, head, line))
    if "book_id" in changes or "currency" in changes:
        raise refusal_of("contract_number", Text("the stored contract has another book or currency: annul it first"))
    for number, day in contract.losses:
        for fault in loss_faults(Term(head["start"], head["end"]), day, date.max):
            raise refusal_of("start", Formula("{claim}: {fault}", claim=number, fault=fault.message))
    if (own := now.lines.get(key_in(line))) is None:
        return changes or None
    for fault in excess_faults(line["sum_insured"] * line.get("count", 1), contract.paid.get(own["id"], NOTHING)):
        raise refusal_of("sum_insured", fault.message)
    return changes
