from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema, Status

from api.calculations import CalculationDetail
from api.common import LARGEST_ID, Body, Cursor, Id, IdempotencyKey, answers_with, once, page, valid
from calculations.models import Calculation, roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.web.context import user_of
from policyholders.models import Policyholder
from tariffs.forms.claims import ClaimForm, PayoutForm, ReasonForm, RecoveryForm, RefusalForm, ReserveForm
from tariffs.models import ContractLine
from tariffs.models.claims import Claim, ClaimEntry, ClaimReserve
from tariffs.selectors.claim_accounts import account_of
from tariffs.selectors.claims import VIEW_CLAIMS, found_claims, listed_claims
from tariffs.services import claim_money, claims, settlements

router = Router(tags=["claims"])

Words = Annotated[str, Field(max_length=2000, pattern=r"^[^\x00]*$")]


class NewClaim(Body):
    contract: Words = Field(..., description="The contract's number.")
    risk: Words = Field("", description="A code. Needed if the contract has several lines.")
    ordinal: int | None = Field(None, ge=1, le=1000, description="Which line, where the risk is listed twice.")
    number: Words
    occurred_on: date
    notified_on: date | None = None
    unit: Words = ""
    claimed: Decimal | None = None
    description: Words = ""


class NewReserve(Body):
    amount: Decimal = Field(..., description="What is still expected to be paid.")
    set_on: date
    comment: Words = ""


class NewEntry(Body):
    kind: ClaimEntry.Kind = ClaimEntry.Kind.PAYOUT
    number: Words
    paid_on: date
    amount: Decimal
    party: Words = Field("", description="Who paid a recovery. A payout goes to the party of its act or contract.")


class NewReversal(Body):
    entry: int = Field(..., ge=1, le=LARGEST_ID)
    reason: Words


class NewSettlement(Body):
    assessment: dict[str, Any] = Field(
        ...,
        description="`loss`, and as needed `insured_value`, `basis`, `recovered`, `clause`, `deductible` and `final`.",
        examples=[{"loss": "130000"}],
    )
    beneficiary: int | None = Field(None, ge=1, le=LARGEST_ID)
    language: Literal["ru", "en"] = "ru"


class NewRefusal(Body):
    reason: Words
    language: Literal["ru", "en"] = "ru"


class ClaimSummary(Schema):
    id: int
    number: str
    contract: str = Field(..., alias="line.contract.number")
    risk: str = Field(..., alias="line.risk")
    ordinal: int = Field(..., alias="line.ordinal")
    currency: str = Field(..., alias="line.contract.currency")
    status: Claim.Status
    occurred_on: date
    notified_on: date | None
    unit: str
    claimed: Decimal | None
    description: str
    decline_reason: str
    imported: bool = Field(..., alias="is_imported")
    sum_insured: Decimal
    paid: Decimal
    recovered: Decimal
    reserved: Decimal
    incurred: Decimal


class ReserveStep(Schema):
    set_on: date
    amount: Decimal
    comment: str


class MoneyEntry(Schema):
    id: int
    kind: ClaimEntry.Kind
    number: str
    paid_on: date
    amount: Decimal = Field(..., description="Negative in a reversal.")
    party: str
    reverses: int | None = Field(..., alias="reverses_id")
    reason: str
    imported: bool = Field(..., alias="is_imported")


class ClaimSheet(Schema):
    calculation: int = Field(..., alias="calculation_id")
    kind: str = Field(..., alias="calculation.kind")
    status: str = Field(..., alias="calculation.status")
    in_force: bool = Field(..., alias="calculation.is_in_force")
    amount: Decimal


class ClaimDetail(ClaimSummary):
    outstanding: Decimal = Field(..., description="Approved and not yet paid.")
    reserves: list[ReserveStep]
    entries: list[MoneyEntry]
    settlements: list[ClaimSheet]

    @staticmethod
    def resolve_outstanding(claim: Claim) -> Decimal:
        return account_of(claim).outstanding

    @staticmethod
    def resolve_entries(claim: Claim) -> QuerySet[Any]:
        return ClaimEntry.objects.filter(claim=claim).order_by("id")


class ClaimPage(Schema):
    items: list[ClaimSummary]
    next: int | None


class ClaimQuery(Cursor):
    q: str = Field("", max_length=200, description="Part of a name, an INN or a number.")
    status: Claim.Status | None = None
    as_at: date = Field(date.max, description="The day as at which the money is given.")


def _claim(request: HttpRequest, pk: int, permission: str) -> Claim:
    roles.require(user_of(request), permission)
    return get_object_or_404(listed_claims(), pk=pk)


def _line(body: NewClaim) -> ContractLine:
    lines = ContractLine.objects.filter(contract__number=body.contract)
    if not lines:
        raise Refusal([Fault("contract", Text("there is no such contract"))])
    fitting = [line for line in lines if body.risk in ("", line.risk) and body.ordinal in (None, line.ordinal)]
    if len(fitting) != 1:
        named = ", ".join(f"{line.risk} ({line.ordinal})" for line in lines)
        raise Refusal([Fault("risk", Text("name exactly one of the contract's lines: {lines}", lines=named))])
    return fitting[0]


@router.get("/claims", response=answers_with(ClaimPage))
def list_claims(request: HttpRequest, query: Query[ClaimQuery]) -> Any:
    roles.require(user_of(request), VIEW_CLAIMS)
    rows = listed_claims(query.as_at).filter(found_claims(query.q))
    return page(rows.filter(status=query.status) if query.status else rows, query)


@router.post("/claims", response=answers_with(ClaimDetail, 201))
def create_claim(request: HttpRequest, body: NewClaim, key: IdempotencyKey = "") -> Any:
    """Records the notice of a loss."""

    def create() -> Claim:
        line, claim = _line(body), Claim()
        fields = body.model_dump() | {"line": line.pk, "status": Claim.Status.NOTIFIED}
        valid(ClaimForm(line.contract, fields, instance=claim))
        return claims.save_claim(user_of(request), claim)

    roles.require(user_of(request), claims.ADD_CLAIM)
    return Status(201, _claim(request, once(request, key, Claim, create).pk, VIEW_CLAIMS))


@router.get("/claims/{int:id}", response=answers_with(ClaimDetail))
def read_claim(request: HttpRequest, id: Id) -> Claim:
    return _claim(request, id, VIEW_CLAIMS)


@router.post("/claims/{int:id}/reserves", response=answers_with(ReserveStep, 201))
def reserve_claim(request: HttpRequest, id: Id, body: NewReserve, key: IdempotencyKey = "") -> Any:
    claim, fields = _claim(request, id, claims.CHANGE_CLAIM), valid(ReserveForm(body.model_dump()))
    return Status(201, once(request, key, ClaimReserve, lambda: claims.set_reserve(user_of(request), claim, **fields)))


@router.post("/claims/{int:id}/entries", response=answers_with(MoneyEntry, 201))
def record_claim_entry(request: HttpRequest, id: Id, body: NewEntry, key: IdempotencyKey = "") -> Any:
    """A payout or a recovery, under the same rules as in the browser."""
    user, claim = user_of(request), _claim(request, id, claim_money.ADD_ENTRY)

    def record() -> Any:
        if body.kind == ClaimEntry.Kind.RECOVERY:
            return claim_money.record_recovery(user, claim, **valid(RecoveryForm(body.model_dump())))
        if body.party:
            raise Refusal([Fault("party", Text("a payout goes to the party that its act or contract names"))])
        return claim_money.record_payout(user, claim, **valid(PayoutForm(body.model_dump())))

    return Status(201, once(request, key, ClaimEntry, record))


@router.post("/claims/{int:id}/reversals", response=answers_with(MoneyEntry, 201))
def reverse_claim_entry(request: HttpRequest, id: Id, body: NewReversal, key: IdempotencyKey = "") -> Any:
    entry = get_object_or_404(ClaimEntry, claim=_claim(request, id, claim_money.REVERSE_ENTRY), pk=body.entry)
    reason = valid(ReasonForm(body.model_dump()))["reason"]
    model: Any = ClaimEntry
    return Status(201, once(request, key, model, lambda: claim_money.reverse_entry(user_of(request), entry, reason)))


@router.post("/claims/{int:id}/settlements", response=answers_with(CalculationDetail, 201))
def propose_settlement(request: HttpRequest, id: Id, body: NewSettlement, key: IdempotencyKey = "") -> Any:
    """Submits an act for approval, which a person gives in the browser. It replaces the caller's unsigned one."""
    user, claim = user_of(request), _claim(request, id, claims.CHANGE_CLAIM)
    beneficiary = Policyholder.objects.filter(pk=body.beneficiary or 0).first()
    if body.beneficiary and beneficiary is None:
        raise Refusal([Fault("beneficiary", Text("there is no such party"))])
    details = {"beneficiary": beneficiary, "language": body.language}
    act = once(request, key, Calculation, lambda: settlements.propose_act(user, claim, body.assessment, details))
    return Status(201, act)


@router.post("/claims/{int:id}/refusals", response=answers_with(CalculationDetail, 201))
def propose_refusal(request: HttpRequest, id: Id, body: NewRefusal, key: IdempotencyKey = "") -> Any:
    """Submits a refusal for approval."""
    user, claim = user_of(request), _claim(request, id, claims.CHANGE_CLAIM)
    details = valid(RefusalForm(body.model_dump()))
    reason = details.pop("reason")
    return Status(
        201, once(request, key, Calculation, lambda: settlements.propose_refusal(user, claim, reason, details))
    )
