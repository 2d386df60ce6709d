"""A register of claims: a row for each payout, or one row for a claim that has none."""

import re
from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, cast

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.imports.columns import Choice, Code, Column, Currency, Day, Money
from calculations.imports.importer import Batch, Change, Importer, is_same
from calculations.imports.keys import stored_twin
from calculations.rules.request import Fault, Refusal, not_among
from calculations.rules.text import Text
from tariffs.imports.columns import (
    CONTRACT_NUMBER,
    ORDINAL,
    RISK_HEADINGS,
    FirstRows,
    changes_in,
    code_for,
    codes_by_word,
)
from tariffs.models import Claim, ClaimPayment, Contract, ContractLine
from tariffs.rules.claims import (
    NOT_COVERED,
    Charge,
    early_payout_faults,
    limit_faults,
    loss_faults,
    minor_unit_faults,
    notice_faults,
    payout_faults,
)
from tariffs.selectors.books import Shelf
from tariffs.selectors.claim_accounts import Account, accounts_of, charge_of
from tariffs.selectors.claim_cover import Covers
from tariffs.selectors.contracts import NOTHING
from tariffs.selectors.incurred import with_costs
from tariffs.services.bulk_rows import Values
from tariffs.services.claim_register import ON_AN_ACT, ClaimHead, Payout, store_claims
from tariffs.services.claims import ADD_CLAIM, sheet_faults

STATUSES = {
    Claim.Status.OPEN.value: "на урегулировании|заявлен|открыт|being settled",
    Claim.Status.SETTLED.value: "урегулирован|выплачен|закрыт|closed|claim settled",
    Claim.Status.DECLINED.value: "отказ|отказано|отказ в выплате|payout declined",
    Claim.Status.NOTIFIED.value: "получено уведомление|loss notified",
    Claim.Status.REOPENED.value: "возобновлён|claim reopened",
}
#: A file that lacks one of these, or leaves it empty, leaves what is stored.
_DETAILS = ("notified_on", "unit", "claimed")
OF_THE_CLAIM = ("contract_number", "risk", "occurred_on", "status", "description", *_DETAILS, "reserve")
#: Of the payouts that come without a number, a claim's first gets this one, and each other its date.
ONLY_PAYOUT = "1"
_LONGEST_UNIT = 100
_COLUMNS = {"number": "claim_number", "line": "contract_number"}
_NUMBERED_BY_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass
class _Ledger:
    """A line's payouts by claim and number, as they would be after the import."""

    amounts: dict[tuple[str, str], Decimal]
    #: By claim. Its amount is the least that it takes: what its acts have approved.
    charges: dict[str, Charge]
    rows: dict[tuple[str, str], int] = field(default_factory=dict)


class ClaimImporter(Importer):
    code, name = "claims", _("Claims")
    description = _("A row for each payout, or one row for a claim that has none. Import the contracts first")
    permission, list_route, key = ADD_CLAIM, "tariff-claims", ("claim_number", "payment_number")
    columns = (
        Code(
            "claim_number",
            "Номер убытка|убыток|№ убытка|claim",
            pattern=r"^(номер |no? )?(убытка|(выплатного |страхового )?дела|страхового случая|претензии)$|^убыток no?$",
            stored_in="tariffs.Claim.number",
        ),
        CONTRACT_NUMBER,
        Column("risk", RISK_HEADINGS, optional=True),
        Day(
            "occurred_on",
            "Дата убытка|дата события|дата страхового случая|date of the loss|loss date",
            pattern=r"^дата (наступления )?(страхового )?(убытка|случая|события|происшествия|сс)$",
        ),
        Choice(
            "status", "Статус|состояние", pattern=r"^(статус|состояние) (убытка|дела|урегулирования)$", values=STATUSES
        ),
        Column(
            "description",
            "Что произошло|описание|причина|обстоятельства",
            optional=True,
            pattern=r"^(описание|причина|обстоятельства) (убытка|события|(страхового )?случая)$",
        ),
        Code(
            "payment_number",
            "Номер выплаты|номер платежа|№ выплаты|№ платежа",
            optional=True,
            pattern=r"^(номер |no? )?платежного поручения$",
        ),
        Day("paid_on", "Дата выплаты|дата платежа|дата оплаты|дата перечисления|дата страховой выплаты", blank=True),
        Money(
            "amount",
            "Сумма выплаты|выплата|выплачено|оплачено|paid",
            blank=True,
            pattern=r"^((сумма|размер|выплаченное|выплаченного|страхов\w+) )+(выплат[аы]?|возмещени[ея])$",
        ),
        Currency(optional=True),
        ORDINAL,
        Day("notified_on", "Дата уведомления|дата заявления|дата извещения|date of the notice", optional=True),
        Column("unit", "Пострадавшая единица|единица|unit that suffered the loss", optional=True),
        Money("claimed", "Заявленная сумма|заявлено|сумма претензии|amount claimed", optional=True),
        Money("reserve", "Резерв|резерв убытка|резерв заявленного убытка|РЗУ|open reserve", optional=True),
    )
    exported_model = Claim

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._first_rows = FirstRows()
        self._ledgers: dict[int, _Ledger] = {}
        self._with_first_payout: set[str] = set()
        self._new_statuses: dict[str, str] = {}
        #: These two are of the batch in hand. Accounts are by line, and then by the claim's number.
        self._covers = Covers(())
        self._accounts: dict[int, dict[str, Account]] = {}

    @cached_property
    def _risks(self) -> dict[int, dict[str, str]]:
        shelf = Shelf()
        return {version.book_id: codes_by_word(shelf.risks(version.book.code).values()) for version in shelf.versions}

    def stored_rows(self, records: QuerySet[Claim]) -> Iterator[Values]:
        for claim in with_costs(records).select_related("line__contract").prefetch_related("payments").iterator(2000):
            line = claim.line
            head = {name: getattr(claim, name) for name in ("occurred_on", "status", "description", *_DETAILS)} | {
                "reserve": claim.reserved or None,
                "claim_number": claim.number,
                "contract_number": line.contract.number,
                "currency": line.contract.currency,
                "risk": line.risk,
                "ordinal": line.ordinal,
            }
            payouts = [
                {"payment_number": each.number, "paid_on": each.paid_on, "amount": each.amount}
                for each in claim.payments.all()
            ]
            yield from (head | payout for payout in payouts or [{}])

    def identity(self, values: Values) -> object:
        return values["claim_number"], values["payment_number"] or values["paid_on"]

    def examine(self, batch: Batch) -> Iterator[Change]:
        numbers = {name: {values[name] for values in batch.values()} for name in ("contract_number", "claim_number")}
        found = Contract.objects.filter(number__in=numbers["contract_number"]).prefetch_related("lines")
        contracts = {contract.number: contract for contract in found}
        stored = with_costs(Claim.objects.filter(number__in=numbers["claim_number"])).prefetch_related("payments")
        claims = {claim.number: claim for claim in stored}
        lines = [line.pk for contract in contracts.values() for line in contract.lines.all()]
        self._covers, self._accounts = Covers(lines), defaultdict(dict)
        for account in accounts_of(Claim.objects.filter(line__in=lines).select_related("line__contract")):
            self._accounts[account.claim.line_id][account.claim.number] = account
        for row, values in list(batch.items()):
            claim = claims.get(values["claim_number"])
            try:
                line = self._line(values, contracts)
                if not self.expect_currency(row, line.contract.currency):
                    continue
                head, payout = self._read(row, values, line, claim)
            except Refusal as refusal:
                for fault in refusal.faults:
                    self.report.refuse(row, fault.field, fault.message)
                continue
            values |= {"risk": line.risk, "currency": line.contract.currency, "status": head["status"]}
            values["payment_number"] = payout and payout["number"]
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
        if values["ordinal"]:
            fitting = [line for line in fitting if line.ordinal == values["ordinal"]]
            if not fitting:
                raise Refusal([Fault("ordinal", Text("the contract has no such line of this risk"))])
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
            try:
                payout = Payout(
                    number=self._payout_number(values, stored), paid_on=values["paid_on"], amount=values["amount"]
                )
            except Refusal as refusal:
                faults += refusal.faults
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
            faults += early_payout_faults(
                values["notified_on"] or (claim.notified_on if claim else None), each["paid_on"]
            )
        before = stored.get(payout["number"]) if payout else None
        if payout and before and before.settlement_id and changes_in(vars(before), payout):
            faults.append(Fault("amount", ON_AN_ACT))
        faults += _detail_faults(values, line.contract.currency, today)
        if faults:
            raise Refusal(faults)
        description = values["description"] or ""
        if claim and (not description or is_same(claim.description, description)):
            description = claim.description
        head: ClaimHead = {
            "number": number,
            "line_id": line.pk,
            "occurred_on": values["occurred_on"],
            "status": self._status(row, values, claim, stored),
            "description": description,
        }
        head |= cast(ClaimHead, {name: values[name] for name in _DETAILS if values[name]})
        self._enter(row, line, head, payout)
        if values["reserve"] is not None:
            head["reserve"] = values["reserve"]
        return head, payout

    def _payout_number(self, values: Values, stored: dict[str, ClaimPayment]) -> str:
        """A row without a number is known by its date and amount, and never replaces another payout."""
        same_day = [number for number, each in stored.items() if each.paid_on == values["paid_on"]]
        same = [number for number in same_day if stored[number].amount == values["amount"]]
        if given := values["payment_number"]:
            number = stored_twin(given, stored)
            return number if number in stored else next(filter(_NUMBERED_BY_DATE.fullmatch, same), number)
        if same:
            return same[0]
        if any(number != ONLY_PAYOUT and not _NUMBERED_BY_DATE.fullmatch(number) for number in stored):
            message = Text("the claim already has numbered payouts: give this one's number")
            raise Refusal([Fault("payment_number", message)])
        if same_day:
            message = Text(
                "the payout {number} of that day is {amount}: give its number to correct it, or a new one to add to it",
                number=same_day[0],
                amount=stored[same_day[0]].amount,
            )
            raise Refusal([Fault("payment_number", message)])
        if stored or values["claim_number"] in self._with_first_payout:
            return str(values["paid_on"].isoformat())
        self._with_first_payout.add(values["claim_number"])
        return ONLY_PAYOUT

    def _status(self, row: int, values: Values, claim: Claim | None, stored: dict[str, ClaimPayment]) -> str:
        """June's register, loaded after July's, does not reopen what July settled."""
        if claim and claim.status != values["status"]:
            unnumbered = values["paid_on"] and not values["payment_number"]
            if unnumbered and any(each.paid_on > values["paid_on"] for each in stored.values()):
                self.report.note(
                    Text("a later payout is stored, so this row leaves the status as it is"), row, "status"
                )
                return claim.status
            self._new_statuses[claim.number] = values["status"]
        return str(values["status"])

    def _enter(self, row: int, line: ContractLine, head: ClaimHead, payout: Payout | None) -> None:
        """Notes what the row takes from its line, and refuses what contradicts the cover or a signed sheet."""
        accounts = self._accounts[line.pk]
        account = accounts.get(head["number"]) or Account(Claim(line=line))
        claim = copy(account.claim)
        vars(claim).update(head)
        # What is still owed depends on the file's other rows, so it is checked when they are written.
        if faults := list(sheet_faults(replace(account, claim=claim))):
            raise Refusal(replace(fault, field=_COLUMNS.get(fault.field, fault.field)) for fault in faults)
        if line.pk not in self._ledgers:
            self._ledgers[line.pk] = _Ledger(
                {(number, each.number): each.amount for number, own in accounts.items() for each in own.payouts},
                {number: self._charge(own, own.claim) for number, own in accounts.items()},
            )
        ledger = self._ledgers[line.pk]
        ledger.charges[claim.number] = self._charge(account, claim)
        key = claim.number, payout["number"] if payout else ""
        if (first := ledger.rows.setdefault(key, row)) != row and payout:
            raise Refusal([Fault("payment_number", Text("row {row} has the same key", row=str(first)))])
        if payout:
            ledger.amounts[key] = payout["amount"]

    def _charge(self, account: Account, claim: Claim) -> Charge:
        if (cover := self._covers.of(claim)) is None:
            raise Refusal([Fault("occurred_on", NOT_COVERED)])
        return charge_of(claim, account.committed if account.outstanding else NOTHING, cover.sum_insured, cover.count)

    def conclude(self) -> None:
        for ledger in self._ledgers.values():
            paid: dict[str, Decimal] = defaultdict(Decimal)
            for (number, _payout), amount in ledger.amounts.items():
                paid[number] += amount
            charges = [replace(each, amount=max(each.amount, paid[number])) for number, each in ledger.charges.items()]
            paying = [row for key, row in ledger.rows.items() if key in ledger.amounts]
            for fault in limit_faults(charges):
                for row in paying or ledger.rows.values():
                    self.report.refuse(row, fault.field, fault.message)

    def write(self, changes: Iterator[Any]) -> None:
        store_claims(
            (head | {"status": self._new_statuses.get(head["number"], head["status"])}, payout)
            for head, payout in changes
        )


def _detail_faults(values: Values, currency: str, today: date) -> Iterator[Fault]:
    if values["notified_on"]:
        yield from notice_faults(values["occurred_on"], values["notified_on"], today)
    for name in ("claimed", "reserve"):
        if values[name]:
            yield from minor_unit_faults(name, values[name], currency)
    if values["reserve"] and values["status"] not in Claim.UNSETTLED:
        yield Fault("reserve", Text("a closed claim has no reserve"))
    if len(values["unit"] or "") > _LONGEST_UNIT:
        yield Fault("unit", Text("at most {most} characters are allowed", most=_LONGEST_UNIT))


def _differences(claim: Any, head: ClaimHead, payout: Payout | None) -> dict[str, tuple[Any, Any]] | None:
    """None for a new payout on an unchanged claim."""
    changes = changes_in(vars(claim) | {"reserve": claim.reserved}, head)
    if payout is None:
        return changes
    stored = next((each for each in claim.payments.all() if each.number == payout["number"]), None)
    return changes | changes_in(vars(stored), payout) if stored else changes or None
