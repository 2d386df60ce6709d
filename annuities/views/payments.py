"""One payment, the reversal of an entry, and the settlement of a difference."""

from typing import Any, cast

from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from annuities.forms.payments import Paid, PaymentForm, ReversalForm, SettlementForm
from annuities.models import Agreement, Payment, Stage, State, permissions
from annuities.rules.documents.payment import PaymentInputs, build
from annuities.rules.entries import Operation, describe_entry
from annuities.selectors import agreements, gathering, payments
from annuities.selectors.payees import current_payee
from annuities.selectors.payments import payable
from annuities.selectors.schedules import balance, differences
from annuities.services import amending, paying, sheets
from annuities.services.authorship import OwnWord
from annuities.tables.payments import own_entries
from annuities.views.common import unsigned_pdf
from calculations.models import roles
from calculations.rules.exact import plain
from calculations.text.language import say
from calculations.text.presentation import present, with_unit
from calculations.web.context import user_of
from calculations.web.pages import attempt, form_page, needs, posted


def _find(pk: int, number: int) -> tuple[Agreement, Payment | None, PaymentInputs | None]:
    """A lump sum and a remainder have no worksheet of their own: theirs is the approved sheet."""
    agreement = get_object_or_404(Agreement.objects.exclude(stage=Stage.DRAFT), pk=pk)
    scheduled = agreement.is_annuity and 1 <= number <= agreement.count
    stored = agreement.payments.filter(number=number).first() if number < 2**15 else None
    if not scheduled and not stored:
        raise Http404
    return agreement, stored, gathering.for_payment(agreement, number, stored) if scheduled else None


@needs(permissions.VIEW)
def detail(request: HttpRequest, pk: int, number: int) -> HttpResponseBase:
    agreement, stored, inputs = _find(pk, number)
    paid_to = gathering.paid_to(stored)
    if inputs and "pdf" in request.GET:
        return unsigned_pdf(request, agreement, inputs, f"payment-{pk}-{number}", paid_to)
    if request.method == "POST":
        roles.require(user_of(request), permissions.PAY)
    seen = plain(stored.amount) if stored and stored.amount is not None else ""
    form = PaymentForm(**posted(request), initial={"paid_on": timezone.localdate()})
    entries = list(payments.entries().filter(payment=stored)) if stored else []
    single = stored and stored.kind != Operation.INSTALMENT and stored.state != State.CANCELLED
    source = (agreement.closing if agreement.is_annuity else agreement.option) if single else None
    itself = payable().filter(agreement=agreement, number=number)
    barred = paying.barred(user_of(request), itself)
    # One that was made before a death or a coming of age can still be entered, for its own day.
    only_earlier = bool(barred) and not paying.barred(user_of(request), itself, on_due_dates=True)

    def record(asked: Paid) -> None:
        paying.record(
            user_of(request), {stored.pk: asked["seen"]} if stored else {}, asked["paid_on"], asked["reference"]
        )

    return form_page(
        request,
        str(stored or say(describe_entry(Operation.INSTALMENT, number))),
        form,
        lambda asked: record(cast(Paid, asked)),
        back=agreement.get_absolute_url(),
        done=_("The payment is recorded."),
        template="annuities/payment.html",
        agreement=agreement,
        number=number,
        payment=stored,
        paid_to=paid_to,
        barred=barred.get(stored.pk) if stored else None,
        only_earlier=only_earlier,
        payee=current_payee(agreement),
        seen_amount=seen,
        source=source,
        has_sheet=inputs is not None,
        worksheet=present(build(inputs).worksheet) if inputs else source and source.worksheet,
        entries=own_entries(entries),
    )


@require_POST
@needs(permissions.CHANGE)
def sign(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    agreement, _stored, _inputs = _find(pk, number)
    sheet = attempt(request, lambda: sheets.issue_payment_sheet(user_of(request), agreement, number))
    return redirect(sheet or reverse("annuity-payment", args=[pk, number]))


@needs(permissions.PAY)
def reverse_entry(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(payments.entries(), pk=pk)
    agreement = entry.agreement
    if entry.is_write_off:
        roles.require(user_of(request), roles.APPROVE)
    return form_page(
        request,
        _("Policy %(policy)s: reverse an operation") % {"policy": agreement},
        ReversalForm(**posted(request)),
        lambda asked: amending.reverse(user_of(request), entry, asked["reason"]).agreement,
        back=agreement.get_absolute_url(),
        button=_("Reverse"),
        done=_("The operation is reversed."),
        template="annuities/reversal.html",
        intro=f"{entry}, {say(entry.day)}: {with_unit(entry.money, entry.currency)}",
        obstacle=entry.why_irreversible,
    )


@needs(permissions.PAY)
def send_back(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(payments.entries(), pk=pk)
    return form_page(
        request,
        _("Policy %(policy)s: the bank sent a payment back") % {"policy": entry.agreement},
        ReversalForm(**posted(request)),
        lambda asked: amending.send_back(user_of(request), entry, asked["reason"]).agreement,
        back=entry.agreement.get_absolute_url(),
        button=_("Record as sent back"),
        done=_("The payment is due again. If the account was at fault, change the payee's details first."),
        template="annuities/reversal.html",
        intro=f"{entry}, {say(entry.day)}: {with_unit(entry.money, entry.currency)}",
    )


@needs(permissions.VIEW)
def difference(request: HttpRequest, pk: int) -> HttpResponse:
    agreement, user = get_object_or_404(Agreement, pk=pk, progress__isnull=False), user_of(request)
    unsettled, found = agreements.unsettled(agreement), differences(agreement)
    settlements, written_off = agreement.entries.filter(payment=None), balance(agreement).written_off
    payee, barred = current_payee(agreement), None
    if unsettled and user.has_perm(permissions.PAY):
        barred = (payee.stop() if unsettled > 0 else None) or OwnWord(user).against_settling(agreement)
    may_settle = unsettled and user.has_perm(roles.APPROVE if barred else permissions.PAY)
    total = agreement.money(sum(each.underpaid for each in found))
    context: dict[str, Any] = {
        "agreement": agreement,
        "unsettled": unsettled,
        "rows": found,
        "total": total,
        "settled": agreement.money(sum(entry.amount for entry in settlements)),
        "written_off": agreement.money(written_off),
        "lapsed": agreement.money(sum(entry.settles for entry in settlements if entry.is_write_off) - written_off),
        "barred": barred,
        "payee": payee,
    }
    title = _("Policy %(policy)s: the difference after a corrected rate") % {"policy": agreement}
    if request.method != "POST" and not may_settle:
        return render(request, "annuities/difference.html", context | {"title": title})
    roles.require(user, permissions.PAY)
    initial = {"day": timezone.localdate(), "seen": plain(unsettled)}
    return form_page(
        request,
        title,
        SettlementForm(
            unsettled,
            user.has_perm(roles.APPROVE),
            may_pay=not barred or request.method == "POST",
            **posted(request),
            initial=initial,
        ),
        lambda asked: amending.settle(user, agreement, **asked).agreement,
        back=agreement.get_absolute_url(),
        done=_("The difference is settled."),
        template="annuities/difference.html",
        **context,
    )
