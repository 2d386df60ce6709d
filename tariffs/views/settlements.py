"""A claim's settlement with its live worksheet, and its refusal."""

from dataclasses import replace

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.plugins.registry import registry
from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from calculations.web.context import user_of
from calculations.web.forms import DetailsForm
from calculations.web.live_result import live_result
from calculations.web.pages import form_page, needs, posted
from calculations.web.request_forms import columns, embedded_helper
from calculations.web.unfinished import Typing
from tariffs.forms.claims import RefusalForm
from tariffs.forms.settlement import SettlementForm
from tariffs.models.claims import Claim
from tariffs.rules import indemnity
from tariffs.rules.settlement import ACT, REFUSAL, build_act
from tariffs.selectors.claim_accounts import account_of
from tariffs.selectors.settlements import cover_of, gather_act, last_proposal
from tariffs.services import settlements
from tariffs.services.claims import CHANGE_CLAIM, require_unsettled
from tariffs.views.claims import cover_context


def _live_result(claim: Claim, form: SettlementForm, strict: bool) -> dict[str, object]:
    return live_result(form, lambda typed: build_act(gather_act(account_of(claim), typed)), strict)


@require_POST
@needs(CHANGE_CLAIM)
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    claim = get_object_or_404(Claim, pk=pk)
    result = _live_result(claim, SettlementForm(cover_of(claim), request.POST), "strict" in request.POST)
    return render(request, "calculations/calculator/result.html", result)


@needs(CHANGE_CLAIM)
def settle(request: HttpRequest, pk: int) -> HttpResponse:
    """Opens with what the claim's last settlement found: to correct a returned one, or to add to a paid one."""
    claim, is_saving = get_object_or_404(Claim, pk=pk), request.method == "POST"
    typing = Typing(request, ACT, names=[claim.number], own_work_only=True)
    if answer := typing.answer():
        return answer
    data = typing.data
    last, problem = last_proposal(claim, ACT), ""
    claimed = {"loss": str(claim.claimed)} if claim.claimed else {}
    form = SettlementForm(cover_of(claim), data, last.inputs["assessment"] if last else claimed)
    with_payee = replace(registry.kinds[indemnity.KIND], has_beneficiary=True)
    details = DetailsForm(
        with_payee, data, initial={"beneficiary": last.beneficiary_id, "language": last.language} if last else {}
    )
    del details.fields["note"]
    details.helper = embedded_helper(columns("beneficiary", "language", css_class="fields-wide-narrow"))
    details.fields["beneficiary"].help_text = _("Only if the money goes to someone other than the policyholder.")
    try:
        require_unsettled(claim)
        if is_saving:
            problem = _("Nothing was saved yet. Correct what is marked; everything you typed is still here.")
        if is_saving and details.is_valid():
            act = settlements.propose_act(user_of(request), claim, form.request(), details.cleaned_data)
            typing.finish()
            messages.success(request, _("Submitted for approval."))
            return redirect(act)
    except Refusal:
        pass  # The result panel names the same faults.
    except Conflict as conflict:
        problem = str(conflict)
    typing.keep()
    last_act = str(last.pk) if last else ""
    context = {
        "claim": claim,
        "form": form,
        "details_form": details,
        "problem": problem,
        "strict": is_saving,
        "last_act": last_act,
        "is_overtaken": data is not None and data.get("last_act", last_act) != last_act,
    }
    result = _live_result(claim, form, is_saving)
    return render(request, "tariffs/claims/settle.html", context | cover_context(claim) | result | typing.context())


@needs(CHANGE_CLAIM)
def decline(request: HttpRequest, pk: int) -> HttpResponse:
    claim = get_object_or_404(Claim, pk=pk)
    last = last_proposal(claim, REFUSAL)
    return form_page(
        request,
        f"{_('Decline the claim')}: {claim}",
        RefusalForm(**posted(request), initial={"reason": last.inputs["reason"]} if last else {}),
        lambda cleaned: settlements.propose_refusal(user_of(request), claim, cleaned.pop("reason"), cleaned),
        back=claim.get_absolute_url(),
        button=_("Submit for approval"),
        done=_("Submitted for approval."),
        intro=_("The claim is declined when an approver signs the refusal."),
    )
