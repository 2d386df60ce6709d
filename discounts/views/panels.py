"""What discounts add to the shared pages of a policyholder and of a calculation."""

from datetime import date

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import Calculation, Status, roles
from calculations.plugins.parts import Link, Panel
from calculations.rules.request import Refusal
from calculations.web.context import user_of
from discounts.models import Application, Case, Decision, Dispatch
from discounts.rules import notice, run_summary
from discounts.rules.application import REFUSAL
from discounts.rules.assessment_explanation import KIND
from discounts.rules.disputes import EXCLUSION
from discounts.selectors import gathering, notices
from discounts.services import decisions
from discounts.tables.decisions import ApplicationTable, DecisionTable, listed_applications, listed_decisions
from discounts.tables.notices import MAILING_STATES
from discounts.tables.register import CaseTable, ReportTable
from discounts.views.explaining import changes_since, disputed, explained
from policyholders.models import Policyholder

ROWS_SHOWN = 8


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
        facts, rules = gathering.assessed(party, timezone.localdate())
        context |= {**explained(facts, rules), "year": rules.year}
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
    filing = calculation.inputs.get("application")
    context = {
        "run": decision and decision.run,
        "application": filing and Application.objects.filter(pk=filing["id"]).first(),
        "stale": bool(decision and decision.stale and decision.in_force),
        "changes": changes_since(facts, rules),
        "again": f"{reverse('assessment', args=[facts.employer_id])}?as_of={rules.as_of}",
        **disputed(facts, rules),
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


def dispute_panels(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    inputs = calculation.inputs
    if calculation.kind == EXCLUSION:
        cases = Case.objects.filter(pk=inputs["case"]["id"])
        links = [Link(f"{case.get_kind_display()} {case}", case.get_absolute_url()) for case in cases]
    else:
        links = [Link(inputs["number"], reverse("calculation", args=[inputs["sheet"]]))]
    if calculation.policyholder and calculation.policyholder.reg_number:
        again = reverse("assessment", args=[calculation.policyholder_id])
        links.append(Link(_("Calculate from the register now"), again))
    return [Panel("discounts/related.html", {"links": links}, aside=True)]
