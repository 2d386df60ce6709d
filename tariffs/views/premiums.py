"""A contract's instalment plan, and its receipts and refunds."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.rules.request import Refusal
from calculations.rules.text import Text
from calculations.services.common import Conflict
from calculations.text.language import say, sentence
from calculations.views.imports import import_link
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import form_page, needs, posted
from tariffs.forms.premiums import InstalmentRows, PaymentForm, ReversalForm
from tariffs.models import Contract, Receipt
from tariffs.rules.cover.instalments import Instalment
from tariffs.rules.cover.wording import in_money
from tariffs.rules.quotes.terms import instalment_plan
from tariffs.selectors.contracts import VIEW_CONTRACTS
from tariffs.selectors.premiums import instalments_of, premium_account
from tariffs.services import premiums
from tariffs.tables.contracts import ReceiptFilter, ReceiptTable

_EVEN_PARTS = ("1", "2", "3", "4", "6", "12")


@needs(VIEW_CONTRACTS)
def receipt_list(request: HttpRequest) -> HttpResponseBase:
    rows = Receipt.objects.select_related("contract__policyholder").filter(contract__number__isnull=False)
    return list_page(
        request,
        _("Payments of premium"),
        ReceiptFilter(request.GET, rows.order_by("-id")),
        ReceiptTable,
        empty=_("No payments yet. Record one on a contract's page, or import them."),
        links=[import_link("receipts")],
    )


@needs(premiums.SET_PLAN)
def plan(request: HttpRequest, pk: int) -> HttpResponse:
    """`?parts=N` opens it with so many equal instalments."""
    contract, problems = get_object_or_404(Contract, pk=pk), []
    parts = request.GET.get("parts", "")
    current = instalments_of(contract)
    if parts in _EVEN_PARTS or current is None:
        even = instalment_plan(
            contract.term, contract.premium, contract.currency, int(parts) if parts in _EVEN_PARTS else 1
        )
        current = [Instalment(day, amount) for day, amount in even if amount]
    if request.method != "POST":
        rows = InstalmentRows(initial=[each._asdict() for each in current])
    elif (rows := InstalmentRows(_all_optional(request))).is_valid():
        try:
            premiums.set_plan(user_of(request), contract, [Instalment(**row) for row in rows.cleaned_data if row])
        except Refusal as refusal:
            problems = list(dict.fromkeys(sentence(fault.message) for fault in refusal.faults))
        except Conflict as conflict:
            problems = [str(conflict)]
        else:
            messages.success(request, _("Saved."))
            return redirect(contract)
    context = {"title": _("Instalment plan"), "contract": contract, "rows": rows, "problems": problems}
    return render(request, "tariffs/contracts/plan.html", context | {"even_parts": _EVEN_PARTS})


def _all_optional(request: HttpRequest) -> dict[str, str]:
    """So that a row which the page opened with may be emptied like any other."""
    return {name: request.POST.get(name, "") for name in request.POST} | {"form-INITIAL_FORMS": "0"}


@needs(premiums.RECORD_PAYMENT)
def record(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    account, is_refund = premium_account(contract), kind == Receipt.Kind.REFUND
    expected = account.refundable if is_refund else next((due.unpaid for due in account.dues or () if due.unpaid), None)
    title = _("Record a refund") if is_refund else _("Record a receipt")
    intro = Text(
        "The premium is {premium}, and {paid} is paid.",
        premium=in_money(contract.premium, contract.currency),
        paid=in_money(account.paid, contract.currency),
    )

    def save(cleaned: dict[str, Any]) -> None:
        premiums.record_payment(user_of(request), contract, premiums.Payment(**cleaned, kind=kind))

    form = PaymentForm(**posted(request), initial={"paid_on": timezone.localdate(), "amount": expected or None})
    back = contract.get_absolute_url()
    return form_page(request, f"{title}: {contract}", form, save, back=back, done=_("Saved."), intro=say(intro))


@needs(premiums.RECORD_PAYMENT)
def reverse_entry(request: HttpRequest, pk: int) -> HttpResponse:
    receipt = get_object_or_404(Receipt, pk=pk)

    def save(cleaned: dict[str, str]) -> None:
        premiums.reverse_payment(user_of(request), receipt, cleaned["reason"])

    return form_page(
        request,
        _("Reverse the payment"),
        ReversalForm(**posted(request)),
        save,
        back=reverse("tariff-contract", args=[receipt.contract_id]),
        button=_("Reverse the payment"),
        done=_("Saved."),
        intro=f"{receipt.get_kind_display()} · {receipt} · {say(receipt.paid_on)} · {say(receipt.amount)}",
    )
