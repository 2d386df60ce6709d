"""The list of quotes, and what is done with an approved one: an offer, a loss, a reopening."""

from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from calculations.models import Calculation, roles
from calculations.plugins.parts import Link
from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from calculations.views.sheets import unsigned
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, form_page, needs, posted, show_faults
from tariffs.forms.offers import LossForm, OfferForm
from tariffs.selectors.offers import OPEN, object_of, stage_of, why_not_offered, with_stages
from tariffs.selectors.quotes import QUOTE
from tariffs.selectors.variants import overlap_remarks, variants_of
from tariffs.services import offers
from tariffs.tables.quotes import QuoteFilter, QuoteTable

USUAL_VALIDITY = timedelta(days=30)


@needs(roles.VIEW)
def quote_list(request: HttpRequest) -> HttpResponseBase:
    rows = with_stages().select_related("lost").defer(None).defer("worksheets")
    return list_page(
        request,
        _("Quotes"),
        QuoteFilter(request.GET, rows),
        QuoteTable,
        empty=_("No quotes yet. An approved one can be sent to its client as an offer."),
        links=[Link(_("New quote"), reverse("calculation-new", args=[QUOTE]), roles.PREPARE)],
    )


def _open_variants(quote: Calculation) -> list[Calculation]:
    return [each for each in variants_of(quote) if stage_of(each) in OPEN]


def _usual_last_day(quote: Calculation) -> date:
    """A month, but not past the start of cover if that is still to come."""
    today, start = timezone.localdate(), date.fromisoformat(quote.inputs["start"])
    return min(today + USUAL_VALIDITY, start if start >= today else date.fromisoformat(quote.inputs["end"]))


@never_cache
@needs(roles.PREPARE)
def new_offer(request: HttpRequest, pk: int) -> HttpResponseBase:
    quote, user = get_object_or_404(Calculation, pk=pk, kind=QUOTE), user_of(request)
    initial = {
        "quotes": [quote.pk],
        "insured_object": object_of(quote),
        "valid_until": _usual_last_day(quote),
        "language": quote.language,
    }
    form = OfferForm([quote, *_open_variants(quote)], **posted(request), initial=initial)
    if "preview" in request.POST and form.is_valid():
        try:
            return unsigned(offers.compose_offer(user, **form.cleaned_data), f"offer-{pk}", download=True)
        except (Conflict, Refusal) as error:
            show_faults(form, error)
    return form_page(
        request,
        _("An offer to %(client)s") % {"client": quote.policyholder or "—"},
        form,
        lambda cleaned: offers.make_offer(user, **cleaned),
        back=quote.get_absolute_url(),
        button=_("Sign the offer"),
        done=_("The offer is signed. Download it and send it to the client."),
        template="tariffs/offers/form.html",
        intro=_("The client sees risks, sums, rates, deductibles, clauses and payments: no load, factor or reason."),
        remarks=[*why_not_offered(quote), *filter(None, [quote.overtaken]), *overlap_remarks(quote)],
    )


@needs(roles.PREPARE)
def lose(request: HttpRequest, pk: int) -> HttpResponse:
    quote = get_object_or_404(Calculation, pk=pk, kind=QUOTE)
    together = Calculation.objects.filter(offerings__offer__offered_quotes__quote=quote).values_list("pk", flat=True)

    @transaction.atomic
    def save(cleaned: dict[str, Any]) -> None:
        for each in (quote, *cleaned.get("others", ())):
            offers.lose(user_of(request), each, cleaned["reason"], cleaned["comment"])

    return form_page(
        request,
        _("The quote %(quote)s is lost") % {"quote": quote},
        LossForm(_open_variants(quote), **posted(request), initial={"others": list(together)}),
        save,
        back=quote.get_absolute_url(),
        done=_("Saved."),
    )


@require_POST
@needs(roles.PREPARE)
def reopen(request: HttpRequest, pk: int) -> HttpResponse:
    quote = get_object_or_404(Calculation, pk=pk, kind=QUOTE)
    attempt(request, lambda: offers.reopen(user_of(request), quote), _("The quote is open again."))
    return redirect(quote)
