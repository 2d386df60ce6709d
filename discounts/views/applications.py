"""Applications for a discount, and the list of decisions."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import roles
from calculations.plugins.parts import Link
from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from calculations.text.language import say
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, edit_record, form_page, needs, posted
from discounts.forms.records import ApplicationForm, ReasonForm
from discounts.models import Application
from discounts.rules.application import answer_due, answer_kind, conditions
from discounts.rules.assessment import Facts, YearRules
from discounts.selectors import calendar, results
from discounts.services import decisions
from discounts.tables.decisions import (
    APPLICATION_STATES,
    ApplicationFilter,
    ApplicationTable,
    DecisionFilter,
    DecisionTable,
    listed_applications,
    listed_decisions,
)
from discounts.views.explaining import explained
from discounts.views.register import back_to, started_for


@needs(roles.VIEW)
def decision_list(request: HttpRequest) -> HttpResponseBase:
    filters = DecisionFilter(request.GET, listed_decisions())
    empty = _("No decisions yet. They come from an approved run, an application, or “Calculate” on an employer's page.")
    return list_page(request, _("Decisions"), filters, DecisionTable, empty=empty)


@needs(roles.VIEW)
def application_list(request: HttpRequest) -> HttpResponseBase:
    filters = ApplicationFilter(request.GET, listed_applications())
    links = [Link(_("Record an application"), reverse("application-new"), "discounts.add_application")]
    if run := results.finished_runs().order_by("year", "id").only("pk").last():
        links.append(Link(_("Would get a discount, and have not applied"), reverse("run-not-applied", args=[run.pk])))
    empty = _("No applications yet. An underwriter records each one as it is filed.")
    return list_page(request, _("Applications"), filters, ApplicationTable, empty=empty, links=links)


@needs(roles.VIEW)
def application_form(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    new = {"year": calendar.next_year(), "filed_on": timezone.localdate(), **started_for(request)}
    application = get_object_or_404(Application, pk=pk) if pk else Application(**new)
    if application.state != "open":
        messages.error(request, decisions.why_closed(application))
        return redirect(application)
    back = back_to(application, "applications")
    return edit_record(
        request, _("Application for a discount"), ApplicationForm, application, back=back, onward=lambda saved: saved
    )


@needs(roles.VIEW)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)
    answer, state = application.answer, application.state
    is_working, last_day = calendar.working_days(), calendar.campaign(application.year).applications_until
    context: dict[str, object] = {
        "title": str(application),
        "application": application,
        "state": APPLICATION_STATES[state],
        "due": (due := answer_due(application.filed_on, is_working)),
        "is_overdue": application.is_late(due),
        "day_off": last_day if last_day < application.filed_on and not is_working(last_day) else None,
        "may_cancel": state != "cancelled"
        and request.user.has_perm(roles.APPROVE if state in ("granted", "refused") else "discounts.change_application"),
    }
    try:
        answered = answer and state != "open" and "application" in answer.inputs
        inputs = answer.inputs if answer and answered else decisions.answer_inputs(application)
        context |= explained(Facts.unpin(inputs["facts"]), YearRules.unpin(inputs["rules"]), inputs)
        context |= {"conditions": conditions(inputs), "answer_kind": answer_kind(inputs)}
    except Conflict as conflict:
        messages.error(request, str(conflict))
    except Refusal as refusal:
        messages.error(request, say(refusal.faults[0].message))
    return render(request, "discounts/application.html", context)


@require_POST
@needs(roles.PREPARE)
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)
    return redirect(
        attempt(request, lambda: decisions.answer(user_of(request), application), _("Submitted for approval."))
        or application
    )


@needs("discounts.change_application")
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    application = get_object_or_404(Application, pk=pk)
    return form_page(
        request,
        _("Cancel the application"),
        ReasonForm(**posted(request)),
        lambda cleaned: decisions.cancel(user_of(request), application, cleaned["reason"]),
        back=application.get_absolute_url(),
        button=_("Cancel the application"),
        intro=_("If it was answered, the signed answer is withdrawn too."),
    )
