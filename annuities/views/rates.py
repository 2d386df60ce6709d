from typing import cast

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from annuities.forms.rates import Corrected, CorrectionForm, NewRates, UpdateForm
from annuities.imports import bank
from annuities.models import REFINANCING, RateSeries, permissions
from annuities.selectors.payments import waiting
from annuities.services import rates
from calculations.files import exports
from calculations.models import roles
from calculations.plugins.parts import Link
from calculations.rules.charts import Steps
from calculations.rules.text import Text
from calculations.text.language import say
from calculations.views.imports import import_link
from calculations.web.context import user_of
from calculations.web.pages import attempt, form_page, needs, posted


def _new_series() -> Link:
    return Link(_("New series"), reverse("admin:annuities_rateseries_add"), "annuities.add_rateseries")


@needs(permissions.VIEW_RATES)
def first_series(request: HttpRequest) -> HttpResponse:
    if series := RateSeries.objects.first():
        return redirect(series)
    return render(request, "annuities/no_series.html", {"title": _("Rates for annuities"), "links": [_new_series()]})


@needs(permissions.VIEW_RATES)
def detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    series, user = get_object_or_404(RateSeries, pk=pk), user_of(request)
    history = series.for_rules().rates
    if respond := exports.RESPONSES.get(request.GET.get("export", "")):
        headings = [_("In force from"), _("Yearly rate, %"), _("Series code")]
        return respond(series.code, headings, ([*rate, series.code] for rate in history))
    if request.method == "POST":
        roles.require(user, permissions.UPDATE_RATES)

    def extend(asked: NewRates) -> str | None:
        was_waited_for = waiting().filter(agreement__series=series).exists()
        messages.success(request, say(rates.extend(user, series, asked["rates"], asked["known_through"]).summary()))
        return reverse("annuity-due") if was_waited_for else None

    # Payments are fixed on this date, so moving it is always something that a person typed.
    suggested = series.known_through if series.known_through < timezone.localdate() else None
    return form_page(
        request,
        _("Rates for annuities"),
        UpdateForm(**posted(request), initial={"known_through": suggested}).against(series),
        lambda asked: extend(cast(NewRates, asked)),
        back=series.get_absolute_url(),
        template="annuities/series.html",
        series=series,
        all_series=RateSeries.objects.all(),
        history=history[::-1],
        chart=Steps(Text("Yearly rate, %"), history, series.known_through),
        waiting=waiting().filter(agreement__series=series).count(),
        may_fetch=series.code == REFINANCING and bank.address(),
        links=[
            import_link("rates"),
            Link(_("Correct a past rate"), reverse("annuity-rate-correct", args=[pk]), permissions.UPDATE_RATES),
            _new_series(),
        ],
    )


@needs(permissions.UPDATE_RATES)
def correct(request: HttpRequest, pk: int) -> HttpResponse:
    series = get_object_or_404(RateSeries, pk=pk)

    def save(asked: Corrected) -> str:
        rates.correct(user_of(request), series, asked["day"], asked["percent"], asked["reason"])
        return reverse("annuity-differences")

    return form_page(
        request,
        f"{_('Correct a past rate')}: {series}",
        CorrectionForm(**posted(request), initial=request.GET.dict()).against(series),
        lambda asked: save(cast(Corrected, asked)),
        back=series.get_absolute_url(),
        done=_("The rate is corrected."),
        intro=_(
            "Payments already made stay as they are: you will see which agreements were over- or underpaid. "
            "Payments not yet made are worked out again."
        ),
    )


@require_POST
@needs(permissions.UPDATE_RATES)
def fetch(request: HttpRequest) -> HttpResponse:
    if written := attempt(request, lambda: bank.store(user_of(request), bank.download())):
        messages.success(request, say(written.summary()))
    return redirect("annuity-rates")
