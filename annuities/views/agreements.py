"""The list of agreements, an agreement's page, and its particulars."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from annuities.forms.agreements import AgreementForm
from annuities.models import Agreement, Payment, Stage, State, permissions
from annuities.rules import schedule
from annuities.rules.pictures import payments_chart
from annuities.rules.request import TIMINGS
from annuities.selectors import mandates
from annuities.selectors.agreements import agreements, listed_agreements, unsettled
from annuities.selectors.cautions import cautions, look_alikes
from annuities.selectors.payees import current_payee, deaths_of
from annuities.selectors.payments import entries
from annuities.selectors.registers import open_lines, open_registers
from annuities.selectors.schedules import actual_schedule
from annuities.selectors.sheets import sheets_of
from annuities.tables.agreements import AgreementTable
from annuities.tables.filters import AgreementFilter
from annuities.tables.payments import own_entries
from calculations.files import exports
from calculations.models import Status
from calculations.plugins.parts import Link
from calculations.rules.exact import round_half_up
from calculations.web.lists import list_page
from calculations.web.pages import edit_record, needs

#: Of a long schedule, so many lines around the next payment are shown at first.
NEAR_LINES = 12


@dataclass(frozen=True)
class Line:
    """A row of an agreement's schedule."""

    number: int
    title: str
    due_on: date
    mean_percent: Decimal | None
    amount: Decimal | None
    forecast: bool
    badge: tuple[str, str]
    paid_on: date | None
    is_payable: bool


@needs(permissions.VIEW)
def agreement_list(request: HttpRequest) -> HttpResponseBase:
    links = [Link(_("New agreement"), reverse("annuity-new"), permissions.ADD)]
    filters = AgreementFilter(request.GET, listed_agreements())
    empty = _("No payout agreements yet. After an insured event, an underwriter starts one with “New agreement”.")
    return list_page(request, _("Payout agreements"), filters, AgreementTable, empty=empty, links=links)


@needs(permissions.ADD)
def create(request: HttpRequest) -> HttpResponse:
    return _form_page(request, Agreement(), _("New payout agreement"), reverse("annuity-agreements"))


@needs(permissions.CHANGE)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    agreement = get_object_or_404(Agreement, pk=pk)
    if agreement.stage != Stage.DRAFT:
        messages.error(request, _("The payout is already agreed."))
        return redirect(agreement)
    back = reverse("annuity-agreements") if "delete" in request.POST else agreement.get_absolute_url()
    return _form_page(request, agreement, f"{_('Policy')} {agreement}", back, deletable=not agreement.papers.exists())


def _form_page(request: HttpRequest, agreement: Agreement, title: str, back: str, **options: Any) -> HttpResponse:
    template = "annuities/agreement_form.html"
    return edit_record(
        request, title, AgreementForm, agreement, back=back, onward=lambda saved: saved, template=template, **options
    )


@needs(permissions.VIEW)
def detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    agreement = get_object_or_404(agreements().select_related("policyholder", "series"), pk=pk)
    stored = {row.number: row for row in agreement.payments.defer("working")}
    indexed = agreement.is_annuity and agreement.stage != Stage.DRAFT
    payments = actual_schedule(agreement, stored.values()) if indexed else []
    if agreement.stage == Stage.CLOSED:
        payments = payments[: agreement.paid]
    lines = _lines(payments, stored)
    if respond := exports.RESPONSES.get(request.GET.get("export", "")):
        return respond(_("Schedule of payments"), *_for_export(agreement, lines))
    recorded = list(entries().filter(agreement=agreement))
    unpaid = [line for line in lines if line.paid_on is None]
    owed_again = [line.number for line in unpaid if 0 < line.number <= agreement.paid]
    lacks_history = indexed and not payments and agreement.stage != Stage.CLOSED
    decision = agreement.option if agreement.stage == Stage.DRAFT else agreement.closing
    context = {
        "title": f"{_('Policy')} {agreement}",
        "agreement": agreement,
        "timing": TIMINGS[agreement.terms().timing] if agreement.is_annuity else None,
        "limit": agreement.money(agreement.sum),
        "paid_total": agreement.money(sum(entry.amount for entry in recorded)),
        "next": unpaid[0] if unpaid else None,
        "left": None if lacks_history else agreement.money(sum(line.amount for line in unpaid if line.amount)),
        "left_is_forecast": any(line.forecast for line in unpaid),
        "lacks_history": lacks_history,
        "unsettled": unsettled(agreement),
        "pending": decision if decision and decision.status not in (Status.APPROVED, Status.DISCARDED) else None,
        "chart": payments_chart(agreement.terms(), payments, agreement.paid, owed_again) if payments else None,
        "lines": lines,
        "near": lines if len(lines) <= NEAR_LINES else lines[max(len(lines) - len(unpaid) - 3, 0) :][:NEAR_LINES],
        "entries": own_entries(recorded),
        "made": agreement.paid - len(owed_again),
        "payee": (payee := current_payee(agreement)),
        "stop": payee.stop() if agreement.stage == Stage.ACTIVE or unpaid or payee.circumstances.hold else None,
        "deaths": deaths_of(agreement),
        "waiting_details": mandates.waiting(agreement),
        "open_registers": open_registers().filter(
            pk__in=open_lines().filter(payment__agreement=agreement).values("register")
        ),
        "cautions": cautions(agreement),
        "look_alikes": look_alikes(agreement)[:5],
        "sheets": sheets_of(agreement),
        "year": str(max(timezone.localdate().year - 1, agreement.event_on.year)),
    }
    return render(request, "annuities/agreement.html", context)


def _lines(payments: list[schedule.Payment], stored: dict[int, Payment]) -> list[Line]:
    lines, owed = [], {number: row for number, row in stored.items() if row.state != State.CANCELLED}
    for each in payments:
        row = owed.pop(each.number, None)
        mean = round_half_up(each.indexation.mean_percent, 4) if each.indexation else None
        badge = row.badge if row else ("plain", _("forecast")) if each.forecast else ("plain", _("rates known"))
        progress = (row.paid_on, row.is_payable) if row else (None, False)
        lines.append(
            Line(each.number, str(each.number), each.due_on, mean, each.amount, each.forecast, badge, *progress)
        )
    for row in sorted(owed.values(), key=lambda row: row.due_on):
        lines.append(
            Line(row.number, str(row), row.due_on, None, row.money, False, row.badge, row.paid_on, row.is_payable)
        )
    return lines


def _for_export(agreement: Agreement, lines: list[Line]) -> tuple[list[str], Iterator[list[object]]]:
    headings = [_("No."), _("Due on"), _("Mean rate, %"), _("Amount"), _("Currency"), _("Status"), _("Date of payment")]
    rows: Iterator[list[object]] = (
        [line.title, line.due_on, line.mean_percent, line.amount, agreement.currency, line.badge[1], line.paid_on]
        for line in lines
    )
    return headings, rows
