"""Works a changed contract's rows and slices out from its first cover and its changes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from calculations.rules.dates import ONE_DAY
from calculations.rules.text import Text
from tariffs.models import Change, Claim, Contract, ContractLine, Slice
from tariffs.rules.cover.history import Cover, LineCover, LineKey, first_cover
from tariffs.rules.cover.pricing import price_history
from tariffs.rules.cover.termination import kept_by_line
from tariffs.selectors.books import frozen_book
from tariffs.selectors.contracts import NOTHING
from tariffs.selectors.cover import changes_of, first_cover_of
from tariffs.services.contracts import storable_sum

_OF_CONTRACT = ("end", "terms", "premium", "sum_insured", "terminated_on")
_OF_LINE = ("sum_insured", "count", "factors", "premium", "is_ended")
_OF_SLICE = ("first_day", "last_day", "sum_insured", "count", "factors", "terms", "amount")


class _Rows(NamedTuple):
    """Unsaved, and with only the fields that follow from the history."""

    contract: Contract
    lines: dict[LineKey, ContractLine]
    slices: dict[LineKey, list[Slice]]


def _rows(contract: Contract, changes: Sequence[Change]) -> _Rows:
    first = first_cover_of(contract)
    book = frozen_book(contract.version) if contract.version else None
    priced = price_history(book, first, [change.record for change in changes if change.record])
    ending = next((change for change in changes if change.kind == Change.Kind.TERMINATION), None)
    premiums, end = priced.premiums, priced.term.end
    if ending:
        premiums = kept_by_line(priced, ending.effective, Decimal(ending.sheet.result["kept"]))
        end = max(ending.effective, contract.start) - ONE_DAY
    latest: Cover = first_cover(first)
    covers: dict[LineKey, LineCover] = dict(latest.lines)
    slices: dict[LineKey, list[Slice]] = {key: [] for key in premiums}
    for each in (each for each in priced.slices if each.term.start <= end):
        latest, shortened = each.cover, replace(each, term=replace(each.term, end=min(each.term.end, end)))
        covers |= latest.lines
        for key, cover in latest.lines.items():
            stretch = shortened.stretch(key)
            slices[key].append(
                Slice(
                    first_day=stretch.first_day,
                    last_day=stretch.last_day,
                    sum_insured=cover.sum_insured,
                    count=cover.count,
                    factors=cover.factors,
                    terms=latest.terms,
                    amount=str(stretch.amount),
                )
            )
    lines = {}
    for key, premium in premiums.items():
        # A line that a termination forestalled had no day of cover, and may still hold a share of what was kept.
        cover = covers.get(key) or next(each.cover.lines[key] for each in priced.slices if key in each.pieces)
        lines[key] = ContractLine(
            risk=key.risk,
            ordinal=key.ordinal,
            sum_insured=cover.sum_insured,
            count=cover.count,
            factors=cover.factors,
            premium=premium,
            is_ended=key not in latest.lines,
        )
    head = Contract(
        end=end,
        terms=latest.terms,
        premium=sum(premiums.values(), NOTHING),
        sum_insured=storable_sum(sum((each.sum_insured * each.count for each in latest.lines.values()), NOTHING)),
        terminated_on=ending.effective if ending else None,
    )
    return _Rows(head, lines, slices)


def _values(row: object, fields: Sequence[str]) -> dict[str, object]:
    return {name: getattr(row, name) for name in fields}


def restate(contract: Contract, changes: Sequence[Change]) -> None:
    """The caller holds the contract's lock, and has set its first cover aside."""
    rows = _rows(contract, changes)
    vars(contract).update(_values(rows.contract, _OF_CONTRACT))
    contract.save(update_fields=_OF_CONTRACT)
    Slice.objects.filter(line__contract=contract).delete()
    for line in contract.lines.all():
        if line.key not in rows.lines:
            _remove(line)
    for key, values in rows.lines.items():
        line, _is_new = contract.lines.update_or_create(**key._asdict(), defaults=_values(values, _OF_LINE))
        for each in rows.slices[key]:
            each.line = line
    Slice.objects.bulk_create(each for own in rows.slices.values() for each in own)


def _remove(line: ContractLine) -> None:
    """A line that a withdrawn change had added. With a claim, even a deleted one, it stays, without cover."""
    if Claim._base_manager.filter(line=line).exists():
        ContractLine.objects.filter(pk=line.pk).update(premium=NOTHING, is_ended=True)
    else:
        line.delete()


def discrepancies() -> Iterator[Text]:
    """For `audit`: changed contracts whose rows are not what their frozen history gives."""
    for contract in Contract.objects.filter(first_cover__isnull=False).select_related("version__book").iterator(200):
        changes = changes_of(contract)
        rows, stored = _rows(contract, changes), list(contract.lines.prefetch_related("slices"))
        expected = {
            key: (_values(line, _OF_LINE), [_values(each, _OF_SLICE) for each in rows.slices[key]])
            for key, line in rows.lines.items()
        }
        found = {
            line.key: (_values(line, _OF_LINE), [_values(each, _OF_SLICE) for each in line.slices.all()])
            for line in stored
            if line.key in expected or line.premium or line.slices.all()
        }
        charged = sum(map(Decimal, first_cover_of(contract)["premiums"])) + sum(each.charge for each in changes)
        is_same = _values(contract, _OF_CONTRACT) == _values(rows.contract, _OF_CONTRACT) and found == expected
        if not is_same or charged != contract.premium:
            yield Text(
                "The contract {number} is not what its first cover and its changes give.", number=contract.number
            )
