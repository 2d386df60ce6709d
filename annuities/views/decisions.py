"""The comparison, the choice of payout and the request for the remainder."""

from typing import cast
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from annuities.forms.agreements import ChoiceForm, Compared, ComparisonForm, RemainderForm
from annuities.forms.calculator import next_first
from annuities.models import Agreement, permissions
from annuities.rules.documents import comparison, remainder
from annuities.rules.documents.comparison import ComparisonInputs
from annuities.rules.request import ANNUITY, LUMP_SUM
from annuities.selectors import gathering
from annuities.services import agreements
from annuities.views.common import unsigned_pdf
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services.common import Conflict
from calculations.text.presentation import present
from calculations.web.context import user_of
from calculations.web.pages import form_page, needs, posted, show_faults

_SHARED = ("start", "share", "first_payment", "series")


def _chosen_so_far(agreement: Agreement) -> dict[str, object]:
    stored = {name: getattr(agreement, name) for name in ("payout", "years", "payments_per_year", *_SHARED)}
    return {"start": next_first()} | {name: value for name, value in stored.items() if value not in (None, "")}


@needs(permissions.VIEW)
def compare(request: HttpRequest, pk: int) -> HttpResponseBase:
    agreement = get_object_or_404(Agreement, pk=pk)
    initial = _chosen_so_far(agreement) | {"terms": "3, 5, 10", "frequencies": [12, 1]}
    form = ComparisonForm(request.GET or None, initial=initial)
    context = {"title": _("Compare the ways of payout"), "agreement": agreement, "form": form}
    if form.is_valid():
        try:
            inputs = _comparison_inputs(agreement, cast(Compared, form.cleaned_data))
            worksheet = present(comparison.build(inputs).worksheet)
        except Refusal as refusal:
            show_faults(form, refusal)
        else:
            if "pdf" in request.GET:
                return unsigned_pdf(request, agreement, inputs, f"comparison-{pk}")
            context |= {"worksheet": worksheet, "choices": _choice_links(request, agreement, inputs)}
    return render(request, "annuities/comparison.html", context)


def _comparison_inputs(agreement: Agreement, asked: Compared) -> ComparisonInputs:
    agreements.check_start(agreement, asked["start"])
    series, assumed = asked["series"], asked["assumed"]
    if assumed is None:
        if not (last := series.rates.filter(starts_on__lte=series.known_through).first()):
            raise Refusal([Fault("series", Text("at least one rate is needed"))])
        assumed = last.percent
    options = [(years, per_year) for years in asked["terms"] for per_year in asked["frequencies"]]
    terms = {"start": asked["start"], "share": asked["share"], "first_payment": asked["first_payment"]}
    return gathering.for_comparison(agreement, series, assumed, options, **terms)


def _choice_links(request: HttpRequest, agreement: Agreement, inputs: ComparisonInputs) -> list[str]:
    shared = {name: request.GET[name] for name in _SHARED}
    annuities: list[dict[str, object]] = [
        {"payout": ANNUITY, "years": years, "payments_per_year": count} for years, count in inputs["options"]
    ]
    lump_sum: dict[str, object] = {"payout": LUMP_SUM}
    url = reverse("annuity-choose", args=[agreement.pk])
    return [f"{url}?{urlencode({**shared, **choice})}" for choice in [lump_sum, *annuities]]


@needs(permissions.CHANGE)
def choose(request: HttpRequest, pk: int) -> HttpResponse:
    agreement = get_object_or_404(Agreement, pk=pk)
    return form_page(
        request,
        _("Policy %(policy)s: the beneficiary's choice") % {"policy": agreement},
        ChoiceForm(**posted(request), initial=_chosen_so_far(agreement) | request.GET.dict()),
        lambda chosen: agreements.choose(user_of(request), agreement, chosen["payout"], chosen["start"], chosen),
        back=agreement.get_absolute_url(),
        button=_("Submit for approval"),
        done=_("Submitted for approval."),
    )


@needs(permissions.CHANGE)
def request_remainder(request: HttpRequest, pk: int) -> HttpResponse:
    agreement, today = get_object_or_404(Agreement, pk=pk), timezone.localdate()
    try:
        agreements.check_has_remainder(agreement)
    except Conflict as conflict:
        messages.error(request, str(conflict))
        return redirect(agreement)
    preview = remainder.build(gathering.for_remainder(agreement, today, remainder.BENEFICIARY, ""))
    return form_page(
        request,
        _("Policy %(policy)s: the remainder") % {"policy": agreement},
        RemainderForm(**posted(request), initial={"requested_on": today}),
        lambda asked: agreements.request_remainder(user_of(request), agreement, **asked),
        back=agreement.get_absolute_url(),
        button=_("Submit for approval"),
        done=_("Submitted for approval."),
        template="annuities/remainder.html",
        worksheet=present(preview.worksheet),
    )
