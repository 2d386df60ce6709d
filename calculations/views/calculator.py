"""The calculator page: a form, its live result, and saving."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import EDITABLE, Calculation, Status, roles, selectors
from calculations.plugins.kinds import Kind
from calculations.plugins.registry import registry
from calculations.rules.request import Fault, Refusal
from calculations.services import answers, drafts
from calculations.services.common import Conflict
from calculations.text.language import say
from calculations.text.presentation import present
from calculations.text.shapes import ShownWorksheet
from calculations.web.context import user_of
from calculations.web.forms import DetailsForm
from calculations.web.pages import needs, revision_of
from calculations.web.request_forms import RequestForm

may_prepare = needs(roles.PREPARE)


def _kind(code: str) -> Kind:
    if code not in registry.kinds:
        raise Http404
    return registry.kinds[code]


def _live_result(kind: Kind, form: RequestForm, strict: bool) -> dict[str, Any]:
    """The result panel. Until a save has been tried (`strict`), an empty field is listed, not marked as an error."""
    worksheet, advice = None, []
    faults: Sequence[Fault]
    try:
        outcome = answers.calculate({**form.request(), "kind": kind.code})
        worksheet, faults = present(outcome.worksheet), outcome.unfinished
        advice = outcome.advice
    except Refusal as refusal:
        faults = refusal.faults
    errors, listed = defaultdict(list), []
    for fault in faults:
        field, message = form.field_for(fault.field), say(fault.message)
        target = field.auto_id if field is not None else ""
        if target and (strict or not fault.missing):
            errors[target].append(message)
        listed.append({"where": form.describe(fault), "target": target, "message": message, "missing": fault.missing})
    return {
        "worksheet": worksheet,
        "advice": advice,
        "faults": [fault for fault in listed if not fault["missing"]],
        "missing": [fault for fault in listed if fault["missing"]],
        "feedback": {"errors": errors, "hints": form.hints()},
    }


@require_POST
@may_prepare
def preview(request: HttpRequest, code: str) -> HttpResponse:
    kind = _kind(code)
    context = _live_result(kind, kind.form(request.POST), strict="strict" in request.POST)
    return render(request, "calculations/calculator/result.html", context)


@may_prepare
def new(request: HttpRequest, code: str) -> HttpResponse:
    kind = _kind(code)
    details = {name: request.GET[name] for name in drafts.DETAILS if name in request.GET}
    return _calculator(request, kind, kind.form.starting_inputs(request.GET), details)


@may_prepare
def copy(request: HttpRequest, pk: int, correction: bool = False) -> HttpResponse:
    source = get_object_or_404(Calculation, pk=pk)
    corrects = source if correction else None
    return _calculator(request, _kind(source.kind), source.inputs, _details_of(source), corrects=corrects)


@may_prepare
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Calculation, pk=pk)
    drafts.require_author(user_of(request), draft)
    if request.method != "POST" and draft.status not in (*EDITABLE, Status.SUBMITTED):
        messages.error(request, _("An approved or discarded calculation cannot be edited. You can copy it."))
        return redirect(draft)
    return _calculator(request, _kind(draft.kind), draft.inputs, _details_of(draft), draft=draft)


def _details_of(calculation: Calculation) -> dict[str, Any]:
    return {name: calculation.serializable_value(name) for name in drafts.DETAILS}


def _calculator(
    request: HttpRequest,
    kind: Kind,
    inputs: Mapping[str, object],
    details: dict[str, Any],
    draft: Calculation | None = None,
    corrects: Calculation | None = None,
) -> HttpResponse:
    data = request.POST if request.method == "POST" else None
    form = kind.form(data, None if data is not None else inputs)
    details_form = DetailsForm(kind, data, initial=details)
    problem = ""
    if data is not None:
        problem = _("Nothing was saved yet. Correct what is marked; everything you typed is still here.")
        try:
            if details_form.is_valid():
                return _save(request, {**form.request(), "kind": kind.code}, details_form, draft, corrects)
        except Refusal as refusal:
            for fault in refusal.faults:
                if fault.field in details_form.fields:
                    details_form.add_error(fault.field, say(fault.message))
        except Conflict as conflict:
            problem = str(conflict)
    strict = data is not None or "check" in request.GET
    result = _live_result(kind, form, strict)
    if data is not None:
        _mark_fields(form, result["feedback"]["errors"])
    context = {
        "kind": kind,
        "form": form,
        "details_form": details_form,
        "draft": draft,
        "corrects": corrects or (draft and draft.corrects),
        "revision": request.POST.get("revision", draft.revision if draft else ""),
        "problem": problem,
        "last_return": draft and selectors.last_return(draft),
        "saved_result": _outdated_result(draft, result["worksheet"]) if draft and data is None else "",
        "strict": strict,
    }
    return render(request, "calculations/calculator/page.html", context | result)


def _outdated_result(draft: Calculation, today: ShownWorksheet | None) -> str:
    """The saved result, if reference data has since changed it."""
    saved = draft.summary
    return saved["display"] if today and today["headline"]["value"] != saved["value"] else ""


def _mark_fields(form: RequestForm, errors: dict[str, list[str]]) -> None:
    for part in form.parts():
        for field in part:
            for message in errors.get(field.auto_id, []):
                part.add_error(field.name, message)


@transaction.atomic
def _save(
    request: HttpRequest,
    typed: Mapping[str, object],
    details_form: DetailsForm,
    draft: Calculation | None,
    corrects: Calculation | None,
) -> HttpResponse:
    user, details = user_of(request), details_form.cleaned_data
    if draft:
        saved = drafts.edit(user, draft, revision_of(request), typed, details)
    else:
        saved = drafts.create(user, typed, details, corrects)
    if request.POST.get("then") == "submit":
        drafts.submit(user, saved, saved.revision)
        messages.success(request, _("Submitted for approval."))
    else:
        messages.success(request, _("The draft is saved."))
    return redirect(saved)
