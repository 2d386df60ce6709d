"""Imports and annual runs: start one, then read it until it has ended."""

import hashlib
from datetime import date, datetime
from typing import Any

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Query, Router, Schema, Status, UploadedFile

from api.common import Body, Cursor, Id, IdempotencyKey, answers_with, once, page, viewer
from calculations.imports import uploads
from calculations.imports.tables import Options
from calculations.jobs import control
from calculations.models import JobStatus, Upload, UploadStatus
from calculations.plugins.registry import registry
from calculations.rules.exact import from_units, plain
from calculations.rules.request import Fault, Refusal, not_among
from calculations.text.language import say
from calculations.web.context import user_of
from discounts.jobs import runs
from discounts.models import Result, Run, RunStatus
from discounts.rules.assessment_explanation import reason_of
from discounts.rules.decision import Verdict
from discounts.rules.register import YEARS
from discounts.rules.run_summary import by_outcome
from discounts.selectors import calendar, results

router = Router(tags=["imports and runs"])
runs_router = Router(tags=["imports and runs"])


class Progress(Schema):
    status: JobStatus
    percent: int
    error: str


class ImportOptions(Schema):
    kind: str = Field(..., max_length=30, description="As for `import_data`.", examples=["reports"])
    sheet: str = Field("", max_length=100, pattern=r"^[^\x00]*$")
    dry_run: bool = Field(False, description="Only check. `confirm` then loads it.")
    good_rows_only: bool = False


class ImportState(Schema):
    id: int
    kind: str
    name: str
    status: UploadStatus
    job: Progress | None
    report: dict[str, Any]
    created_at: datetime


class NewRun(Body):
    year: int = Field(..., ge=YEARS.least, le=YEARS.most, examples=[2027])
    as_of: date | None = None


class RunState(Schema):
    id: int
    year: int
    as_of: date
    job: Progress
    summary: int | None = Field(..., alias="summary_id", description="The calculation that approved it.")
    status: RunStatus | None = None
    outcomes: dict[str, Any] = Field(..., description="A row that a person decided counts as they decided.")

    @staticmethod
    def resolve_outcomes(run: Run) -> dict[str, Any]:
        cells = by_outcome(run.totals).items() if run.totals else ()
        return {name: {"count": cell["count"], "effect": plain(from_units(cell["effect"], 2))} for name, cell in cells}


class RunPage(Schema):
    items: list[RunState]
    next: int | None


class ResultRow(Schema):
    policyholder: int
    reg_number: str
    outcome: Verdict
    percent: int | None
    rate: str | None
    a: str | None
    b: str | None
    c: str | None
    q1: str | None
    q2: str | None
    ruled_percent: int | None = Field(None, description="The surcharge that a person decided for a `review` row.")
    reason: str


class ResultPage(Schema):
    items: list[ResultRow]
    next: int | None


class ResultQuery(Cursor):
    outcome: Verdict | None = None


@router.post("/imports", response=answers_with(ImportState, 202))
def start_import(
    request: HttpRequest, options: Form[ImportOptions], file: File[UploadedFile], key: IdempotencyKey = ""
) -> Any:
    if options.kind not in registry.importers:
        raise Refusal([Fault("kind", not_among(options.kind, registry.importers))])
    digest = hashlib.sha256(options.model_dump_json().encode())
    for piece in file.chunks() if key else ():
        digest.update(piece)

    def receive() -> Upload:
        chosen = Options(options.sheet, good_rows_only=options.good_rows_only)
        return uploads.receive(user_of(request), options.kind, file, chosen, load=not options.dry_run)

    return Status(202, once(request, key, Upload, receive, digest.digest()))


@router.get("/imports/{int:id}", response=answers_with(ImportState))
def read_import(request: HttpRequest, id: Id) -> Upload:
    viewer(request)
    return get_object_or_404(Upload, pk=id)


@router.post("/imports/{int:id}/confirm", response=answers_with(ImportState, 202))
def confirm_import(request: HttpRequest, id: Id) -> Any:
    upload = get_object_or_404(Upload, pk=id)
    return Status(202, uploads.confirm(user_of(request), upload, upload.options.get("good_rows_only", False)))


@runs_router.get("/runs", response=answers_with(RunPage))
def list_runs(request: HttpRequest, query: Query[Cursor]) -> Any:
    viewer(request)
    return page(results.with_status(Run.objects.all()), query)


@runs_router.post("/runs", response=answers_with(RunState, 202))
def start_run(request: HttpRequest, body: NewRun, key: IdempotencyKey = "") -> Any:
    as_of = body.as_of or calendar.calculation_date(body.year)
    return Status(202, once(request, key, Run, lambda: runs.start(user_of(request), body.year, as_of)))


@runs_router.get("/runs/{int:id}", response=answers_with(RunState))
def read_run(request: HttpRequest, id: Id) -> Run:
    viewer(request)
    return get_object_or_404(Run, pk=id)


@runs_router.post("/runs/{int:id}/cancel", response=answers_with(RunState))
def cancel_run(request: HttpRequest, id: Id) -> Run:
    control.cancel(user_of(request), get_object_or_404(Run, pk=id).job)
    return Run.objects.get(pk=id)


@runs_router.post("/runs/{int:id}/resume", response=answers_with(RunState))
def resume_run(request: HttpRequest, id: Id) -> Run:
    control.resume(user_of(request), get_object_or_404(Run, pk=id).job)
    return Run.objects.get(pk=id)


@runs_router.get("/runs/{int:id}/results", response=answers_with(ResultPage))
def list_results(request: HttpRequest, id: Id, query: Query[ResultQuery]) -> Any:
    viewer(request)
    run = get_object_or_404(Run, pk=id)
    rulings = results.rulings_of(run)

    def row(result: Result) -> dict[str, Any]:
        figures = {name: results.figure(name, getattr(result, name)) for name in results.PLACES}
        ruling = rulings.get(result.employer_id)
        reason = results.with_ruling(reason_of(result.facts, run.rules), ruling)
        named = {"policyholder": result.employer_id, "reg_number": result.reg_number, "outcome": result.outcome}
        return (
            named
            | {name: None if value is None else plain(value) for name, value in figures.items()}
            | {"ruled_percent": ruling[0] if ruling else None, "reason": say(reason)}
        )

    found = page(
        run.results.filter(**({"outcome": query.outcome.value} if query.outcome else {})), query, "employer_id"
    )
    return found | {"items": [row(result) for result in found["items"]]}
