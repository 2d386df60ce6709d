"""Contracts: the list, a contract's page, concluding and annulling."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.models import Calculation, roles
from calculations.plugins.parts import Link
from calculations.views.imports import import_link
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import form_page, needs, posted
from tariffs.forms.contracts import AnnulForm, BindForm
from tariffs.models import Contract
from tariffs.rules.contracts import percent_of, term_texts
from tariffs.selectors.books import Shelf
from tariffs.selectors.claims import listed_claims
from tariffs.selectors.contracts import NOTHING, VIEW_CONTRACTS, bind_obstacles, bind_remarks, listed_contracts, paid_on
from tariffs.selectors.quotes import QUOTE
from tariffs.selectors.renewals import listed_renewals, prospect_of
from tariffs.services import contracts
from tariffs.tables.contracts import ContractFilter, ContractTable


@needs(VIEW_CONTRACTS)
def contract_list(request: HttpRequest) -> HttpResponseBase:
    links = [import_link("contracts"), Link(_("Start a renewal run"), reverse("tariff-renewal-new"), roles.PREPARE)]
    empty = _("No contracts yet. Conclude one on an approved quote's page, or import a register.")
    filters = ContractFilter(request.GET, listed_contracts())
    return list_page(request, _("Insurance contracts"), filters, ContractTable, empty=empty, links=links)


@needs(VIEW_CONTRACTS)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    contract: Any = get_object_or_404(listed_contracts(), pk=pk)
    shelf, paid = Shelf(), contract.paid or NOTHING
    risks, factors = shelf.risks(contract.book.code), shelf.factors(contract.book.code)
    lines = contract.lines.annotate(paid=paid_on("claim__line"))
    recorded = listed_claims().filter(line__contract=contract).prefetch_related("payments")
    renewal = listed_renewals().filter(contract=contract).first()
    context = {
        "title": contract.number,
        "contract": contract,
        "paid": paid,
        "ratio": percent_of(paid, contract.premium),
        "terms": term_texts(contract.terms, factors),
        "lines": [(line, risks[line.risk], term_texts({"factors": line.factors}, factors)) for line in lines],
        "claims": [(claim, risks[claim.line.risk]) for claim in recorded],
        "renewal": renewal,
        "prospect": renewal and prospect_of(renewal),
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
        template="tariffs/contracts/bind.html",
        remarks=[*(bind_obstacles(quote) if request.method == "GET" else ()), *bind_remarks(quote)],
    )


@needs(contracts.ANNUL_CONTRACT)
def annul(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)

    def save(cleaned: Mapping[str, str]) -> Calculation | str:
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
