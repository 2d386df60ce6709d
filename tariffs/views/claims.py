"""The lists of claims and of their money, a claim's page, and its form."""

from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.log.journal import labels
from calculations.models import Entry
from calculations.models.selectors import entries_of
from calculations.plugins.parts import Link
from calculations.services.money import takes_two_people
from calculations.text.language import say
from calculations.views.imports import import_link
from calculations.web.context import user_of
from calculations.web.lists import chosen, list_page
from calculations.web.pages import attempt, needs, posted
from tariffs.forms.claims import ClaimForm, PayoutRows
from tariffs.models import Claim, Contract
from tariffs.models.claims import ClaimEntry
from tariffs.rules.cover.wording import deductible_text
from tariffs.selectors.claim_accounts import account_of
from tariffs.selectors.claims import VIEW_CLAIMS, listed_claims, listed_entries
from tariffs.selectors.cover import unit_cover_on
from tariffs.selectors.incurred import total_costs
from tariffs.selectors.premiums import overdue_premium
from tariffs.services import claims
from tariffs.tables.claims import ClaimFilter, ClaimTable, EntryFilter, EntryTable
from tariffs.views.editing import rows_page


@needs(VIEW_CLAIMS)
def claim_list(request: HttpRequest) -> HttpResponseBase:
    empty = _("No claims yet. Record one on its contract's page, or import a register.")
    filters = ClaimFilter(request.GET, listed_claims())
    return list_page(
        request,
        _("Claims"),
        filters,
        ClaimTable,
        empty=empty,
        links=[import_link("claims"), Link(_("Money on claims"), reverse("tariff-claim-entries"), VIEW_CLAIMS)],
        template="tariffs/claims/list.html",
        totals=lambda: total_costs(chosen(filters)),
    )


@needs(VIEW_CLAIMS)
def entry_list(request: HttpRequest) -> HttpResponseBase:
    empty = _("No money has moved on claims yet.")
    return list_page(request, _("Money on claims"), EntryFilter(request.GET, listed_entries()), EntryTable, empty=empty)


@needs(VIEW_CLAIMS)
def claim_page(request: HttpRequest, pk: int) -> HttpResponse:
    stored = get_object_or_404(Claim.with_deleted, pk=pk)
    entries = ClaimEntry.objects.filter(claim=stored).select_related("author", "reversal", "settlement__calculation")
    context = {
        "title": f"{_('Claim')} {stored}",
        "claim": stored,
        "entries": entries.order_by("id"),
        "reserves": stored.reserves.select_related("author"),
        "sheets": stored.settlements.select_related("calculation"),
        "history": [(entry, labels[entry.action], _new_status(entry)) for entry in entries_of(stored)],
        "attachments": stored.attachments.select_related("author"),
    }
    if not stored.is_deleted:
        claim = listed_claims().get(pk=pk)
        context |= {"claim": claim, "account": account_of(claim), "two_people": takes_two_people()}
        context |= cover_context(claim)
    return render(request, "tariffs/claims/page.html", context)


def _new_status(entry: Entry) -> str:
    was, now = ((facts or {}).get("status") for facts in (entry.before, entry.after))
    return str(Claim.Status(now).label) if now and now != was else ""


def cover_context(claim: Claim) -> dict[str, object]:
    """That of `tariffs/claims/cover.html`."""
    contract, cover = claim.line.contract, unit_cover_on(claim.line, claim.occurred_on)
    return {
        "contract": contract,
        "cover": cover,
        "deductibles": [(each, deductible_text(each, contract.currency)) for each in cover.deductibles]
        if cover
        else [],
        "overdue": overdue_premium(contract, timezone.localdate()),
    }


@needs(claims.ADD_CLAIM)
def new_claim(request: HttpRequest, pk: int) -> HttpResponse:
    return _form_page(request, get_object_or_404(Contract, pk=pk), Claim())


@needs(claims.CHANGE_CLAIM)
def edit_claim(request: HttpRequest, pk: int) -> HttpResponse:
    claim = get_object_or_404(Claim, pk=pk)
    contract = claim.line.contract
    if "delete" in request.POST:
        seen = request.POST.get("seen", "")
        attempt(
            request,
            lambda: claims.delete_claim(user_of(request), claim, seen),
            _("The claim is deleted. Its entries are reversed, and stay visible."),
        )
        return redirect(contract)
    return _form_page(request, contract, claim)


def _form_page(request: HttpRequest, contract: Contract, claim: Claim) -> HttpResponse:
    seen = request.POST.get("seen") or claims.state_of(claim)
    # Under two people for money, a new claim has no act to pay on.
    has_payouts = "payments-TOTAL_FORMS" in request.POST or not takes_two_people() or claim.pk

    def save(saved: list[Model], deleted: list[Model]) -> Claim | Contract:
        claims.save_claim(user_of(request), claim, saved, deleted, seen)
        return contract if saved or deleted else claim

    return rows_page(
        request,
        f"{_('Claim')} {claim.number}" if claim.pk else _("Record a claim"),
        [ClaimForm(contract, **posted(request), instance=claim)],
        [PayoutRows(**posted(request), instance=claim)] if has_payouts else [],
        save,
        back=(claim if claim.pk else contract).get_absolute_url(),
        again=lambda: reverse("tariff-claim", args=[claim.pk]),
        seen=seen,
        deletable=bool(claim.pk),
        intro=f"{contract} · {contract.policyholder.name} · {say(contract.start)} – {say(contract.end)}",
    )
