"""Contracts: the list, a contract's page, concluding, confirming and annulling."""

from collections.abc import Mapping
from datetime import date

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import Calculation, roles
from calculations.plugins.parts import Link
from calculations.rules.dates import ONE_DAY
from calculations.rules.text import Plural
from calculations.text.language import say
from calculations.views.imports import import_link
from calculations.web.context import user_of
from calculations.web.lists import chosen, list_page
from calculations.web.pages import attempt, form_page, needs, posted
from tariffs.forms.contracts import AnnulForm, BindForm, DayForm
from tariffs.models import Annulment, Attachment, Contract, Receipt
from tariffs.plugin.desk.renewals import renewal_panel
from tariffs.rules.contracts import percent_of
from tariffs.rules.cover.wording import line_name
from tariffs.selectors.books import Shelf
from tariffs.selectors.changes import annul_obstacle
from tariffs.selectors.claims import claims_of
from tariffs.selectors.confirmations import Judge, Seen, seen_now
from tariffs.selectors.contracts import (
    VIEW_CONTRACTS,
    bind_obstacles,
    bind_remarks,
    listed_annulments,
    listed_contracts,
    totals_of,
)
from tariffs.selectors.cover import book_of, cover_on, earned_before, with_all_names
from tariffs.selectors.premiums import premium_account
from tariffs.selectors.quotes import QUOTE, authority_of
from tariffs.selectors.timeline import cover_view, former_cover, papers_of, timeline
from tariffs.selectors.variants import variants_of
from tariffs.services import confirmations, contracts, schedules
from tariffs.tables.contracts import (
    UNCONFIRMED,
    AnnulmentFilter,
    AnnulmentTable,
    ContractFilter,
    ContractTable,
    status_badges,
)


@needs(VIEW_CONTRACTS)
def contract_list(request: HttpRequest) -> HttpResponseBase:
    links = [
        import_link("contracts"),
        Link(_("Payments of premium"), reverse("tariff-receipts"), VIEW_CONTRACTS),
        Link(_("Annulled contracts"), reverse("tariff-annulments"), VIEW_CONTRACTS),
        Link(_("Start a renewal run"), reverse("tariff-renewal-new"), roles.PREPARE),
    ]
    empty = _("No contracts yet. Conclude one on an approved quote's page, or import a register.")
    filters = ContractFilter(request.GET, listed_contracts())
    may_confirm = request.GET.get("status") == UNCONFIRMED and user_of(request).has_perm(roles.APPROVE)
    return list_page(
        request,
        _("Insurance contracts"),
        filters,
        ContractTable,
        empty=empty,
        links=links,
        template="tariffs/contracts/list.html",
        totals=lambda: totals_of(chosen(filters)),
        seen=seen_now() if may_confirm else None,
    )


@needs(VIEW_CONTRACTS)
def annulment_list(request: HttpRequest) -> HttpResponseBase:
    filters, empty = AnnulmentFilter(request.GET, listed_annulments()), _("No contract has been annulled.")
    return list_page(request, _("Annulled contracts"), filters, AnnulmentTable, empty=empty)


@needs(VIEW_CONTRACTS)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    if (contract := listed_contracts().prefetch_related("lines__slices").filter(pk=pk).first()) is None:
        return _annulled(request, get_object_or_404(listed_annulments(), pk=pk))
    user, today, book = user_of(request), timezone.localdate(), book_of(contract)
    form = DayForm(request.GET if "on" in request.GET else None, initial={"on": _usual_day(contract, today)})
    day = form.cleaned_data["on"] if form.is_valid() else form.initial["on"]
    account, claims = premium_account(contract), claims_of(contract)
    earned = earned_before(contract, today + ONE_DAY)
    receipts = contract.receipts.select_related("reversal", "author")
    context = {
        "title": contract.number,
        "contract": contract,
        "badges": status_badges(contract),
        "today": today,
        "day_form": form,
        "day": day,
        "cover": cover_view(book, contract.currency, cover_on(contract, day)),
        "lines": [(line, line_name(book, line.key)) for line in contract.lines.all()],
        "account": account,
        "overdue": account.overdue(today),
        "earned": earned,
        "ratio": percent_of(claims["claim_totals"].incurred, earned),
        "receipts": receipts,
        "is_payment_known": bool(receipts) or account.dues is not None,
        "timeline": timeline(contract, book),
        "papers": papers_of(contract.pk, contract.quote_id),
        "attachments": contract.attachments.filter(claim=None).select_related("author"),
        "namesakes": Annulment.objects.filter(number=contract.number).order_by("pk"),
        "may_annul": not annul_obstacle(contract),
        "renewal_panel": renewal_panel(user, contract),
    }
    if contract.awaits_confirmation:
        judge = Judge()
        objection = judge.objection(user, authority_of(user), contract)
        context |= {"doubts": list(judge.doubts(contract)), "objection": objection, "seen": seen_now()}
    return render(request, "tariffs/contracts/detail.html", {**context, **claims})


def _usual_day(contract: Contract, today: date) -> date:
    return max(min(today, contract.end), contract.start)


def _annulled(request: HttpRequest, annulment: Annulment) -> HttpResponse:
    book = with_all_names(annulment.book.code, None, Shelf())
    context = {
        "title": annulment.number,
        "annulment": annulment,
        "former": former_cover(book, annulment.record),
        "successor": Contract.objects.filter(number=annulment.number).first(),
        "papers": papers_of(annulment.pk, annulment.quote_id),
        "receipts": Receipt.objects.filter(contract=annulment.pk).select_related("reversal", "author"),
        "attachments": Attachment.objects.filter(contract=annulment.pk).select_related("author"),
    }
    return render(request, "tariffs/contracts/annulled.html", context)


@require_POST
@needs(roles.PREPARE)
def issue_schedule(request: HttpRequest, pk: int) -> HttpResponse:
    contract, language = get_object_or_404(Contract, pk=pk), "en" if request.POST.get("language") == "en" else "ru"
    return redirect(
        attempt(request, lambda: schedules.issue_schedule(user_of(request), contract, language)) or contract
    )


def _seen(request: HttpRequest) -> Seen:
    """One that is missing lets nothing be confirmed."""
    marks = (request.POST.get(name, "") for name in Seen._fields)
    return Seen(*(int(mark[:18]) if mark.isdecimal() else 0 for mark in marks))


@require_POST
@needs(roles.APPROVE)
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    attempt(
        request,
        lambda: confirmations.confirm(user_of(request), contract, _seen(request)),
        _("The contract is confirmed."),
    )
    return redirect(contract)


@require_POST
@needs(roles.APPROVE)
def confirm_listed(request: HttpRequest) -> HttpResponse:
    """Those that the list's own filters, repeated in the address, find."""
    rows = chosen(ContractFilter(request.GET, Contract.objects.all()))
    tally = confirmations.confirm_all(user_of(request), rows, _seen(request))
    done = Plural("{count} contract is confirmed.", "{count} contracts are confirmed.", tally.confirmed)
    messages.success(request, say(done))
    if tally.passed_over:
        left = Plural(
            "{count} contract is left for a colleague: you imported it, or it is beyond your authority.",
            "{count} contracts are left for a colleague: you imported them, or they are beyond your authority.",
            tally.passed_over,
        )
        messages.warning(request, say(left))
    return redirect(f"{reverse('tariff-contracts')}?{request.GET.urlencode()}")


@needs(contracts.ADD_CONTRACT)
def bind(request: HttpRequest, pk: int) -> HttpResponse:
    quote = get_object_or_404(Calculation, pk=pk, kind=QUOTE)
    return form_page(
        request,
        _("Conclude the contract"),
        BindForm(**posted(request), initial={"number": quote.number}),
        lambda cleaned: contracts.bind(user_of(request), quote, cleaned["number"], cleaned["concluded_on"]),
        back=quote.get_absolute_url(),
        button=_("Conclude the contract"),
        intro=f"{quote.policyholder or ''} · {quote.summary['subject']} · {quote.summary['display']}",
        template="tariffs/contracts/bind.html",
        remarks=[*(bind_obstacles(quote) if request.method == "GET" else ()), *bind_remarks(quote)],
        variants=variants_of(quote),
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
        done=_("The contract is annulled."),
        intro=_(
            "For a contract entered by mistake. It leaves every figure, its page stays, and its quote is free again."
        ),
    )
