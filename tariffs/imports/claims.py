"""A register of claims: a row for each payout, or one row for a claim that has none."""

import re
from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import starmap
from typing import Any, NamedTuple, cast

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.db.bulk import among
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
    refusal_of,
)
from tariffs.models import Claim, ClaimPayment, ContractLine
from tariffs.rules.books.book import Risk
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
from tariffs.selectors.claim_accounts import Account, accounts_on, unit_of
from tariffs.selectors.claim_cover import LineCovers
from tariffs.selectors.contracts import NOTHING
from tariffs.selectors.incurred import with_costs
from tariffs.selectors.register import InsuredLine, insured_lines
from tariffs.services.bulk_rows import Values
from tariffs.services.claim_checks import sheet_faults
from tariffs.services.claim_register import ON_AN_ACT, ClaimHead, Payout, store_claims
from tariffs.services.claims import ADD_CLAIM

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
_AMBIGUOUS = Text("several lines of the contract fit: name the risk, or record the claim on the contract's page")
_NUMBERED_BY_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class _Entry(NamedTuple):
    """What a row, or the stored records, say of a claim. Of two entries about the same, the later holds."""

    #: Zero for what is stored.
    row: int
    claim: str
    #: Its amount is the least that the claim takes: what its acts have approved.
    charge: Charge
    #: Empty with no payout.
    payout: str = ""
    amount: Decimal = NOTHING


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
        #: By line, its claims and payouts as they would be after the import.
        self._ledgers: dict[int, list[_Entry]] = {}
        #: The lines that had no claims and no changes, each with its hash when the rows were held against it.
        self._examined: dict[int, int] = {}
        self._payout_rows: dict[tuple[str, str], int] = {}
        self._with_first_payout: set[str] = set()
        self._new_statuses: dict[str, str] = {}
        self._today = timezone.localdate()
        #: These three are of the batch in hand. Accounts are by line, and then by the claim's number.
        self._covers = LineCovers(())
        self._accounts: dict[int, dict[str, Account]] = {}
        self._stored_numbers = set[str]()

    @cached_property
    def _shelf(self) -> Shelf:
        return Shelf()

    @cached_property
    def _risks(self) -> dict[int, dict[str, Risk]]:
        return {version.book_id: self._shelf.risks(version.book.code) for version in self._shelf.versions}

    @cached_property
    def _risk_codes(self) -> dict[int, dict[str, str]]:
        return {book: codes_by_word(risks.values()) for book, risks in self._risks.items()}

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

    def previewed(self, values: Values) -> Values:
        return {**values, "risk": self._risks[values["book_id"]][values["risk"]].name}

    def examine(self, batch: Batch) -> Iterator[Change]:
        contracts = self._look_up(batch)
        for row, values in list(batch.items()):
            try:
                line = self._line(values, contracts)
                if not self.expect_currency(row, line.currency):
                    continue
                account = self._accounts[line.pk].get(values["claim_number"]) if line.pk in self._accounts else None
                head, payout = self._read(row, values, line, account)
            except Refusal as refusal:
                for fault in refusal.faults:
                    self.report.refuse(row, fault.field, fault.message)
                continue
            values.update(risk=line.risk, currency=line.currency, status=head["status"], book_id=line.book_id)
            values["payment_number"] = payout and payout["number"]
            differences = _differences(account, head, payout) if account else None
            if differences != {}:
                yield Change(row, (head, payout), differences)

    def _look_up(self, batch: Batch) -> dict[str, list[InsuredLine]]:
        """Returns the lines of the batch's contracts, by number."""
        numbers = {
            name: among({values[name] for values in batch.values()}) for name in ("contract_number", "claim_number")
        }
        lines = insured_lines(ContractLine.objects.filter(contract__number__in=numbers["contract_number"]))
        contracts = defaultdict(list)
        for line in lines:
            contracts[line.contract].append(line)
        self._covers, self._accounts = LineCovers(lines), defaultdict(dict)
        claims = Claim.objects.filter(line__in=among([line.pk for line in lines if line.has_claims]))
        for account in accounts_on(with_costs(claims)):
            self._accounts[account.claim.line_id][account.claim.number] = account
        stored = Claim.objects.filter(number__in=numbers["claim_number"])
        self._stored_numbers = set(stored.values_list("number", flat=True))
        return contracts

    def _line(self, values: Values, contracts: dict[str, list[InsuredLine]]) -> InsuredLine:
        if (lines := contracts.get(values["contract_number"])) is None:
            raise refusal_of("contract_number", Text("there is no such contract: import the contracts first"))
        fitting = lines
        if values["risk"]:
            risk = code_for(values["risk"], self._risk_codes[lines[0].book_id])
            if not (fitting := [line for line in lines if line.risk == risk]):
                raise refusal_of("risk", not_among(values["risk"], (line.risk for line in lines)))
        if values["ordinal"]:
            fitting = [line for line in fitting if line.ordinal == values["ordinal"]]
            if not fitting:
                raise refusal_of("ordinal", Text("the contract has no such line of this risk"))
        if len(fitting) > 1:
            raise refusal_of("risk", _AMBIGUOUS)
        return fitting[0]

    def _read(
        self, row: int, values: Values, line: InsuredLine, account: Account | None
    ) -> tuple[ClaimHead, Payout | None]:
        number, today, claim = values["claim_number"], self._today, account.claim if account else None
        said = {name: values[name] for name in OF_THE_CLAIM}
        said["ordinal"] = line.ordinal
        faults = [Fault(*each) for each in self._first_rows.disagreements(number, row, said)]
        faults += loss_faults(line.term, values["occurred_on"], today)
        if not claim and number in self._stored_numbers:
            faults.append(
                Fault("claim_number", Text("a claim with this number is recorded against another contract or risk"))
            )
        stored = {payment.number: payment for payment in account.payouts} if account else {}
        payout: Payout | None = None
        if values["amount"] and values["paid_on"]:
            try:
                payout = Payout(
                    number=self._payout_number(values, stored), paid_on=values["paid_on"], amount=values["amount"]
                )
            except Refusal as refusal:
                faults += refusal.faults
        elif values["amount"] or values["paid_on"] or values["payment_number"]:
            lacking = "paid_on" if values["amount"] else "amount"
            faults.append(Fault(lacking, Text("a payout needs a date and an amount above zero")))
        declined = values["status"] == Claim.Status.DECLINED
        notified_on = values["notified_on"] or (claim.notified_on if claim else None)
        paid = {key: (each.paid_on, each.amount) for key, each in stored.items()}
        if payout:
            paid[payout["number"]] = payout["paid_on"], payout["amount"]
        for paid_on, amount in paid.values():
            faults += payout_faults(values["occurred_on"], declined, paid_on, amount, line.currency, today)
            faults += early_payout_faults(notified_on, paid_on)
        before = stored.get(payout["number"]) if payout else None
        if payout and before and before.settlement_id and changes_in(vars(before), payout):
            faults.append(Fault("amount", ON_AN_ACT))
        faults += _detail_faults(values, line.currency, today)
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
        self._enter(row, line, account, head, payout)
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
            raise refusal_of("payment_number", message)
        if same_day:
            message = Text(
                "the payout {number} of that day is {amount}: give its number to correct it, or a new one to add to it",
                number=same_day[0],
                amount=stored[same_day[0]].amount,
            )
            raise refusal_of("payment_number", message)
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

    def _enter(
        self, row: int, line: InsuredLine, account: Account | None, head: ClaimHead, payout: Payout | None
    ) -> None:
        """Notes what the row takes from its line, and refuses what contradicts the cover or a signed sheet."""
        if account and account.decisions:
            claim = copy(account.claim)
            vars(claim).update(head)
            # What is still owed depends on the file's other rows, so it is checked when they are written.
            if faults := list(sheet_faults(replace(account, claim=claim))):
                raise Refusal(replace(fault, field=_COLUMNS.get(fault.field, fault.field)) for fault in faults)
        if line.pk not in self._ledgers:
            self._ledgers[line.pk] = list(self._stored_entries(line)) if line.pk in self._accounts else []
            if not (line.has_claims or line.is_changed):
                self._examined[line.pk] = hash(line)
        number, unit = head["number"], head.get("unit") or (account.claim.unit if account else "")
        charge = self._charge(line, account, number, head["occurred_on"], unit)
        if payout is None:
            self._ledgers[line.pk].append(_Entry(row, number, charge))
        elif (first := self._payout_rows.setdefault((number, payout["number"]), row)) == row:
            self._ledgers[line.pk].append(_Entry(row, number, charge, payout["number"], payout["amount"]))
        else:
            raise refusal_of("payment_number", Text("row {row} has the same key", row=str(first)))

    def _stored_entries(self, line: InsuredLine) -> Iterator[_Entry]:
        for number, account in self._accounts[line.pk].items():
            charge = self._charge(line, account, number, account.claim.occurred_on, account.claim.unit)
            paid = [_Entry(0, number, charge, each.number, each.amount) for each in account.payouts]
            yield from paid or [_Entry(0, number, charge)]

    def _charge(self, line: InsuredLine, account: Account | None, number: str, day: date, unit: str) -> Charge:
        if (cover := self._covers.on(line, day)) is None:
            raise refusal_of("occurred_on", NOT_COVERED)
        sum_insured, count = cover
        approved = account.committed if account and account.outstanding else NOTHING
        return Charge(day, unit_of(number, unit, count), approved, sum_insured, count)

    def conclude(self) -> None:
        for entries in self._ledgers.values():
            paid: dict[str, Decimal] = defaultdict(Decimal)
            for (number, _payout), amount in {(each.claim, each.payout): each.amount for each in entries}.items():
                paid[number] += amount
            charges = {each.claim: each.charge for each in entries}
            for fault in limit_faults([each.at_least(paid[number]) for number, each in charges.items()]):
                own = [each for each in entries if each.row]
                for each in [each for each in own if each.payout] or own:
                    self.report.refuse(each.row, fault.field, fault.message)

    def write(self, changes: Iterator[Any]) -> None:
        def with_status(head: ClaimHead, payout: Payout | None) -> tuple[ClaimHead, Payout | None]:
            head["status"] = self._new_statuses.get(head["number"], head["status"])
            return head, payout

        for checked in (self._first_rows, self._ledgers, self._payout_rows):
            checked.clear()
        store_claims(starmap(with_status, changes), self._examined)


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


def _differences(account: Account, head: ClaimHead, payout: Payout | None) -> dict[str, tuple[Any, Any]] | None:
    """None for a new payout on an unchanged claim."""
    claim = vars(account.claim)
    changes = changes_in(claim | {"reserve": claim["reserved"]}, head)
    if payout is None:
        return changes
    stored = next((each for each in account.payouts if each.number == payout["number"]), None)
    return changes | changes_in(vars(stored), payout) if stored else changes or None
