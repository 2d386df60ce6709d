"""A stored calculation's page and its buttons."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.log.reading import net_changes
from calculations.models import EDITABLE, Action, Calculation, Status, roles, selectors
from calculations.rules.request import Refusal
from calculations.services import approval, drafts
from calculations.services.common import LOGGED, Conflict
from calculations.text.language import say
from calculations.web.context import user_of
from calculations.web.forms import ActionForm
from calculations.web.pages import needs


@needs(roles.VIEW)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(request, get_object_or_404(Calculation, pk=pk))


def _page(request: HttpRequest, calculation: Calculation, comment: str = "") -> HttpResponse:
    user, definition = user_of(request), calculation.definition
    own, submitted = calculation.author_id == user.pk, calculation.status == Status.SUBMITTED
    prepares = user.has_perm(roles.PREPARE)
    reviews = submitted and user.has_perm(roles.APPROVE) and not selectors.is_work_of(user, calculation)
    events = list(calculation.events.select_related("actor"))
    last_return = selectors.last_return(calculation)
    edits = selectors.entries_of(calculation).filter(action=LOGGED[Action.EDITED])
    just_reviewed = bool(events) and events[-1].actor == user and not own
    context = {
        "calculation": calculation,
        "worksheet": calculation.worksheet,
        "superseded_by": calculation.superseded_by,
        "beneficiary_role": definition.beneficiary_role(calculation)
        if definition.beneficiary_role
        else _("Beneficiary"),
        "events": events,
        "last_return": last_return,
        "changes": net_changes(edits.filter(at__gt=last_return.at)) if last_return else [],
        "next_waiting": selectors.awaiting_approval_by(user).first() if just_reviewed else None,
        "has_rule_history": definition.rule_history is not None,
        "action_form": ActionForm(initial={"revision": calculation.revision, "comment": comment}),
        "may_edit": own and prepares and calculation.status in EDITABLE,
        "may_recall": own and prepares and submitted,
        "may_review": reviews,
        "objections": approval.objections(user, calculation) if reviews else [],
        "in_force": calculation.is_in_force,
        "panels": definition.panels(request, calculation) if definition.panels else [],
    }
    return render(request, "calculations/detail.html", context)


@require_POST
@needs(roles.VIEW)
def act(request: HttpRequest, pk: int, action: str) -> HttpResponse:
    calculation, form = get_object_or_404(Calculation, pk=pk), ActionForm(request.POST)
    try:
        if not form.is_valid():
            raise Conflict(" ".join(str(error) for errors in form.errors.values() for error in errors))
        messages.success(request, _perform(request, calculation, action, **form.cleaned_data))
    except Conflict as conflict:
        messages.error(request, str(conflict))
        calculation.refresh_from_db()
        return _page(request, calculation, request.POST.get("comment", ""))
    except Refusal as refusal:
        messages.error(request, _not_ready(calculation, refusal))
        if calculation.is_typed:
            return redirect(reverse("calculation-edit", args=[pk]) + "?check")
    return redirect(calculation)


def _not_ready(calculation: Calculation, refusal: Refusal) -> str:
    """The calculator that opens next marks the faults of its own fields, so they are not listed here too."""
    faults = [fault for fault in refusal.faults if not calculation.is_typed or fault.field in drafts.DETAILS]
    reasons = "; ".join(dict.fromkeys(say(fault.message) for fault in faults))
    return _("Not ready to submit: %(reasons)s.") % {"reasons": reasons or _("correct what is marked")}


def _perform(request: HttpRequest, calculation: Calculation, action: str, revision: int, comment: str) -> str:
    user = user_of(request)
    match action:
        case "submit":
            drafts.submit(user, calculation, revision)
            return _("Submitted for approval.")
        case "recall":
            drafts.recall(user, calculation, revision)
            return _("The calculation is a draft again.")
        case "discard":
            drafts.discard(user, calculation, revision)
            return _("The draft is discarded. You can still copy it.")
        case "approve":
            approved = approval.approve(user, calculation, revision, comment)
            return _("Approved as %(number)s. The sheet is signed.") % {"number": approved.number}
        case "return":
            approval.send_back(user, calculation, revision, comment)
            return _("Returned to its author.")
        case "withdraw":
            approval.withdraw(user, calculation, comment)
            return _("The sheet is withdrawn.")
    raise Http404
