"""A register of claims: a row for each payout, or one row for a claim that has none."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.imports.columns import Choice, Code, Column, Day, Money
from calculations.imports.importer import Batch, Change, Importer
from calculations.rules.request import Fault, Refusal, not_among
from calculations.rules.text import Text
from tariffs.imports.columns import CONTRACT_NUMBER, RISK_HEADINGS, FirstRows, changes_in, code_for, codes_by_word
from tariffs.models import Claim, Contract, ContractLine
from tariffs.rules.claims import excess_faults, loss_faults, payout_faults
from tariffs.selectors.books import Shelf
from tariffs.selectors.contracts import NOTHING
from tariffs.services.bulk_rows import Values
from tariffs.services.claim_register import ClaimHead, Payout, store_claims
from tariffs.services.claims import ADD_CLAIM

STATUSES = {
    Claim.Status.OPEN.value: "на урегулировании|заявлен|открыт|being settled",
    Claim.Status.SETTLED.value: "урегулирован|выплачен|закрыт|closed|claim settled",
    Claim.Status.DECLINED.value: "отказ|отказано|отказ в выплате|payout declined",
}
OF_THE_CLAIM = ("contract_number", "risk", "occurred_on", "status", "description")
ONLY_PAYOUT = "1"


@dataclass
class _Ledger:
    """A line's payouts by claim and number, as they would be after the import."""

    sum_insured: Decimal
    amounts: dict[tuple[str, str], Decimal]
    rows: dict[tuple[str, str], int] = field(default_factory=dict)


class ClaimImporter(Importer):
    code, name = "claims", _("Claims")
    description = _("A row for each payout, or one row for a claim that has none. Import the contracts first")
    permission, list_route, key = ADD_CLAIM, "tariff-claims", ("claim_number", "payment_number")
    columns = (
        Code("claim_number", "Номер убытка|убыток|№ убытка|claim"),
        CONTRACT_NUMBER,
        Column("risk", RISK_HEADINGS, optional=True),
        Day("occurred_on", "Дата убытка|дата события|дата страхового случая|date of the loss"),
        Choice("status", "Статус|состояние", values=STATUSES),
        Column("description", "Что произошло|описание|причина", optional=True),
        Code("payment_number", "Номер выплаты|номер платежа", optional=True),
        Day("paid_on", "Дата выплаты|дата платежа", blank=True),
        Money("amount", "Сумма выплаты|выплата|выплачено|paid", blank=True),
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._first_rows = FirstRows()
        self._ledgers: dict[int, _Ledger] = {}

    @cached_property
    def _risks(self) -> dict[int, dict[str, str]]:
        shelf = Shelf()
        return {version.book_id: codes_by_word(shelf.risks(version.book.code).values()) for version in shelf.versions}

    def examine(self, batch: Batch) -> Iterator[Change]:
        numbers = {name: {values[name] for values in batch.values()} for name in ("contract_number", "claim_number")}
        found = Contract.objects.filter(number__in=numbers["contract_number"]).prefetch_related(
            "lines__claims__payments"
        )
        contracts = {contract.number: contract for contract in found}
        stored = Claim.objects.filter(number__in=numbers["claim_number"]).prefetch_related("payments")
        claims = {claim.number: claim for claim in stored}
        for row, values in list(batch.items()):
            claim = claims.get(values["claim_number"])
            try:
                head, payout = self._read(row, values, self._line(values, contracts), claim)
            except Refusal as refusal:
                for fault in refusal.faults:
                    self.report.refuse(row, fault.field, fault.message)
                continue
            differences = _differences(claim, head, payout) if claim else None
            if differences != {}:
                yield Change(row, (head, payout), differences)

    def _line(self, values: Values, contracts: dict[str, Contract]) -> ContractLine:
        if (contract := contracts.get(values["contract_number"])) is None:
            raise Refusal([Fault("contract_number", Text("there is no such contract: import the contracts first"))])
        lines = list(contract.lines.all())
        fitting = [
            line
            for line in lines
            if not values["risk"] or line.risk == code_for(values["risk"], self._risks[contract.book_id])
        ]
        if not fitting:
            raise Refusal([Fault("risk", not_among(values["risk"], (line.risk for line in lines)))])
        if len(fitting) > 1:
            raise Refusal(
                [
                    Fault(
                        "risk",
                        Text(
                            "several lines of the contract fit: name the risk, or record the claim on the contract's "
                            "page"
                        ),
                    )
                ]
            )
        return fitting[0]

    def _read(
        self, row: int, values: Values, line: ContractLine, claim: Claim | None
    ) -> tuple[ClaimHead, Payout | None]:
        number, today = values["claim_number"], timezone.localdate()
        said = {name: values[name] for name in OF_THE_CLAIM}
        faults = [Fault(*each) for each in self._first_rows.disagreements(number, row, said)]
        faults += loss_faults(line.contract.term, values["occurred_on"], today)
        if claim and claim.line_id != line.pk:
            faults.append(
                Fault("claim_number", Text("a claim with this number is recorded against another contract or risk"))
            )
        stored = {payment.number: payment for payment in claim.payments.all()} if claim else {}
        payout: Payout | None = None
        if values["amount"] and values["paid_on"]:
            payout = {
                "number": values["payment_number"] or ONLY_PAYOUT,
                "paid_on": values["paid_on"],
                "amount": values["amount"],
            }
            if not values["payment_number"] and stored.keys() - {ONLY_PAYOUT}:
                faults.append(
                    Fault("payment_number", Text("the claim already has numbered payouts: give this one's number"))
                )
        elif values["amount"] or values["paid_on"] or values["payment_number"]:
            faults.append(
                Fault(
                    "paid_on" if values["amount"] else "amount", Text("a payout needs a date and an amount above zero")
                )
            )
        declined = values["status"] == Claim.Status.DECLINED
        for each in (
            {name: vars(payment) for name, payment in stored.items()} | ({payout["number"]: payout} if payout else {})
        ).values():
            faults += payout_faults(
                values["occurred_on"], declined, each["paid_on"], each["amount"], line.contract.currency, today
            )
        if faults:
            raise Refusal(faults)
        if payout:
            self._enter(row, line, (number, payout["number"]), payout["amount"])
        description = values["description"] or (claim.description if claim else "")
        return {
            "number": number,
            "line_id": line.pk,
            "occurred_on": values["occurred_on"],
            "status": values["status"],
            "description": description,
        }, payout

    def _enter(self, row: int, line: ContractLine, key: tuple[str, str], amount: Decimal) -> None:
        if line.pk not in self._ledgers:
            stored = {
                (claim.number, each.number): each.amount for claim in line.claims.all() for each in claim.payments.all()
            }
            self._ledgers[line.pk] = _Ledger(line.sum_insured, stored)
        ledger = self._ledgers[line.pk]
        if (first := ledger.rows.setdefault(key, row)) != row:
            raise Refusal([Fault("payment_number", Text("row {row} has the same key", row=str(first)))])
        ledger.amounts[key] = amount

    def conclude(self) -> None:
        for ledger in self._ledgers.values():
            for fault in excess_faults(ledger.sum_insured, sum(ledger.amounts.values(), NOTHING)):
                for row in ledger.rows.values():
                    self.report.refuse(row, fault.field, fault.message)

    def write(self, changes: Iterator[Any]) -> None:
        store_claims(changes)


def _differences(claim: Claim, head: ClaimHead, payout: Payout | None) -> dict[str, tuple[Any, Any]] | None:
    """None for a new payout on an unchanged claim."""
    changes = changes_in(vars(claim), head)
    if payout is None:
        return changes
    stored = next((each for each in claim.payments.all() if each.number == payout["number"]), None)
    return changes | changes_in(vars(stored), payout) if stored else changes or None
