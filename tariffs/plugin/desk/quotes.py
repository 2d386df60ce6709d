"""A quote's panels, and the first step that sets who may approve quotes."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Case, When
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import Calculation, Status
from calculations.models.selectors import listed
from calculations.plugins.parts import Chore, Link, Panel
from calculations.rules.text import Shown, Text
from tariffs.models import Contract, Limit
from tariffs.plugin.desk.offers import stage_panels
from tariffs.rules.books.book import Band, keys_text
from tariffs.rules.quotes.request import Choice, Quote
from tariffs.rules.quotes.review import beyond_all, other_bands, unusual
from tariffs.selectors.books import Shelf
from tariffs.selectors.claims import losses_of
from tariffs.selectors.contracts import bind_obstacles, bound_obstacle
from tariffs.selectors.offers import closures
from tariffs.selectors.quotes import (
    QUOTE,
    UNSIGNED,
    approvers,
    authority_of,
    is_outdated,
    outdated_text,
    price_today,
    quote_of,
    version_of,
)
from tariffs.selectors.renewals import listed_renewals, prospect_of, what_changed
from tariffs.views.variants import MOST_VARIANTS


def of_quote(calculation: Calculation) -> list[Panel]:
    shelf, party = Shelf(), calculation.policyholder_id
    quote = quote_of(calculation, shelf)
    colleagues = approvers().exclude(pk=calculation.author_id or 0) if calculation.status in UNSIGNED else ()
    renewal = listed_renewals().filter(quote__in=[calculation.pk, calculation.corrects_id]).first()
    verdicts = [(approver, beyond_all(quote, authority_of(approver))) for approver in colleagues]
    review = {
        "unusual": list(unusual(quote, timezone.localdate(calculation.created_at))),
        "losses": losses_of(party) if party else [],
        "referred": [verdict for verdict in verdicts if verdict[1]],
        "entitled": [approver for approver, reasons in verdicts if not reasons],
        "contract": Contract.objects.filter(quote=calculation).first(),
        "renewal": renewal,
        "prospect": renewal and prospect_of(renewal),
        "bind_obstacles": list(bind_obstacles(calculation)) if calculation.is_in_force else [],
        "alerts": list(_alerts(calculation, shelf)) if calculation.status in UNSIGNED else [],
        "version": version_of(calculation, shelf),
    }
    variants = {
        "siblings": _siblings(calculation, quote),
        "currency": quote.currency,
        "ladders": [
            (choice.factor, _ladder(quote, choice))
            for choice in quote.choices
            if choice.factor.is_banded and choice.band.corridor.is_fixed
        ],
    }
    return [
        *stage_panels(calculation),
        Panel("tariffs/panels/review.html", review, aside=True),
        Panel("tariffs/panels/variants.html", variants),
    ]


def _siblings(calculation: Calculation, quote: Quote) -> list[Calculation]:
    """The client's other quotes on this book: those for the same object first, then the latest."""
    if calculation.policyholder_id is None:
        return []
    others = listed().filter(kind=QUOTE, policyholder=calculation.policyholder_id, reference__book=quote.book.code)
    others = others.exclude(pk=calculation.pk).exclude(status=Status.DISCARDED)
    same_object_first = Case(When(inputs__object=quote.insured_object, then=0), default=1)
    return list(others.order_by(same_object_first, "-updated_at", "-id")[: MOST_VARIANTS - 1])


def _ladder(quote: Quote, choice: Choice) -> list[tuple[Text, Band, bool, Decimal | None]]:
    """Each band of the factor: its keys, whether it is the quote's own, and the premium in it."""
    return [
        (keys_text(band.over, band.up_to), band, band == choice.band, premium)
        for band, premium in other_bands(quote, choice)
    ]


def limits_step() -> Chore:
    link = Link(_("Approvers' limits"), reverse("tariff-limits"), "tariffs.add_limit")
    return Chore(link, Text("An approver without limits may approve any quote."), Limit.objects.exists(), optional=True)


def _alerts(calculation: Calculation, shelf: Shelf) -> Iterator[Shown]:
    """What will stop its approval or its contract, told to the author too."""
    yield from closures(calculation)
    if is_outdated(calculation, shelf):
        yield outdated_text(calculation, price_today(calculation))
        yield Text("Its author must edit the quote, check it and save it.")
    if change := what_changed(calculation):
        yield change
    if calculation.corrects and (obstacle := bound_obstacle(calculation.corrects)):
        yield obstacle
