"""Contracts and lines as plain values: a model for each row of a large file would cost more than all its checks."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, QuerySet

from calculations.db.bulk import among
from tariffs.models import Claim, Contract, ContractLine, FirstCover
from tariffs.rules.cover.history import FirstCoverRecord, LineKey, first_cover, first_term
from tariffs.rules.quotes.term import Term


class Stored(NamedTuple):
    """By field."""

    head: Mapping[str, Any]
    lines: dict[LineKey, Mapping[str, Any]]


def stored_contracts(contracts: QuerySet[Contract]) -> dict[int, Stored]:
    """By id, for a few thousand at most."""
    found = {head["id"]: Stored(head, {}) for head in contracts.values()}
    for line in ContractLine.objects.filter(contract__in=among(found)).values():
        found[line["contract_id"]].lines[LineKey(line["risk"], line["ordinal"])] = line
    return found


def as_concluded(now: Stored, first: FirstCoverRecord | None) -> Stored:
    """`first` is the cover that its first change set aside, if it has had one."""
    if first is None:
        return now
    lines: dict[LineKey, Mapping[str, Any]] = {
        key: {**now.lines[key], **vars(line), "premium": Decimal(premium)}
        for (key, line), premium in zip(first_cover(first).lines.items(), first["premiums"], strict=True)
    }
    totals = {
        "premium": sum(line["premium"] for line in lines.values()),
        "sum_insured": sum(line["sum_insured"] * line["count"] for line in lines.values()),
    }
    return Stored({**now.head, **totals, "end": first_term(first).end, "terms": first["terms"]}, lines)


class InsuredLine(NamedTuple):
    """All of a line that a claim is checked against, unless it `is_changed` or `has_claims`."""

    pk: int
    contract: str
    book_id: int
    risk: str
    ordinal: int
    start: date
    end: date
    currency: str
    sum_insured: Decimal
    units: int
    is_changed: bool
    has_claims: bool

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)


def insured_lines(lines: QuerySet[ContractLine]) -> list[InsuredLine]:
    rows = lines.values_list(
        *("pk", "contract__number", "contract__book", "risk", "ordinal"),
        *("contract__start", "contract__end", "contract__currency", "sum_insured", "count"),
        Exists(FirstCover.objects.filter(contract=OuterRef("contract"))),
        Exists(Claim.objects.filter(line=OuterRef("pk"))),
    )
    return list(map(InsuredLine._make, rows))
