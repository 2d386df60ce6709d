from datetime import date
from decimal import Decimal
from typing import Any, Literal

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone
from ninja import Field, Query, Router, Schema, Status

from api.calculations import CalculationDetail
from api.common import LARGEST_ID, Body, Cursor, Id, IdempotencyKey, answers_with, once, page
from calculations.models import Calculation, roles
from calculations.rules.dates import ONE_DAY
from calculations.web.context import user_of
from tariffs.models import Change, Contract, Receipt
from tariffs.selectors.contracts import VIEW_CONTRACTS, found_contracts, in_status
from tariffs.selectors.cover import cover_on, earned_before, first_cover_of
from tariffs.selectors.premiums import premium_account
from tariffs.services import changes

router = Router(tags=["contracts"])


class ContractSummary(Schema):
    id: int
    number: str
    policyholder: int = Field(..., alias="policyholder_id")
    product: str = Field(..., alias="book.code")
    quote: int | None = Field(..., alias="quote_id")
    object: str = Field(..., alias="insured_object")
    status: Contract.Status
    awaits_confirmation: bool
    concluded_on: date | None
    start: date
    end: date = Field(..., description="The last day of cover, after all changes.")
    terminated_on: date | None
    currency: str
    sum_insured: Decimal
    premium: Decimal

    @staticmethod
    def resolve_status(contract: Contract) -> Contract.Status:
        return contract.status_on(timezone.localdate())


class ContractPage(Schema):
    items: list[ContractSummary]
    next: int | None


class ContractQuery(Cursor):
    q: str = Field("", max_length=200, description="Part of a number, an object, a name or an INN.")
    policyholder: int | None = Field(None, ge=1, le=LARGEST_ID)
    status: Contract.Status | None = None


class ApprovedChange(Schema):
    calculation: int = Field(..., alias="sheet_id")
    number: str = Field(..., alias="sheet.number")
    kind: Change.Kind
    effective: date
    change: dict[str, Any] | None = Field(..., alias="record")
    charge: Decimal
    withdrawn: bool = Field(..., alias="sheet.is_withdrawn")


class Due(Schema):
    due_on: date
    amount: Decimal
    unpaid: Decimal


class Payment(Schema):
    id: int
    kind: Receipt.Kind
    number: str
    paid_on: date
    amount: Decimal
    reverses: int | None = Field(..., alias="reverses_id")


class ContractDetail(Schema):
    contract: ContractSummary
    first_cover: dict[str, Any]
    changes: list[ApprovedChange]
    on: date
    cover: dict[str, Any] | None = Field(..., description="On that day, as a quote request. Null if there was none.")
    earned: Decimal = Field(..., description="Up to that day, inclusive.")
    received: Decimal
    refunded: Decimal
    overdue: Decimal | None = Field(..., description="Today. Null without an instalment plan.")
    instalments: list[Due] | None
    payments: list[Payment]


class DetailQuery(Schema):
    on: date | None = Field(None, le=date(9998, 12, 31), description="Today by default.")


class Proposal(Body):
    note: str = Field("", max_length=300, pattern=r"^[^\x00]*$")
    language: Literal["ru", "en"] = "ru"


class NewEndorsement(Proposal):
    change: dict[str, Any] = Field(
        ...,
        description="One entry of an `endorsement` request's `changes`.",
        examples=[{"effective": "2027-05-03", "lines": [{"risk": "works", "sum_insured": "730000"}]}],
    )


class NewTermination(Proposal):
    termination: dict[str, Any] = Field(
        ...,
        description="The fields of a `termination` request that the contract's records do not give.",
        examples=[{"terminated_on": "2027-09-02", "reason": "agreement", "expenses_percent": "20"}],
    )


def _contract(request: HttpRequest, id: int) -> Contract:
    roles.require(user_of(request), VIEW_CONTRACTS)
    return get_object_or_404(Contract, pk=id)


@router.get("/contracts", response=answers_with(ContractPage))
def list_contracts(request: HttpRequest, query: Query[ContractQuery]) -> Any:
    roles.require(user_of(request), VIEW_CONTRACTS)
    rows = Contract.objects.select_related("book").filter(found_contracts(query.q))
    if query.policyholder:
        rows = rows.filter(policyholder=query.policyholder)
    return page(rows.filter(in_status(query.status, timezone.localdate())) if query.status else rows, query)


@router.get("/contracts/{int:id}", response=answers_with(ContractDetail))
def read_contract(request: HttpRequest, id: Id, query: Query[DetailQuery]) -> Any:
    contract, today = _contract(request, id), timezone.localdate()
    day, account = query.on or today, premium_account(contract)
    cover = cover_on(contract, day)
    return {
        "contract": contract,
        "first_cover": first_cover_of(contract),
        "changes": contract.changes.select_related("sheet__withdrawal"),
        "on": day,
        "cover": cover and cover.request(contract.book.code, contract.term, contract.currency),
        "earned": earned_before(contract, day + ONE_DAY),
        "received": account.received,
        "refunded": account.refunded,
        "overdue": account.overdue(today),
        "instalments": account.dues and [due._asdict() for due in account.dues],
        "payments": contract.receipts.all(),
    }


def _propose(request: HttpRequest, id: int, asked: dict[str, Any], body: Proposal, key: str) -> Status[Calculation]:
    def create() -> Calculation:
        return changes.propose(user_of(request), _contract(request, id), asked, note=body.note, language=body.language)

    roles.require(user_of(request), roles.PREPARE)
    return Status(201, once(request, key, Calculation, create))


@router.post("/contracts/{int:id}/endorsements", response=answers_with(CalculationDetail, 201))
def propose_endorsement(request: HttpRequest, id: Id, body: NewEndorsement, key: IdempotencyKey = "") -> Any:
    """Submits a change for approval, which a person gives in the browser."""
    return _propose(request, id, {"kind": "endorsement", "changes": [body.change]}, body, key)


@router.post("/contracts/{int:id}/terminations", response=answers_with(CalculationDetail, 201))
def propose_termination(request: HttpRequest, id: Id, body: NewTermination, key: IdempotencyKey = "") -> Any:
    """Submits an early termination for approval."""
    return _propose(request, id, {**body.termination, "kind": "termination"}, body, key)
