"""The calculator page: a form, its live result, and saving."""

from collections.abc import Mapping
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import EDITABLE, Calculation, Status, roles, selectors
from calculations.plugins.kinds import Kind
from calculations.plugins.registry import registry
from calculations.rules.request import Refusal
from calculations.services import answers, drafts
from calculations.services.common import Conflict
from calculations.text.language import say
from calculations.text.shapes import ShownWorksheet
from calculations.web.context import user_of
from calculations.web.forms import DetailsForm
from calculations.web.live_result import live_result
from calculations.web.pages import needs, revision_of
from calculations.web.request_forms import RequestForm
from calculations.web.unfinished import Typing, resumed_work

may_prepare = needs(roles.PREPARE)


def _kind(code: str) -> Kind:
    if code not in registry.kinds:
        raise Http404
    return registry.kinds[code]


def _live_result(kind: Kind, form: RequestForm, strict: bool) -> dict[str, Any]:
    return live_result(form, lambda typed: answers.calculate({**typed, "kind": kind.code}), strict)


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
    work = resumed_work(request, draft.kind)
    if work and work.address == request.path and QueryDict(work.typed).get("revision") != str(draft.revision):
        changed = _("That draft has changed since you typed this. It stays as it is, and saving makes a new one.")
        messages.warning(request, changed)
        return redirect(f"{_fresh_address(draft)}?resume={work.token}")
    drafts.require_author(user_of(request), draft)
    if request.method != "POST" and draft.status not in (*EDITABLE, Status.SUBMITTED):
        messages.error(request, _("An approved or discarded calculation cannot be edited. You can copy it."))
        return redirect(draft)
    return _calculator(request, _kind(draft.kind), draft.inputs, _details_of(draft), draft=draft)


def _fresh_address(draft: Calculation) -> str:
    """Of the calculator that makes another draft like this one."""
    if draft.corrects and not drafts.correction_obstacle(draft.corrects):
        return reverse("calculation-correct", args=[draft.corrects_id])
    return reverse("calculation-new", args=[draft.kind])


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
    typing = Typing(request, kind.code, kind.form.naming_fields, own_work_only=draft is not None)
    if answer := typing.answer():
        return answer
    data, is_saving = typing.data, request.method == "POST"
    form = kind.form(data, None if data is not None else inputs)
    details_form = DetailsForm(kind, data, initial=details)
    problem = ""
    if is_saving:
        problem = _("Nothing was saved yet. Correct what is marked; everything you typed is still here.")
        try:
            if details_form.is_valid():
                return _save(typing, {**form.request(), "kind": kind.code}, details_form, draft, corrects)
        except Refusal as refusal:
            for fault in refusal.faults:
                if fault.field in details_form.fields:
                    details_form.add_error(fault.field, say(fault.message))
        except Conflict as conflict:
            problem = str(conflict)
        typing.keep()
    strict = is_saving or "check" in request.GET
    result = _live_result(kind, form, strict)
    if is_saving:
        _mark_fields(form, result["feedback"]["errors"])
    context = {
        "kind": kind,
        "form": form,
        "details_form": details_form,
        "draft": draft,
        "corrects": corrects or (draft and draft.corrects),
        "revision": (data or request.POST).get("revision", draft.revision) if draft else "",
        "is_overtaken": is_saving and draft and revision_of(request) != draft.revision,
        "problem": problem,
        "last_return": draft and selectors.last_return(draft),
        "saved_result": _outdated_result(draft, result["worksheet"]) if draft and data is None else "",
        "strict": strict,
    }
    return render(request, "calculations/calculator/page.html", context | result | typing.context())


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
    typing: Typing,
    typed: Mapping[str, object],
    details_form: DetailsForm,
    draft: Calculation | None,
    corrects: Calculation | None,
) -> HttpResponse:
    request = typing.request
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
    typing.finish()
    return redirect(saved)
