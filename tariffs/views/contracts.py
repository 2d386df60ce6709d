"""Contracts and their claims."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.models import Calculation, roles
from calculations.plugins.parts import Link
from calculations.text.language import say
from calculations.views.imports import import_link
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, form_page, needs, posted
from tariffs.forms.contracts import AnnulForm, BindForm, ClaimForm, PayoutRows
from tariffs.models import Claim, Contract, Renewal
from tariffs.rules.contracts import percent_of, term_texts
from tariffs.selectors.books import Shelf
from tariffs.selectors.contracts import NOTHING, VIEW_CLAIMS, VIEW_CONTRACTS, listed_claims, listed_contracts, paid_on
from tariffs.selectors.quotes import QUOTE
from tariffs.services import claims, contracts
from tariffs.tables.lists import ClaimFilter, ClaimTable, ContractFilter, ContractTable
from tariffs.views.editing import rows_page


@needs(VIEW_CONTRACTS)
def contract_list(request: HttpRequest) -> HttpResponseBase:
    links = [import_link("contracts"), Link(_("Start a renewal run"), reverse("tariff-renewal-new"), roles.PREPARE)]
    empty = _("No contracts yet. Conclude one on an approved quote's page, or import a register.")
    filters = ContractFilter(request.GET, listed_contracts())
    return list_page(request, _("Insurance contracts"), filters, ContractTable, empty=empty, links=links)


@needs(VIEW_CLAIMS)
def claim_list(request: HttpRequest) -> HttpResponseBase:
    empty = _("No claims yet. Record one on its contract's page, or import a register.")
    filters = ClaimFilter(request.GET, listed_claims())
    return list_page(request, _("Claims"), filters, ClaimTable, empty=empty, links=[import_link("claims")])


@needs(VIEW_CONTRACTS)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    contract: Any = get_object_or_404(listed_contracts(), pk=pk)
    shelf, paid = Shelf(), contract.paid or NOTHING
    risks, factors = shelf.risks(contract.book.code), shelf.factors(contract.book.code)
    lines = contract.lines.annotate(paid=paid_on("claim__line"))
    recorded = listed_claims().filter(line__contract=contract).prefetch_related("payments")
    context = {
        "title": contract.number,
        "contract": contract,
        "paid": paid,
        "ratio": percent_of(paid, contract.premium),
        "terms": term_texts(contract.terms, factors),
        "lines": [(line, risks[line.risk], term_texts({"factors": line.factors}, factors)) for line in lines],
        "claims": [(claim, risks[claim.line.risk]) for claim in recorded],
        "renewal": Renewal.objects.filter(contract=contract).first(),
    }
    return render(request, "tariffs/contracts/detail.html", context)


@needs(contracts.ADD_CONTRACT)
def bind(request: HttpRequest, pk: int) -> HttpResponse:
    quote = get_object_or_404(Calculation, pk=pk, kind=QUOTE)
    return form_page(
        request,
        _("Conclude the contract"),
        BindForm(**posted(request), initial={"number": quote.number}),
        lambda cleaned: contracts.bind(user_of(request), quote, cleaned["number"]),
        back=quote.get_absolute_url(),
        button=_("Conclude the contract"),
        intro=f"{quote.policyholder or ''} · {quote.summary['subject']} · {quote.summary['display']}",
    )


@needs(contracts.ANNUL_CONTRACT)
def annul(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def save(cleaned: dict[str, Any]) -> Any:
        contracts.annul(user_of(request), contract, cleaned["reason"])
        return contract.quote or reverse("tariff-contracts")

    return form_page(
        request,
        f"{_('Annul the contract')} {contract}",
        AnnulForm(**posted(request)),
        save,
        back=contract.get_absolute_url(),
        button=_("Annul the contract"),
        done=_("Deleted. The audit log keeps what it held."),
        intro=_("For a contract entered by mistake. It leaves every list and figure, and its quote is free again."),
    )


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
