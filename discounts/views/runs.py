"""The annual run's pages."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations import exports, roles
from calculations.models import Sheet
from calculations.registry import Link
from calculations.rules.exact import from_units
from calculations.views.context import user_of
from calculations.views.lists import exported, list_page, paged
from calculations.views.pages import attempt, form_page, needs, posted, revision_of
from discounts import calendar, readiness, results
from discounts.forms.records import RulingForm, YearForm
from discounts.models import Campaign, IndustryValue, Result, Ruling, Run
from discounts.rules import run_summary
from discounts.rules.assessment_explanation import inputs_for
from discounts.rules.decision import Verdict
from discounts.rules.reasons import VERDICT_LABELS
from discounts.services import run_approval, runs
from discounts.tables.runs import (
    DifferenceTable,
    ResultFilter,
    ResultTable,
    ReviewFilter,
    ReviewTable,
    RunFilter,
    RunIndustryTable,
    RunTable,
    undecided,
)
from discounts.views.employer import changes_since, explained

may_run = needs(runs.AnnualRun.permission)


def listed_runs() -> QuerySet[Run]:
    return Run.objects.select_related("job__author").defer("pinned").order_by("-id")


@needs(roles.VIEW)
def run_list(request: HttpRequest) -> HttpResponseBase:
    stored = Campaign.objects.filter(year=calendar.next_year()).exists()
    dates = reverse("admin:discounts_campaign_changelist" if stored else "admin:discounts_campaign_add")
    links = [
        Link(_("Start a run"), reverse("run-new"), runs.AnnualRun.permission),
        Link(_("Dates of the campaign"), dates, "discounts.change_campaign"),
    ]
    empty = _("No run yet. Load the register and the industry values, then start one.")
    return list_page(
        request,
        _("Annual runs"),
        RunFilter(request.GET, listed_runs()),
        RunTable,
        empty=empty,
        links=links,
        template="discounts/runs.html",
        chores=readiness.for_run(calendar.next_year()),
    )


@may_run
def start(request: HttpRequest) -> HttpResponse:
    year = calendar.next_year()
    intro = _("Industry values stored for %(year)s: %(count)s. An employer whose code has none goes to review.")
    return form_page(
        request,
        _("Annual run"),
        YearForm(**posted(request)),
        lambda cleaned: runs.start(user_of(request), **cleaned),
        back=reverse("runs"),
        button=_("Start"),
        intro=intro % {"year": year, "count": IndustryValue.objects.filter(year=year).count()},
    )


@needs(roles.VIEW)
def detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    run, user = get_object_or_404(Run.objects.select_related("job__author"), pk=pk), user_of(request)
    outcomes, lines = run_summary.by_outcome(run.totals), run_summary.by_industry(run.totals)
    table = RunIndustryTable([line._asdict() for line in lines])
    if file := exported(request, str(run), table):
        return file
    context = {
        "title": str(run),
        "run": run,
        "tiles": [
            {
                "outcome": verdict.value,
                "label": label,
                "count": outcomes[verdict]["count"],
                "effect": from_units(outcomes[verdict]["effect"], 2),
            }
            for verdict, label in VERDICT_LABELS.items()
        ],
        "effect": sum(line.effect for line in lines),
        "undecided": outcomes[Verdict.REVIEW]["count"] - run.rulings.count(),
        "charts": [run_summary.outcome_chart(outcomes), run_summary.industry_chart(lines)],
        "table": paged(request, table),
        "earlier": listed_runs().filter(pk__lt=pk, job__status="done").defer("totals")[:5],
        "took_part": run_approval.took_part(user, run),
    }
    return render(request, "discounts/run.html", context)


def _rows(run: Run) -> QuerySet[Result]:
    ruling = Ruling.objects.filter(run=run, employer=OuterRef("employer"))
    ruled = {f"ruled_{name}": Subquery(ruling.values(name)) for name in ("percent", "reason")}
    return run.results.select_related("employer").annotate(**ruled).order_by("employer_id")


def _result_list(
    request: HttpRequest, run: Run, title: str, rows: QuerySet[Result], table: Any, empty: str
) -> HttpResponseBase:
    filters = ReviewFilter if table is ReviewTable else ResultFilter
    links = [Link(str(run), run.get_absolute_url())]
    return list_page(request, title, filters(request.GET, rows), table, empty=empty, links=links)


@needs(roles.VIEW)
def result_list(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=pk)
    return _result_list(request, run, _("Results"), _rows(run), ResultTable, _("The run has no results yet."))


@needs(roles.VIEW)
def review_queue(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=pk)
    empty = _("Nothing is left to review. An approver can now approve the run.")
    return _result_list(request, run, _("Review queue"), undecided(_rows(run)), ReviewTable, empty)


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
    title = _("Differences from: %(run)s") % {"run": earlier}
    return _result_list(request, run, title, rows, DifferenceTable, _("Every employer has the same result."))


def _next_for_review(run: Run, after: int) -> Any:
    return undecided(run.results.filter(employer__gt=after)).order_by("employer_id").first()


@needs(roles.VIEW)
def result_detail(request: HttpRequest, pk: int, employer: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    result = get_object_or_404(run.results, employer=employer)
    ruling = run.rulings.filter(employer=employer).first()
    form = RulingForm(**posted(request), initial=ruling.as_inputs() if ruling else None)
    is_open = run.job.is_done and not run.summary_id
    following = _next_for_review(run, employer) if is_open else None
    if form.is_valid():
        percent, reason = form.cleaned_data["surcharge_percent"], form.cleaned_data["reason"]
        done = _("The decision on “%(name)s” is recorded.") % {"name": result.employer.name}
        if attempt(request, lambda: runs.rule(user_of(request), run, result.employer, percent, reason), done):
            return redirect(following or reverse("run-review", args=[pk]))
    context = {
        "title": result.employer.name,
        "run": run,
        "result": result,
        "form": form,
        "following": following,
        "may_edit": is_open and request.user.has_perm(runs.AnnualRun.permission),
        "lacking": readiness.for_employer(result.facts, run.rules, request.path),
        "changes": changes_since(result.facts, run.rules),
        "decision": run.decisions.filter(employer=employer).first(),
    }
    inputs = inputs_for(result.facts, run.rules, ruling.as_inputs() if ruling else None)
    return render(request, "discounts/result.html", context | explained(result.facts, run.rules, inputs))


@require_POST
@may_run
def recalculate(request: HttpRequest, pk: int, employer: int) -> HttpResponse:
    result = get_object_or_404(Result, run=pk, employer=employer)
    attempt(
        request,
        lambda: runs.recalculate_row(user_of(request), result.run, result.employer),
        _("Recalculated from the register."),
    )
    return redirect(result)


@require_POST
@needs(roles.APPROVE)
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    done = _("The run is approved, and its summary is signed.")
    approved = attempt(request, lambda: run_approval.approve(user_of(request), run, revision_of(request)), done)
    if approved and (stale := run.decisions.filter(stale=True).count()):
        messages.warning(
            request, _("Decisions already stale, as the register has changed: %(count)s.") % {"count": stale}
        )
    return redirect(run)


@needs(roles.VIEW)
def register_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=pk)
    return exports.download(results.register_pieces(run), f"run-{pk}-register.csv", "text/csv; charset=utf-8")


@needs(roles.VIEW)
def sheets_archive(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=pk, sheets_job__status="done")

    def sheets() -> Iterator[Sheet]:
        yield Sheet.objects.get(calculation=run.summary_id)
        rows = Sheet.objects.filter(calculation__decision__run=run).select_related("calculation")
        yield from rows.only("file", "sha256", "calculation__number").order_by("id").iterator()

    return exports.zip_response(f"run-{pk}-sheets", (sheet.for_archive() for sheet in sheets()))
