"""A run's results: their lists, and one employer's row."""

from typing import Any

from django.db.models import Exists, OuterRef, Prefetch, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import roles
from calculations.plugins.parts import Link
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, needs, posted
from discounts.forms.records import RulingForm
from discounts.jobs import decision_sheets, runs
from discounts.models import Result, Ruling, Run, RunStatus
from discounts.rules.assessment_explanation import inputs_for
from discounts.rules.decision import Verdict
from discounts.selectors import disputes, readiness, results
from discounts.services import review
from discounts.tables.runs import (
    DifferenceTable,
    NotAppliedTable,
    ResultFilter,
    ResultTable,
    ReviewFilter,
    ReviewTable,
    undecided,
)
from discounts.views.explaining import changes_since, explained
from policyholders.models import Policyholder


def _rows(run: Run) -> QuerySet[Result]:
    ruling = Ruling.objects.filter(run=run, employer=OuterRef("employer"))
    ruled = {f"ruled_{name}": Subquery(ruling.values(name)) for name in ("percent", "reason")}
    # With a join, PostgreSQL sorts every row for one page. Without, it keeps only the page's rows as it reads.
    employers = Prefetch("employer", Policyholder.objects.only("name", "inn", "address"))
    return run.results.prefetch_related(employers).annotate(**ruled).order_by("employer_id")


def _result_list(
    request: HttpRequest,
    run: Run,
    title: str,
    rows: QuerySet[Result],
    table: Any,
    empty: str,
    filters: Any = ResultFilter,
) -> HttpResponseBase:
    links = [Link(str(run), run.get_absolute_url())]
    if not run.job.is_done:
        empty = _("The run has not finished.")
    return list_page(request, title, filters(request.GET, rows), table, empty=empty, links=links)


@needs(roles.VIEW)
def result_list(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=pk)
    return _result_list(request, run, _("Results"), _rows(run), ResultTable, _("The run has no results yet."))


@needs(roles.VIEW)
def review_queue(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=pk)
    empty = (
        _("Nothing is left to review. An approver can now approve the run.")
        if run.status == RunStatus.SUBMITTED
        else _("Nothing is left to review.")
    )
    return _result_list(request, run, _("Review queue"), undecided(_rows(run)), ReviewTable, empty, ReviewFilter)


@needs(roles.VIEW)
def not_applied(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=pk)
    rows, empty = results.not_applied(_rows(run), run.year), _("Everyone who would get a discount has applied.")
    title = _("Would get a discount, and have not applied")
    return _result_list(request, run, title, rows, NotAppliedTable, empty, ReviewFilter)


@needs(roles.VIEW)
def differences(request: HttpRequest, pk: int, other: int) -> HttpResponseBase:
    run, earlier = get_object_or_404(Run, pk=pk), get_object_or_404(Run, pk=other)
    before = Result.objects.filter(run=earlier, employer=OuterRef("employer"))
    same = before.alias(known_rate=Coalesce("rate", -1), known_percent=Coalesce("percent", -1)).filter(
        outcome=OuterRef("outcome"),
        known_rate=Coalesce(OuterRef("rate"), Value(-1)),
        known_percent=Coalesce(OuterRef("percent"), Value(-1)),
    )
    old = {f"old_{name}": Subquery(before.values(name)) for name in ("outcome", "percent", "rate")}
    rows = _rows(run).filter(~Exists(same)).annotate(**old)
    title = _("Differences from run %(id)s for %(year)s") % {"id": earlier.pk, "year": earlier.year}
    return _result_list(request, run, title, rows, DifferenceTable, _("Every employer has the same result."))


def _next_for_review(run: Run, after: int) -> Any:
    return undecided(run.results.filter(employer__gt=after)).order_by("employer_id").first()


@needs(roles.VIEW)
def result_detail(request: HttpRequest, pk: int, employer: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    result = get_object_or_404(run.results, employer=employer)
    ruling = run.rulings.filter(employer=employer).first()
    form = RulingForm(**posted(request), initial=dict(ruling.as_inputs()) if ruling else None)
    is_open = run.is_open
    in_review = is_open and result.outcome == Verdict.REVIEW
    following = _next_for_review(run, employer) if is_open else None
    if form.is_valid():
        percent, reason = form.cleaned_data["surcharge_percent"], form.cleaned_data["reason"]
        done = _("The decision on “%(name)s” is recorded.") % {"name": result.employer.name}
        if attempt(request, lambda: review.rule(user_of(request), run, result.employer, percent, reason), done):
            return redirect(following or reverse("run-review", args=[pk]))
    changes = changes_since(result.facts, run.rules)
    context = {
        "title": result.employer.name,
        "run": run,
        "result": result,
        "form": form,
        "following": following,
        "may_edit": is_open and request.user.has_perm(runs.AnnualRun.permission),
        "lacking": readiness.for_employer(result.facts, run.rules, request.path) if in_review else [],
        "changes": changes,
        "decision": decision_sheets.signed_first(run.decisions.filter(employer=employer).first()),
    }
    inputs = inputs_for(result.facts, run.rules, ruling.as_inputs() if ruling else None)
    if run.summary:
        inputs["excluded"] = run.summary.inputs.get("excluded", {}).get(str(employer), [])
    elif not changes:
        inputs["excluded"] = disputes.left_out_of(result.facts, run.rules)
    return render(request, "discounts/result.html", {**context, **explained(result.facts, run.rules, inputs)})


@require_POST
@needs(runs.AnnualRun.permission)
def recalculate(request: HttpRequest, pk: int, employer: int) -> HttpResponse:
    result = get_object_or_404(Result, run=pk, employer=employer)
    attempt(
        request,
        lambda: review.recalculate_row(user_of(request), result.run, result.employer),
        _("Recalculated from the register."),
    )
    return redirect(result)
