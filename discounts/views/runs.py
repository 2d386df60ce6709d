"""The annual run's pages."""

from collections.abc import Iterator

from django.contrib import messages
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext, npgettext
from django.views.decorators.http import require_POST

from calculations.files import exports
from calculations.models import JobStatus, Sheet, roles
from calculations.plugins.parts import Link
from calculations.rules.exact import from_units
from calculations.rules.text import Name
from calculations.text.language import say
from calculations.web.context import user_of
from calculations.web.lists import exported, list_page, paged
from calculations.web.pages import attempt, form_page, needs, posted, revision_of
from discounts.forms.records import IN_THE_FUTURE, CommentForm, YearForm
from discounts.jobs import comparison, runs
from discounts.models import Campaign, IndustryValue, Run, RunStatus
from discounts.rules import notice, run_summary
from discounts.rules.decision import Verdict
from discounts.rules.pinned import Cell
from discounts.selectors import calendar, disputes, drift, gathering, notices, readiness, results, wording
from discounts.selectors.comparison import latest_job
from discounts.services import run_approval
from discounts.tables.notices import MAILING_STATES
from discounts.tables.runs import RunFilter, RunIndustryTable, RunTable, status_badge

may_run = needs(runs.AnnualRun.permission)


def listed_runs() -> QuerySet[Run]:
    return results.with_status(Run.objects.order_by("-id"))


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
    count = IndustryValue.objects.filter(year=year).count()
    intro = ngettext(
        "%(count)s OKVED code has industry values for %(year)s. An employer with any other code goes to review.",
        "%(count)s OKVED codes have industry values for %(year)s. An employer with any other code goes to review.",
        count,
    )
    return form_page(
        request,
        _("Annual run"),
        YearForm(**posted(request), initial=request.GET.dict()),
        lambda cleaned: runs.start(user_of(request), cleaned["year"], cleaned["as_of"]),
        back=reverse("runs"),
        button=_("Start"),
        intro=intro % {"year": year, "count": say(count)},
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
        "tiles": [_tile(verdict, outcomes[verdict]) for verdict in Verdict],
        "effect": sum(line.effect for line in lines),
        "undecided": outcomes[Verdict.REVIEW]["count"],
        "charts": [run_summary.outcome_chart(outcomes), run_summary.industry_chart(lines)],
        "table": paged(request, table),
        "earlier": listed_runs().filter(pk__lt=pk, job__status=JobStatus.DONE).defer("totals")[:5],
        "status": status_badge(run),
        "in_the_future": run.as_of > timezone.localdate() and IN_THE_FUTURE,
        "annulled": gathering.employers().filter(pk__in=disputes.employers_with_annulled_decision(run.year)),
    }
    return render(request, "discounts/run.html", context | _before_approval(user, run) | _mailing(run))


def _tile(verdict: Verdict, cell: Cell) -> dict[str, object]:
    count = cell["count"]
    labels = {
        Verdict.DISCOUNT: npgettext("under a count", "discount", "discounts", count),
        Verdict.SURCHARGE: npgettext("under a count", "surcharge", "surcharges", count),
        Verdict.NONE: npgettext("under a count", "gets neither", "get neither", count),
        Verdict.REVIEW: npgettext("under a count", "needs a person's decision", "need a person's decision", count),
    }
    return {"outcome": verdict.value, "label": labels[verdict], "count": count, "effect": from_units(cell["effect"], 2)}


def _before_approval(user: User, run: Run) -> dict[str, object]:
    if not run.is_open:
        return {}
    reviews = user.has_perm(roles.APPROVE)
    context: dict[str, object] = {"reviews": reviews, "comment_form": CommentForm()}
    if run.status == RunStatus.OVERTAKEN:
        return context | {"overtaken_by": Run.approved_after(run.pk, run.year).only("year").last()}
    context |= {"drift": drift.of_run(run), "comparison_job": latest_job(run)}
    if not reviews:
        return context | {"took_part": run_approval.took_part(user, run)}
    standing = wording.pinned(run.year, user.pk)
    return context | {
        "objections": run_approval.reasons_against(user, run),
        "wording": {
            "ground": Name(**standing["ground"]),
            "contest": Name(**standing["contest"]),
            "post": notice.post_of(standing, user.pk),
            "version": wording.version(standing),
        },
    }


def _mailing(run: Run) -> dict[str, object]:
    if not (run.sheets_job and run.sheets_job.is_done):
        return {}
    counts = notices.counts(run)
    states = [(state.value, label, counts[state]) for state, (_tone, label) in MAILING_STATES.items() if counts[state]]
    return {"mailing": states, "has_unsent": bool(counts[notices.Mailing.UNSENT])}


@require_POST
@needs(roles.APPROVE)
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    done = _("The run is approved, and its summary is signed.")
    seen = request.POST.get("wording")
    attempt(request, lambda: run_approval.approve(user_of(request), run, revision_of(request), seen), done)
    return redirect(run)


@require_POST
@needs(roles.APPROVE)
def set_aside(request: HttpRequest, pk: int, discard: bool) -> HttpResponse:
    run, form = get_object_or_404(Run, pk=pk), CommentForm(request.POST)
    service = run_approval.discard if discard else run_approval.send_back
    done = _("The run is discarded.") if discard else _("Returned to its author.")
    if form.is_valid():
        attempt(
            request, lambda: service(user_of(request), run, revision_of(request), form.cleaned_data["comment"]), done
        )
    else:
        messages.error(request, " ".join(map(str, form.errors["comment"])))
    return redirect(run)


@require_POST
@may_run
def resubmit(request: HttpRequest, pk: int) -> HttpResponse:
    run, done = get_object_or_404(Run, pk=pk), _("Submitted for approval.")
    attempt(request, lambda: run_approval.resubmit(user_of(request), run, revision_of(request)), done)
    return redirect(run)


@require_POST
@may_run
def compare(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    attempt(request, lambda: comparison.start(user_of(request), run))
    return redirect(run)


@needs(roles.VIEW)
def register_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=pk)
    return exports.download(results.register_pieces(run), f"run-{pk}-register.csv", "text/csv; charset=utf-8")


@needs(roles.VIEW)
def sheets_archive(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(Run, pk=pk, sheets_job__status=JobStatus.DONE)

    def sheets() -> Iterator[Sheet]:
        yield Sheet.objects.get(calculation=run.summary_id)
        rows = Sheet.objects.filter(calculation__decision__run=run).select_related("calculation")
        yield from rows.only("file", "sha256", "calculation__number").order_by("id").iterator()

    return exports.zip_response(f"run-{pk}-sheets", (sheet.for_archive() for sheet in sheets()))
