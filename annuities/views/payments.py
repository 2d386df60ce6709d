"""One payment, the reversal of an entry, and the settlement of a difference."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from annuities.forms.payments import PaymentForm, ReversalForm, SettlementForm
from annuities.models import Agreement, Payment, Stage, State, permissions
from annuities.rules.documents import payment as payment_sheet
from annuities.rules.documents.inputs import Inputs
from annuities.rules.entries import Operation, describe_entry
from annuities.selectors import agreements as selectors
from annuities.selectors import gathering
from annuities.services import amending, paying, sheets
from annuities.tables.lists import own_entries
from annuities.views.common import unsigned_pdf
from calculations.models import roles
from calculations.rules.exact import plain
from calculations.text.language import say
from calculations.text.presentation import present, with_unit
from calculations.web.context import user_of
from calculations.web.pages import attempt, form_page, needs, posted


def _find(pk: int, number: int) -> tuple[Agreement, Payment | None, Inputs | None]:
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
    if inputs and "pdf" in request.GET:
        return unsigned_pdf(request, agreement, inputs, f"payment-{pk}-{number}")
    if request.method == "POST":
        roles.require(user_of(request), permissions.PAY)
    seen = plain(stored.amount) if stored and stored.amount is not None else ""
    form = PaymentForm(**posted(request), initial={"paid_on": timezone.localdate()})
    entries = list(selectors.entries().filter(payment=stored)) if stored else []
    single = stored and stored.kind != Operation.INSTALMENT and stored.state != State.CANCELLED
    source = (agreement.closing if agreement.is_annuity else agreement.option) if single else None

    def record(asked: dict[str, Any]) -> None:
        paying.record(
            user_of(request), {stored.pk: asked["seen"]} if stored else {}, asked["paid_on"], asked["reference"]
        )

    return form_page(
        request,
        str(stored or say(describe_entry(Operation.INSTALMENT, number))),
        form,
        record,
        back=agreement.get_absolute_url(),
        done=_("The payment is recorded."),
        template="annuities/payment.html",
        agreement=agreement,
        number=number,
        payment=stored,
        seen_amount=seen,
        source=source,
        has_sheet=inputs is not None,
        worksheet=present(payment_sheet.build(inputs).worksheet) if inputs else source and source.worksheet,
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
    entry = get_object_or_404(selectors.entries(), pk=pk)
    agreement = entry.agreement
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


@needs(permissions.VIEW)
def difference(request: HttpRequest, pk: int) -> HttpResponse:
    agreement, user = get_object_or_404(Agreement, pk=pk, progress__isnull=False), user_of(request)
    unsettled, found = selectors.unsettled(agreement), selectors.differences(agreement)
    total = agreement.money(sum(each.underpaid for each in found))
    context: dict[str, Any] = {
        "agreement": agreement,
        "unsettled": unsettled,
        "rows": found,
        "total": total,
        "settled": agreement.money(sum(agreement.entries.filter(payment=None).values_list("settles", flat=True))),
    }
    title = _("Policy %(policy)s: the difference after a corrected rate") % {"policy": agreement}
    if request.method != "POST" and not (unsettled and user.has_perm(permissions.PAY)):
        return render(request, "annuities/difference.html", context | {"title": title})
    roles.require(user, permissions.PAY)
    initial = {"day": timezone.localdate(), "seen": plain(unsettled)}
    return form_page(
        request,
        title,
        SettlementForm(unsettled, user.has_perm(roles.APPROVE), **posted(request), initial=initial),
        lambda asked: amending.settle(user, agreement, **asked).agreement,
        back=agreement.get_absolute_url(),
        done=_("The difference is settled."),
        template="annuities/difference.html",
        **context,
    )
