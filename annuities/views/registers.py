"""Payment registers: the list, a new one, and a register's page and files."""

from collections.abc import Iterator
from datetime import date
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from annuities.forms.payments import read_ticks
from annuities.forms.registers import PaidForm, SelectionForm
from annuities.models import LineState, Register, permissions
from annuities.rules.documents.register import holder, sums
from annuities.selectors import registers as selectors
from annuities.selectors.agreements import about
from annuities.selectors.registers import MOST_LINES, Listed
from annuities.services import registers
from annuities.tables.filters import RegisterFilter
from annuities.tables.registers import RegisterTable
from calculations.files import exports
from calculations.models import roles
from calculations.plugins.parts import Link
from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import form_page, needs, posted, show_faults


@needs(permissions.VIEW)
def register_list(request: HttpRequest) -> HttpResponseBase:
    return list_page(
        request,
        _("Payment registers"),
        RegisterFilter(request.GET, selectors.registers()),
        RegisterTable,
        empty=_("No payment register yet. An underwriter prepares one for the bank, and an approver signs it."),
        links=[Link(_("Prepare a register"), reverse("annuity-bank-register-new"), permissions.PAY)],
    )


@needs(permissions.PAY)
def create(request: HttpRequest) -> HttpResponse:
    """“Show” is posted, because it fixes payments ahead. The list that follows only reads."""
    is_posted = request.method == "POST"
    form = SelectionForm(request.POST if is_posted else {"pay_on": timezone.localdate(), **request.GET.dict()})
    context: dict[str, object] = {"title": _("New payment register"), "form": form, "most": MOST_LINES}
    if not form.is_valid():
        return render(request, "annuities/registers/new.html", context)
    asked, ticked = form.cleaned_data, read_ticks(request.POST.getlist("ticked"))
    try:
        registers.check_day(asked["pay_on"])
        if "prepare" in request.POST:
            register = registers.prepare(user_of(request), ticked, asked["pay_on"])
            messages.success(request, _("Submitted for approval."))
            return redirect(register)
        if is_posted:
            registers.fix_ahead(user_of(request), asked["pay_on"])
            return redirect(f"{request.path}?{urlencode({name: request.POST.get(name, '') for name in form.fields})}")
    except (Conflict, Refusal) as error:
        show_faults(form, error)
    if pay_on := form.cleaned_data.get("pay_on"):
        rows = selectors.unpaid_by(pay_on).filter(about(asked["q"], "agreement__"))
        selection = selectors.select(
            rows.filter(agreement__currency=asked["currency"]) if asked["currency"] else rows, pay_on
        )
        ready = [(payment, selectors.stated(payment, payee)) for payment, payee in selection.ready]
        unticked = {payment.pk for payment, _line in ready} - ticked.keys() if "prepare" in request.POST else ()
        totals = sums(line for _payment, line in ready)
        context |= {"selection": selection, "ready": ready, "unticked": unticked, "totals": totals}
    return render(request, "annuities/registers/new.html", context)


@needs(permissions.VIEW)
def detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    register, user, today = get_object_or_404(Register, pk=pk), user_of(request), timezone.localdate()
    lines = selectors.lines_of(register)
    troubled = sum(bool(each.trouble) for each in lines)
    # A file can go straight to a bank, so there is none of a list that must not be paid.
    has_files = register.sheet.is_in_force and not troubled
    if respond := exports.RESPONSES.get(request.GET.get("export", "")):
        if has_files:
            return respond(str(register), _headings(), _rows(register, lines))
        messages.error(request, _("Only a signed register whose payments can all be made is given out as a file."))
        return redirect(register)
    if request.method == "POST":
        roles.require(user, permissions.PAY)
    form = PaidForm(**posted(request), initial={"paid_on": today}).of_lines(len(lines))
    may_pay = register.is_open and user.has_perm(permissions.PAY)

    def save(_cleaned: object) -> None:
        registers.mark_paid(user, register, **form.cleaned_data)

    return form_page(
        request,
        f"{_('Payment register')} {register}",
        form,
        save,
        back=register.get_absolute_url(),
        done=_("The register is marked as paid."),
        template="annuities/registers/detail.html",
        register=register,
        lines=lines,
        totals=sums(each.stated for each in lines),
        troubled=troubled,
        has_files=has_files,
        may_pay=may_pay,
        barred=registers.barred(user, lines) if may_pay else None,
        left_out=[each.line.position for each in lines if str(each.line.position) in request.POST.getlist("left_out")],
    )


def _headings() -> list[str]:
    return [
        *(_("Payment register"), _("No."), _("To be paid on"), _("Account holder"), _("INN or UNP"), "IBAN"),
        *(_("Bank"), _("BIC"), _("Amount"), _("Currency"), _("Purpose of the payment"), _("Recipient"), _("Policy")),
        *(_("Due on"), _("Status")),
    ]


def _status(listed: Listed) -> str:
    if listed.has_come_back:
        return _("Came back")
    return {LineState.PAID.value: _("Paid out"), LineState.RELEASED.value: _("Not paid")}.get(
        listed.line.state, _("To pay")
    )


def _rows(register: Register, lines: list[Listed]) -> Iterator[list[object]]:
    for each in lines:
        line, account = each.stated, each.stated["account"]
        yield [
            *(str(register), each.line.position, register.pay_on, holder(line)["name"], holder(line)["inn"]),
            *(account["iban"], account["bank"], account["bic"], each.amount, account["currency"], line["purpose"]),
            *(line["payee"]["name"], line["policy"], date.fromisoformat(line["due_on"]), _status(each)),
        ]
    for total in sums(each.stated for each in lines):
        yield [_("Total"), *[None] * 7, total["total"], total["currency"], *[None] * 5]
