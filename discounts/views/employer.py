"""An employer's part of the policyholder page, and its calculation from the register."""

from collections.abc import Mapping
from datetime import date
from typing import Any, TypedDict, cast

from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import Calculation, Status, roles
from calculations.plugins.parts import Link, Panel
from calculations.rules.charts import Bars
from calculations.rules.request import Refusal
from calculations.rules.text import Shown, Text
from calculations.text.language import say
from calculations.text.presentation import present
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, needs, posted
from calculations.web.tables import NoFilter
from discounts.forms.records import DateForm, RulingForm
from discounts.models import Decision, Dispatch
from discounts.rules import notice, run_summary
from discounts.rules.advice import comparison_chart
from discounts.rules.application import REFUSAL
from discounts.rules.assessment import STATE_FIGURES, Facts, YearRules, assess, window
from discounts.rules.assessment_explanation import KIND, explain, inputs_for
from discounts.rules.changes import FIGURE_LABELS, Change, figure_changes, shown_figures
from discounts.rules.decision import Verdict
from discounts.rules.pinned import DecisionInputs, RulingInputs
from discounts.rules.request import SYMBOLS
from discounts.selectors import disputes, gathering, notices
from discounts.services import decisions
from discounts.tables.decisions import ApplicationTable, DecisionTable, listed_applications, listed_decisions
from discounts.tables.notices import MAILING_STATES
from discounts.tables.register import CaseTable, PaymentTable, ReportTable
from policyholders.models import Policyholder

ROWS_SHOWN = 8


class LinkedFigure(TypedDict):
    label: Text
    symbol: str
    value: Shown | None
    url: str


class Disputed(TypedDict):
    """The context of `discounts/disputes.html`."""

    blocked: disputes.Blocked | None
    court_rulings: list[Calculation]


class Explained(Disputed):
    """The context of `discounts/assessed.html`."""

    outcome: str
    worksheet: Mapping[str, object]
    advice: list[Shown]
    comparison: Bars | None
    figures: list[LinkedFigure]


def linked_figures(facts: Facts, rules: YearRules) -> list[LinkedFigure]:
    def address(name: str) -> str:
        if name == "industry":
            return f"{reverse('industry-values')}?year={rules.year}&okved={facts.okved}"
        if name not in FIGURE_LABELS:
            return reverse("policyholder", args=[facts.employer_id])
        return reverse("figure-rows", args=[facts.employer_id, rules.as_of.isoformat(), name])

    figures = shown_figures(facts, rules).items()
    return [
        {"label": label, "symbol": SYMBOLS.get(name, ""), "value": value, "url": address(name)}
        for name, (label, value) in figures
    ]


def chart_of(facts: Facts, rules: YearRules) -> Bars | None:
    result: Any = assess(facts, rules)
    return None if result.a is None else comparison_chart((result.a, result.b, result.c), rules.industries[facts.okved])


def _disputed(facts: Facts, rules: YearRules) -> Disputed:
    return {
        "blocked": disputes.blocked_by_third_parties(facts, rules),
        "court_rulings": list(disputes.rulings_about(facts.employer_id, rules.year)),
    }


def explained(facts: Facts, rules: YearRules, inputs: DecisionInputs | None = None) -> Explained:
    outcome = explain(inputs or inputs_for(facts, rules, excluded=disputes.left_out_of(facts, rules)))
    return {
        **_disputed(facts, rules),
        "outcome": outcome.figures["outcome"],
        "worksheet": present(outcome.worksheet),
        "advice": outcome.advice,
        "comparison": chart_of(facts, rules),
        "figures": linked_figures(facts, rules),
    }


def changes_since(facts: Facts, rules: YearRules) -> list[Change]:
    """What the register and the rules now give differently."""
    now = gathering.reread(facts, rules)
    return figure_changes((facts, rules), now) if now else []


def party_panels(request: HttpRequest, party: Policyholder) -> list[Panel]:
    if not party.reg_number:
        return []
    of_party = f"?employer={party.pk}"
    hidden = {"exclude": ("employer",), "orderable": False}
    context = {
        "reports": ReportTable(list(party.reports.order_by("-year")[:ROWS_SHOWN]), **hidden),
        "cases": CaseTable(list(party.cases.order_by("-occurred_on")[:ROWS_SHOWN]), **hidden),
        "case_count": party.cases.count(),
        "decisions": DecisionTable(list(listed_decisions().filter(employer=party)), **hidden),
        "applications": ApplicationTable(list(listed_applications().filter(employer=party)), **hidden),
        "links": [
            Link(_("Calculate"), reverse("assessment", args=[party.pk])),
            Link(_("Add a report"), reverse("report-new") + of_party, "discounts.add_report"),
            Link(_("Add a case"), reverse("case-new") + of_party, "discounts.add_case"),
            Link(_("Record an application"), reverse("application-new") + of_party, "discounts.add_application"),
        ],
    }
    try:
        context |= explained(*gathering.assessed(party, timezone.localdate()))
    except Refusal:
        context["worksheet"] = None
    return [Panel("discounts/employer.html", context)]


def calculator_panels(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    year = date.fromisoformat(calculation.inputs["as_of"]).year + 1
    standing = decisions.in_force(calculation.policyholder_id, year)
    return [Panel("discounts/standing.html", {"decision": standing}, aside=True)] if standing else []


def calculation_panels(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    if calculation.kind == run_summary.KIND:
        return [Panel("discounts/origin.html", {"run": calculation.run}, aside=True)]
    if calculation.kind not in (KIND, REFUSAL):
        return []
    facts, rules = decisions.pinned_in(calculation)
    decision = Decision.objects.filter(calculation=calculation).first()
    context = {
        "run": decision and decision.run,
        "application": calculation.inputs.get("application"),
        "stale": bool(decision and decision.stale and decision.in_force),
        "changes": changes_since(facts, rules),
        "again": f"{reverse('assessment', args=[facts.employer_id])}?as_of={rules.as_of}",
        **_disputed(facts, rules),
    }
    user, wording = user_of(request), calculation.inputs.get("wording")
    if wording and calculation.status == Status.SUBMITTED and user.has_perm(roles.APPROVE):
        context["post"] = notice.post_of(wording, user.pk)
    return [*_dispatch_panels(calculation), Panel("discounts/origin.html", context, aside=True)]


def _dispatch_panels(sheet: Calculation) -> list[Panel]:
    if (state := notices.state_of(sheet)) is None:
        return []
    dispatch = Dispatch.objects.filter(sheet=sheet).first()
    context = {"mailing": state.value, "badge": MAILING_STATES[state], "dispatch": dispatch}
    return [Panel("discounts/dispatch.html", context, aside=True)]


@needs(roles.VIEW)
def assessment(request: HttpRequest, pk: int) -> HttpResponse:
    employer = get_object_or_404(gathering.employers(), pk=pk)
    date_form = DateForm({"as_of": request.GET.get("as_of") or say(timezone.localdate())})
    context: dict[str, object] = {"title": employer.name, "employer": employer, "date_form": date_form}
    try:
        if date_form.is_valid():
            as_of = date_form.cleaned_data["as_of"]
            context |= {**explained(*gathering.assessed(employer, as_of)), "as_of": as_of}
    except Refusal as refusal:
        date_form.add_error("as_of", say(refusal.faults[0].message))
    if "as_of" in context:
        form = RulingForm(**posted(request)) if context["outcome"] == Verdict.REVIEW else None
        if request.method == "POST" and (form is None or form.is_valid()):
            ruling = cast(RulingInputs, form.cleaned_data) if form else None
            done = _("Submitted for approval.")
            if proposed := attempt(request, lambda: decisions.propose(user_of(request), employer, as_of, ruling), done):
                return redirect(proposed)
        context |= {"form": form, "standing": decisions.in_force(pk, as_of.year + 1)}
    return render(request, "discounts/assessment.html", context)


@needs(roles.VIEW)
def figure_rows(request: HttpRequest, pk: int, day: str, name: str) -> HttpResponseBase:
    employer = get_object_or_404(gathering.employers(), pk=pk)
    try:
        label = FIGURE_LABELS[name]
        scope = gathering.Scope.of(gathering.current_rules(date.fromisoformat(day), []))
    except (KeyError, ValueError, Refusal):
        raise Http404 from None
    table: Any
    rows: Any
    if name == "benefits":
        table, rows = (
            PaymentTable,
            scope.payments().filter(case__employer=pk).select_related("case__employer").order_by("paid_on", "id"),
        )
    elif name in scope.case_conditions():
        table, rows = (
            CaseTable,
            scope.cases(name).filter(employer=pk).select_related("employer").order_by("occurred_on", "id"),
        )
    else:
        years = [scope.year - 1] if name in STATE_FIGURES else window(scope.year)
        table, rows = ReportTable, employer.reports.filter(year__in=years).order_by("year")
    links = [Link(_("Back to the calculation"), f"{reverse('assessment', args=[pk])}?as_of={day}")]
    filters = NoFilter(request.GET, rows)
    empty = _("The register has no rows that count towards this figure.")
    return list_page(request, f"{say(label)}: {employer.name}", filters, table, empty=empty, links=links)
