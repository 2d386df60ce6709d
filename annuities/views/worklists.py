"""Payments across all agreements: to pay, waiting for a rate, recorded, and over- or underpaid."""

from urllib.parse import urlencode

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from annuities.forms.payments import PaymentListForm
from annuities.jobs.payments import FixingWork, start_fixing
from annuities.models import Payment, permissions
from annuities.selectors import payments
from annuities.selectors.agreements import with_differences
from annuities.selectors.jobs import latest
from annuities.selectors.payments import entries, payable
from annuities.services import paying
from annuities.tables.agreements import DifferenceTable
from annuities.tables.filters import AboutFilter, EntryFilter, PaymentFilter
from annuities.tables.payments import DueTable, EntryTable, TickedDueTable, WaitingTable
from calculations.models import roles
from calculations.plugins.parts import Link
from calculations.services.common import Conflict
from calculations.text.language import say
from calculations.web.context import user_of
from calculations.web.lists import chosen, list_page
from calculations.web.pages import attempt, needs, posted


@needs(permissions.VIEW)
def due(request: HttpRequest) -> HttpResponseBase:
    filters = PaymentFilter(request.GET, payable())
    rows, may_pay = chosen(filters), request.user.has_perm(permissions.PAY)
    barred = paying.barred(user_of(request), rows) if may_pay else {}
    allowed = rows.exclude(pk__in=barred)
    form = PaymentListForm(**posted(request), initial={"paid_on": timezone.localdate()})
    if request.method == "POST":
        roles.require(user_of(request), permissions.PAY)
        try:
            if form.is_valid():
                return _record(request, form, allowed)
        except Conflict as conflict:
            messages.error(request, str(conflict))
    totals = payments.totals(rows, "agreement__currency")
    return list_page(
        request,
        _("Payments due"),
        filters,
        TickedDueTable if may_pay else DueTable,
        empty=_("Nothing is due. A payment appears here on its date, once its rates are known."),
        template="annuities/due.html",
        form=form,
        totals=totals,
        count=sum(each["count"] for each in totals) - len(barred),
        barred=barred,
        seen=paying.fingerprint(allowed) if may_pay else "",
        ticked=list(form.ticked()) if form.is_bound else [],
        waiting=payments.waiting().count(),
        job=latest(FixingWork),
    )


def _record(request: HttpRequest, form: PaymentListForm, rows: QuerySet[Payment]) -> HttpResponse:
    user, reference = user_of(request), form.cleaned_data["reference"]
    if "all" in request.POST:
        count = paying.record_list(user, rows, request.POST["all"], form.day, reference)
    else:
        count = paying.record(user, form.ticked(), form.day, reference)
    done = ngettext(
        "%(count)s payment is recorded. “Excel” and “CSV” give this list for accounts.",
        "%(count)s payments are recorded. “Excel” and “CSV” give this list for accounts.",
        count,
    )
    messages.success(request, done % {"count": say(count)})
    days = {"since": say(form.day), "until": say(form.day)} if form.day else {"recorded": say(timezone.localdate())}
    return redirect(f"{reverse('annuity-register')}?{urlencode(days | {'reference': reference})}")


@require_POST
@needs(permissions.PAY)
def fix(request: HttpRequest) -> HttpResponse:
    job = attempt(request, lambda: start_fixing(user_of(request)))
    if job and job.is_done:
        messages.success(request, say(FixingWork(job).summary()))
    return redirect("annuity-due")


@needs(permissions.VIEW)
def waiting(request: HttpRequest) -> HttpResponseBase:
    links = [Link(_("Update the rates"), reverse("annuity-rates"), permissions.UPDATE_RATES)]
    empty = _("No payment waits for a rate. Those that can be paid are under “Payments due”.")
    filters = PaymentFilter(request.GET, payments.waiting())
    return list_page(request, _("Payments waiting for a rate"), filters, WaitingTable, empty=empty, links=links)


@needs(permissions.VIEW)
def register(request: HttpRequest) -> HttpResponseBase:
    filters = EntryFilter(request.GET, entries())
    return list_page(
        request,
        _("Journal of payments"),
        filters,
        EntryTable,
        empty=_("No payment is recorded yet. Record them under “Payments due”."),
        template="annuities/journal.html",
        totals=payments.totals(chosen(filters), "currency"),
    )


@needs(permissions.VIEW)
def differences(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        _("Over- and underpayments"),
        AboutFilter(request.GET, with_differences()),
        DifferenceTable,
        empty=_("Nothing to settle. An agreement appears here when a corrected rate changes a payment already made."),
        template="annuities/differences.html",
        job=latest(FixingWork),
    )
