"""Writes contracts in bulk, for imports and the demo. The caller holds the transaction and logs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NotRequired, TypedDict

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.db import bulk, locks, rows
from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from tariffs.models import Contract, ContractLine, FirstCover, FormerImport
from tariffs.rules.contracts import FactorTerm, Terms
from tariffs.rules.cover.history import LineCover, LineKey
from tariffs.rules.quotes.rates import Rates
from tariffs.rules.quotes.term import Term
from tariffs.selectors.books import Shelf, frozen_book
from tariffs.selectors.confirmations import Judge
from tariffs.selectors.contracts import NOTHING
from tariffs.selectors.cover import cover_record
from tariffs.selectors.register import Stored, stored_contracts
from tariffs.services import renewals
from tariffs.services.bulk_rows import AT_ONCE, Values, recheck
from tariffs.services.plans import note_all_unpaid

#: The fields of a contract on which its lines' premiums depend.
PRICED_BY = ("version_id", "start", "end", "terms")
_DESCRIPTIVE = ("insured_object", "concluded_on")
_NEW_LINE: dict[str, Any] = {"ordinal": 1, "count": 1, "factors": [], "off_book": False}


class ContractHead(TypedDict):
    number: str
    #: None until the policyholder that an import adds is saved.
    policyholder_id: int | None
    book_id: int
    version_id: int | None
    start: date
    end: date
    currency: str
    terms: Terms
    insured_object: NotRequired[str]
    concluded_on: NotRequired[date | None]


class LineValues(TypedDict):
    risk: str
    ordinal: NotRequired[int]
    sum_insured: Decimal
    count: NotRequired[int]
    premium: Decimal
    factors: NotRequired[list[FactorTerm]]
    off_book: NotRequired[bool]


_Item = tuple[ContractHead, LineValues]


def key_in(line: LineValues) -> LineKey:
    return LineKey(line["risk"], line.get("ordinal", 1))


def repriced(line: Values, head: Values, rates: Rates | None) -> tuple[Decimal, bool]:
    """A line's premium on its contract's new terms, and whether that is off the book. A stated premium stays."""
    if rates is None:
        return line["premium"], True
    cover = LineCover(line["sum_insured"], line["count"], line["factors"])
    try:
        premium = rates.premium(Term(head["start"], head["end"]), head["currency"], head["terms"], line["risk"], cover)
    except Refusal:
        return line["premium"], True
    return (line["premium"], line["premium"] != premium) if line["off_book"] else (premium, False)


def rates_by_version(shelf: Shelf) -> dict[int | None, Rates]:
    return {version.pk: Rates(frozen_book(version)) for version in shelf.versions}


@transaction.atomic
def store_contracts(lines: Iterable[tuple[ContractHead, LineValues]], user: User | None = None) -> None:
    """Each item is a contract's fields and those of one of its lines. A stored line of the same risk is replaced.

    The contract's other lines follow its new term and factors, and what it was is kept.
    """
    locks.change_sources()
    register = _Register(user)
    for batch in bulk.batches(lines, AT_ONCE):
        register.store(batch)
    recheck(register.narrowed)
    for model in (Contract, ContractLine):
        bulk.analyse(model)


class _Register:
    """A contract's lines may come in different batches. Each batch leaves it whole: added up, repriced and judged."""

    def __init__(self, user: User | None) -> None:
        self._user_id, self._judge, self._rates = user.pk if user else None, Judge(), rates_by_version(Shelf())
        #: The contracts that were added or changed.
        self._touched = set[int]()
        #: The stored lines whose claims may no longer fit.
        self.narrowed = set[int]()

    def store(self, batch: Sequence[_Item]) -> None:
        given: dict[str, Stored] = {}
        for head, line in batch:
            earlier = given.get(head["number"])
            given[head["number"]] = Stored(head, {**(earlier.lines if earlier else {}), key_in(line): line})
        locked = Contract.objects.filter(number__in=bulk.among(given)).select_for_update(no_key=True).order_by("pk")
        if stored := stored_contracts(locked):
            _refuse_final(stored)
            self._change([(was, given.pop(was.head["number"])) for was in stored.values()])
        self._add(given.values())

    def _add(self, given: Iterable[Stored]) -> None:
        new = [self._whole(head, {key: _NEW_LINE | dict(line) for key, line in lines.items()}) for head, lines in given]
        ids = rows.insert_keyed(Contract, [each.head for each in new], "number")
        lines = [{**line, "contract_id": ids[head["number"]]} for head, own in new for line in own.values()]
        rows.insert(ContractLine, lines)
        self._touched.update(ids.values())

    def _change(self, pairs: Sequence[tuple[Stored, Stored]]) -> None:
        heads, lines, former, now = [], [], [], timezone.now()
        for was, given in pairs:
            if (new := self._merged(was, given)) is None:
                continue
            heads.append(new.head)
            lines += [line for key, line in new.lines.items() if line != was.lines.get(key)]
            self.narrowed.update(_narrowed(was, new))
            if was.head["id"] not in self._touched:
                self._touched.add(was.head["id"])
                former.append(_former(was) | {"replaced_at": now, "replaced_by_id": self._user_id})
        rows.insert(FormerImport, former)
        with renewals.watching([head["number"] for head in heads]):
            rows.replace(Contract, heads)
            rows.replace(ContractLine, [line for line in lines if "id" in line])
            rows.insert(ContractLine, [line for line in lines if "id" not in line])
        note_all_unpaid(Contract.objects.filter(pk__in=bulk.among([head["id"] for head in heads])))

    def _merged(self, was: Stored, given: Stored) -> Stored | None:
        """None if it stays as it was."""
        head, lines = {**was.head, **given.head}, dict(was.lines)
        for key, line in given.lines.items():
            lines[key] = {**was.lines.get(key, _NEW_LINE), **line, "contract_id": head["id"]}
        altered = {name for name, value in given.head.items() if was.head[name] != value}
        if lines == was.lines and altered.issubset(_DESCRIPTIVE):
            return Stored(head, lines) if altered else None
        for key in was.lines.keys() - given.lines.keys() if altered.intersection(PRICED_BY) else ():
            premium, off_book = repriced(lines[key], head, self._rates.get(head["version_id"]))
            lines[key] = {**lines[key], "premium": premium, "off_book": off_book}
        return self._whole(head, lines)

    def _whole(self, given: Values, lines: dict[LineKey, Values]) -> Stored:
        """Of a contract whose client, cover or price is new, so that no confirmation of it stands."""
        premium, sum_insured, off_book = NOTHING, NOTHING, False
        for line in lines.values():
            premium += line["premium"]
            sum_insured += line["sum_insured"] * line["count"]
            off_book |= line["off_book"]
        head = {**given, "premium": premium, "sum_insured": sum_insured, "imported_by_id": self._user_id}
        whole = Stored(head, lines)
        head.update(awaits_confirmation=off_book or self._judge.is_over(whole), confirmed_by_id=None, confirmed_at=None)
        return whole


def _refuse_final(stored: Mapping[int, Stored]) -> None:
    for head, _lines in stored.values():
        if head["quote_id"]:
            message = _("The contract %(contract)s has just been made from a quote.")
            raise Conflict(message % {"contract": head["number"]})
    for pk in FirstCover.objects.filter(contract__in=bulk.among(stored)).values_list("contract", flat=True)[:1]:
        message = _("The contract %(contract)s has just been endorsed or terminated.")
        raise Conflict(message % {"contract": stored[pk].head["number"]})


def _former(was: Stored) -> dict[str, object]:
    kept = {name: was.head[name] for name in ("policyholder_id", "insured_object")}
    return kept | {"contract_id": was.head["id"], "record": cover_record(was.head, was.lines.values())}


def _narrowed(was: Stored, new: Stored) -> Iterator[int]:
    """A signed act names the client, and a claim must fit the rest. No claim is upset by a larger sum or a premium."""
    is_moved = any(was.head[name] != new.head[name] for name in ("policyholder_id", "start", "end", "currency"))
    for key, line in was.lines.items():
        now = new.lines[key]
        if is_moved or now["count"] != line["count"] or now["sum_insured"] < line["sum_insured"]:
            yield line["id"]
