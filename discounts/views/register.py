"""Lists and forms of reports, cases and payments."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.models import roles
from calculations.plugins.parts import Link
from calculations.views.imports import import_link
from calculations.web.lists import list_page, paged
from calculations.web.pages import edit_record, needs
from discounts.forms.records import CaseForm, PaymentForm, ReportForm
from discounts.models import Case, Payment, Report
from discounts.selectors import disputes, gathering
from discounts.services import exclusions
from discounts.tables.disputes import ExclusionTable, listed_exclusions
from discounts.tables.register import CaseFilter, CaseTable, PaymentFilter, PaymentTable, ReportFilter, ReportTable


def started_for(request: HttpRequest) -> dict[str, Any]:
    """A new record's employer, if the link named one."""
    pk = request.GET.get("employer", "")
    employer = gathering.employers().filter(pk=pk[:18]).first() if pk.isdecimal() else None
    return {"employer": employer} if employer else {}


def asked_for(request: HttpRequest, *names: str) -> dict[str, Any]:
    """A new record's fields, where the link gave them. Its form checks them."""
    return {name: request.GET[name] for name in names if name in request.GET}


def back_to(record: Any, list_route: str) -> str:
    return record.employer.get_absolute_url() if record.employer_id else reverse(list_route)


def to_employer(record: Any) -> Any:
    return record.employer


@needs(roles.VIEW)
def report_list(request: HttpRequest) -> HttpResponseBase:
    rows = Report.objects.select_related("employer").order_by("-employer_id", "-year")
    links = [Link(_("Add a report"), reverse("report-new"), "discounts.add_report"), import_link("reports")]
    empty = _("No reports yet. Import a table or ЕФС-1 files, or add one by hand.")
    filters = ReportFilter(request.GET, rows)
    return list_page(request, _("Yearly reports"), filters, ReportTable, empty=empty, links=links)


@needs(roles.VIEW)
def report_form(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    report = get_object_or_404(Report, pk=pk) if pk else Report(**started_for(request), **asked_for(request, "year"))
    back = back_to(report, "reports")
    return edit_record(request, _("Yearly report"), ReportForm, report, back=back, onward=to_employer, deletable=True)


@needs(roles.VIEW)
def case_list(request: HttpRequest) -> HttpResponseBase:
    filters = CaseFilter(request.GET, Case.objects.select_related("employer").order_by("-id"))
    links = [Link(_("Add a case"), reverse("case-new"), "discounts.add_case"), import_link("cases")]
    empty = _("No insured cases yet. Import a table, or add one by hand.")
    return list_page(request, _("Accidents and diseases"), filters, CaseTable, empty=empty, links=links)


@needs(roles.VIEW)
def case_detail(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    payments = case.payments.order_by("paid_on", "id")
    left_out, waiting = disputes.applying().filter(case=case).first(), exclusions.waiting(case).first()
    leave_out = Link(_("Leave out of the calculation"), reverse("case-leave-out", args=[pk]), roles.PREPARE)
    context = {
        "left_out": left_out,
        "waiting": waiting,
        "exclusions": ExclusionTable(list(listed_exclusions().filter(case=case)), exclude=("case",), orderable=False),
        "title": f"{case.get_kind_display()} {case}",
        "case": case,
        "table": paged(request, PaymentTable(payments, exclude=("case", "employer"))),
        "total": sum(payment.amount for payment in payments),
        "others": case.employer.cases.filter(event=case.event).exclude(pk=pk) if case.event else [],
        "links": [
            Link(_("Add a payment"), reverse("case-payment-new", args=[pk]), "discounts.add_payment"),
            Link(_("Edit"), reverse("case-edit", args=[pk]), "discounts.change_case"),
            *([] if left_out or waiting else [leave_out]),
        ],
    }
    return render(request, "discounts/case.html", context)


@needs(roles.VIEW)
def case_form(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk) if pk else Case(**started_for(request))
    back = back_to(case, "cases")
    return edit_record(request, _("Insured case"), CaseForm, case, back=back, onward=lambda case: case, deletable=True)


@needs(roles.VIEW)
def payment_list(request: HttpRequest) -> HttpResponseBase:
    filters = PaymentFilter(request.GET, Payment.objects.select_related("case__employer").order_by("-id"))
    empty = _("No payments yet. Import a table, or add one on its case's page.")
    links = [import_link("payments")]
    return list_page(request, _("Payments on cases"), filters, PaymentTable, empty=empty, links=links)


@needs(roles.VIEW)
def payment_form(request: HttpRequest, pk: int | None = None, case: int | None = None) -> HttpResponse:
    payment = get_object_or_404(Payment, pk=pk) if pk else Payment(case=get_object_or_404(Case, pk=case))
    title = _("Payment on case %(case)s") % {"case": payment.case}
    return edit_record(request, title, PaymentForm, payment, back=payment.case.get_absolute_url(), deletable=True)
