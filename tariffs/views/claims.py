"""Claims and their payouts."""

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.text.language import say
from calculations.views.imports import import_link
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, needs, posted
from tariffs.forms.claims import ClaimForm, PayoutRows
from tariffs.models import Claim, Contract
from tariffs.selectors.claims import VIEW_CLAIMS, listed_claims
from tariffs.services import claims
from tariffs.tables.claims import ClaimFilter, ClaimTable
from tariffs.views.editing import rows_page


@needs(VIEW_CLAIMS)
def claim_list(request: HttpRequest) -> HttpResponseBase:
    empty = _("No claims yet. Record one on its contract's page, or import a register.")
    filters = ClaimFilter(request.GET, listed_claims())
    return list_page(request, _("Claims"), filters, ClaimTable, empty=empty, links=[import_link("claims")])


@needs(claims.ADD_CLAIM)
def new_claim(request: HttpRequest, pk: int) -> HttpResponse:
    return _claim_page(request, get_object_or_404(Contract, pk=pk), Claim())


@needs(claims.CHANGE_CLAIM)
def edit_claim(request: HttpRequest, pk: int) -> HttpResponse:
    claim = get_object_or_404(Claim, pk=pk)
    contract = claim.line.contract
    if "delete" in request.POST:
        seen = request.POST.get("seen", "")
        attempt(
            request,
            lambda: claims.delete_claim(user_of(request), claim, seen),
            _("Deleted. The audit log keeps what it held."),
        )
        return redirect(contract)
    return _claim_page(request, contract, claim)


def _claim_page(request: HttpRequest, contract: Contract, claim: Claim) -> HttpResponse:
    seen = request.POST.get("seen") or claims.state_of(claim)
    return rows_page(
        request,
        f"{_('Claim')} {claim.number}" if claim.pk else _("Record a claim"),
        [ClaimForm(contract, **posted(request), instance=claim)],
        [PayoutRows(**posted(request), instance=claim)],
        lambda saved, deleted: claims.save_claim(user_of(request), claim, saved, deleted, seen),
        back=contract.get_absolute_url(),
        again=lambda: reverse("tariff-claim", args=[claim.pk]),
        seen=seen,
        deletable=bool(claim.pk),
        intro=f"{contract} · {contract.policyholder.name} · {say(contract.start)} – {say(contract.end)}",
    )
