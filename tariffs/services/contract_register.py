"""Writes contracts in bulk, for imports and the demo. The caller holds the transaction and logs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

from django.contrib.auth.models import User
from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum
from django.utils.translation import gettext as _

from calculations.db import bulk, locks
from calculations.models.fields import HundredthsField
from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from tariffs.models import Claim, Contract, ContractLine, FormerImport
from tariffs.rules.books.book import Book
from tariffs.rules.contracts import FactorTerm, Terms
from tariffs.rules.cover.history import Cover, LineCover, LineKey
from tariffs.rules.quotes.pricing import price
from tariffs.rules.quotes.request import quote_on
from tariffs.rules.quotes.term import Term
from tariffs.selectors.books import frozen_book
from tariffs.selectors.confirmations import Judge, to_be_judged
from tariffs.selectors.contracts import NOTHING, total_of
from tariffs.selectors.cover import as_first_cover
from tariffs.services import renewals
from tariffs.services.bulk_rows import AT_ONCE, Values, recheck, upsert
from tariffs.services.plans import note_all_unpaid

#: The fields of a contract on which its lines' premiums depend.
PRICED_BY = ("version_id", "start", "end", "terms")
_DESCRIPTIVE = ("insured_object", "concluded_on")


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


def repriced(line: ContractLine, head: Values, book: Book | None) -> tuple[Decimal, bool]:
    """A line's premium on its contract's new terms, and whether that is off the book. A stated premium stays."""
    cover = Cover(head["terms"], {line.key: LineCover(line.sum_insured, line.count, line.factors)})
    if book is None:
        return line.premium, True
    try:
        premium = price(
            quote_on(book, cover.request(book.code, Term(head["start"], head["end"]), head["currency"]))
        ).premium
    except Refusal:
        return line.premium, True
    return (line.premium, line.premium != premium) if line.off_book else (premium, False)


def store_contracts(lines: Iterable[tuple[ContractHead, LineValues]], user: User | None = None) -> None:
    """Each item is a contract's fields and those of one of its lines. A stored line of the same risk is replaced.

    The contract's other lines follow its new term and factors, and what it was is kept.
    """
    locks.change_sources()
    register = _Register(user)
    for batch in bulk.batches(lines, AT_ONCE):
        register.store(batch)
    register.finish()
    for model in (Contract, ContractLine):
        bulk.analyse(model)


class _Register:
    """A contract's lines may come in different batches, so what needs them all waits for `finish`."""

    def __init__(self, user: User | None) -> None:
        self.user = user
        #: The contracts that were added or changed; of those, the ones whose client, cover or price is new.
        self.touched, self.to_judge = set[int](), set[int]()
        #: By a contract whose terms changed, its lines that no item has named.
        self.unnamed: dict[int, set[LineKey]] = {}

    def store(self, batch: Sequence[_Item]) -> None:
        heads = {head["number"]: head for head, _line in batch}
        stored = Contract.objects.filter(number__in=heads)
        if bound := stored.exclude(quote=None).first():
            raise Conflict(_("The contract %(contract)s has just been made from a quote.") % {"contract": bound})
        if changed := stored.filter(first_cover__isnull=False).first():
            raise Conflict(_("The contract %(contract)s has just been endorsed or terminated.") % {"contract": changed})
        known = self._keep_former(stored, heads, batch)
        with renewals.watching(heads):
            written = upsert(Contract, ["number"], [{**head, "premium": NOTHING} for head in heads.values()])
            ids = {contract.number: contract.pk for contract in written}
            rows = [{**line, "contract_id": ids[head["number"]]} for head, line in batch]
            upsert(ContractLine, ["contract_id", "risk", "ordinal"], rows)
            _add_up(Contract.objects.filter(pk__in=ids.values()))
        added = set(ids.values()) - known
        self.touched |= added
        self.to_judge |= added

    def _keep_former(self, stored: QuerySet[Contract], heads: Mapping[str, Values], batch: Sequence[_Item]) -> set[int]:
        """Returns the ids of them all."""
        items, former = defaultdict(list), []
        for head, line in batch:
            items[head["number"]].append(line)
        contracts = list(stored.prefetch_related("lines"))
        for contract in contracts:
            own = {line.key: line for line in contract.lines.all()}
            altered = {name for name, value in heads[contract.number].items() if getattr(contract, name) != value}
            if any(_differs(own.get(key_in(line)), line) for line in items[contract.number]):
                altered.add("lines")
            if altered.intersection(PRICED_BY):
                self.unnamed[contract.pk] = set(own)
            self.unnamed.get(contract.pk, set()).difference_update(map(key_in, items[contract.number]))
            if altered.difference(_DESCRIPTIVE):
                self.to_judge.add(contract.pk)
            if altered and contract.pk not in self.touched:
                self.touched.add(contract.pk)
                former.append(
                    FormerImport(
                        contract=contract,
                        policyholder_id=contract.policyholder_id,
                        insured_object=contract.insured_object,
                        record=as_first_cover(contract),
                        replaced_by=self.user,
                    )
                )
        FormerImport.objects.bulk_create(former)
        return {contract.pk for contract in contracts}

    def finish(self) -> None:
        judge, claimed = Judge(), set[int]()
        for ids in bulk.batches(sorted(self.to_judge), AT_ONCE):
            self._reprice([pk for pk in ids if self.unnamed.get(pk)])
            contracts = Contract.objects.filter(pk__in=ids)
            contracts.update(imported_by=self.user, awaits_confirmation=False, confirmed_by=None, confirmed_at=None)
            over = [each.pk for each in to_be_judged(contracts) if judge.is_over(each)] if judge.limits else []
            off_book = ContractLine.objects.filter(contract__in=ids, off_book=True).values("contract")
            contracts.filter(Q(pk__in=off_book) | Q(pk__in=over)).update(awaits_confirmation=True)
            note_all_unpaid(contracts)
            claimed.update(Claim.objects.filter(line__contract__in=ids).values_list("line", flat=True))
        recheck(claimed)

    def _reprice(self, ids: Sequence[int]) -> None:
        contracts, lines = Contract.objects.filter(pk__in=ids), []
        for contract in (found := list(contracts.select_related("version__book").prefetch_related("lines"))):
            book = frozen_book(contract.version) if contract.version else None
            for line in (line for line in contract.lines.all() if line.key in self.unnamed[contract.pk]):
                line.premium, line.off_book = repriced(line, vars(contract), book)
                lines.append(line)
        with renewals.watching([contract.number for contract in found]):
            ContractLine.objects.bulk_update(lines, ["premium", "off_book"], 500)
            _add_up(contracts)


def _differs(stored: ContractLine | None, line: LineValues) -> bool:
    return stored is None or any(getattr(stored, name) != value for name, value in line.items())


def _add_up(contracts: QuerySet[Contract]) -> None:
    own = ContractLine.objects.filter(contract=OuterRef("pk")).order_by().values("contract")
    money = HundredthsField()
    sums = own.annotate(total=Sum(F("sum_insured") * F("count"), output_field=money)).values("total")
    contracts.update(
        premium=total_of(ContractLine.objects.all(), "contract", "premium"),
        sum_insured=Subquery(sums, output_field=money),
    )
