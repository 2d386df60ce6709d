from datetime import datetime
from io import BytesIO
from typing import Any, Literal

from django.http import FileResponse, HttpRequest, JsonResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from ninja import Field, Query, Router, Schema, Status

from api.common import LARGEST_ID, Body, Cursor, Id, IdempotencyKey, answers_with, once, page, valid, viewer
from calculations.files import workbook
from calculations.models import Calculation, lines, selectors
from calculations.models import Status as CalculationStatus
from calculations.plugins.registry import registry
from calculations.services import answers, drafts
from calculations.services.common import Conflict, wrong_status
from calculations.web.context import user_of
from calculations.web.forms import DetailsForm

router = Router(tags=["calculations"])

EXAMPLE = {
    "kind": "quote",
    "product": "cards",
    "start": "2026-03-01",
    "end": "2027-02-28",
    "lines": [{"risk": "skimming", "sum_insured": "150000"}],
}
REQUEST = "A `discount`, `tariff`, `quote` or `annuity` request, as for the `calculate` command."


class NewCalculation(Body):
    request: dict[str, Any] = Field(..., description=REQUEST, examples=[EXAMPLE])
    policyholder: int | None = Field(None, ge=1, le=LARGEST_ID)
    beneficiary: int | None = Field(None, ge=1, le=LARGEST_ID)
    note: str = Field("", max_length=300)
    language: Literal["ru", "en"] = "ru"


class Submission(Body):
    revision: int = Field(..., ge=0, le=LARGEST_ID, description="As last read. An older one is refused.")


class CalculationSummary(Schema):
    id: int
    kind: str
    status: CalculationStatus
    withdrawn: bool = Field(..., alias="is_withdrawn")
    number: str | None
    revision: int
    policyholder: int | None = Field(..., alias="policyholder_id")
    beneficiary: int | None = Field(..., alias="beneficiary_id")
    note: str
    summary: dict[str, Any]
    updated_at: datetime
    approved_at: datetime | None


class CalculationDetail(CalculationSummary):
    inputs: dict[str, Any]
    reference: dict[str, Any]
    result: dict[str, Any]
    worksheet: dict[str, Any]
    superseded_by: int | None
    sheet: str | None

    @staticmethod
    def resolve_superseded_by(calculation: Calculation) -> int | None:
        later = calculation.superseded_by
        return later.pk if later else None

    @staticmethod
    def resolve_sheet(calculation: Calculation) -> str | None:
        return reverse("api:sheet", args=[calculation.pk]) if calculation.number else None


class CalculationPage(Schema):
    items: list[CalculationSummary]
    next: int | None


class CalculationQuery(Cursor):
    q: str = Field("", max_length=200)
    kind: str = Field("", pattern=r"^[a-z_]*$", max_length=30)
    status: CalculationStatus | None = None
    policyholder: int | None = Field(None, ge=1, le=LARGEST_ID)


@router.post(
    "/calculate",
    response=answers_with(dict[str, Any]),
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": {"application/json": {"schema": {"type": "object", "description": REQUEST}, "example": EXAMPLE}},
        }
    },
)
def calculate(request: HttpRequest) -> JsonResponse:
    """Calculates, and stores nothing."""
    viewer(request)
    if lines.closed_to(request.user):
        lines.require_code(request.user, "kinds", answers.parse_request(request.body).get("kind"))
    answer = answers.answer(request.body)
    return JsonResponse(answer, status=422 if "errors" in answer else 200)


@router.get("/calculations", response=answers_with(CalculationPage))
def list_calculations(request: HttpRequest, query: Query[CalculationQuery]) -> Any:
    viewer(request)
    exact = {name: value for name in ("kind", "status", "policyholder") if (value := getattr(query, name))}
    return page(selectors.search(selectors.listed_for(request.user).filter(**exact), query.q), query)


@router.post("/calculations", response=answers_with(CalculationDetail, 201))
def create_calculation(request: HttpRequest, body: NewCalculation, key: IdempotencyKey = "") -> Any:
    """Saves a draft."""

    lines.require_code(request.user, "kinds", body.request.get("kind"))

    def create() -> Calculation:
        kind = registry.kinds[answers.calculate(body.request).inputs["kind"]]
        details = valid(DetailsForm(kind, body.model_dump(exclude={"request"})))
        return drafts.create(user_of(request), body.request, details)

    return Status(201, once(request, key, Calculation, create))


@router.get("/calculations/{int:id}", response=answers_with(CalculationDetail))
def read_calculation(request: HttpRequest, id: Id) -> Calculation:
    viewer(request)
    return get_object_or_404(Calculation, pk=id)


@router.post("/calculations/{int:id}/submit", response=answers_with(CalculationDetail))
def submit_calculation(request: HttpRequest, id: Id, body: Submission) -> Calculation:
    """Sends a draft for approval, which a person gives in the browser."""
    return drafts.submit(user_of(request), get_object_or_404(Calculation, pk=id), body.revision)


@router.get("/calculations/{int:id}/sheet", response=answers_with(None))
def sheet(request: HttpRequest, id: Id) -> FileResponse:
    """The signed PDF of an approved calculation."""
    viewer(request)
    calculation = get_object_or_404(Calculation, pk=id)
    if not calculation.number:
        raise wrong_status(calculation)
    if not (content := calculation.sheet.intact_bytes()):
        raise Conflict(_("This sheet is missing or altered in storage."))
    return FileResponse(BytesIO(content), as_attachment=True, filename=str(calculation.sheet))


@router.get("/calculations/{int:id}/workbook", response=answers_with(None))
def read_workbook(request: HttpRequest, id: Id) -> FileResponse:
    """The calculation as XLSX, with live formulas."""
    viewer(request)
    return workbook.response(get_object_or_404(Calculation, pk=id))
