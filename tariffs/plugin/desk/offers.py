"""A quote's stage and offers on its page, an offer's quotes on its own, and offers about to expire."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from calculations.models import Calculation, Status, roles
from calculations.plugins.parts import Figure, Notice, Panel
from calculations.rules.text import Text
from calculations.web.lists import count_ahead, count_text
from tariffs.models.offers import LostQuote, Offered
from tariffs.plugin.desk.links import list_url
from tariffs.selectors.offers import OPEN, Stage, offers_of, stage_of, with_stages
from tariffs.tables.quotes import stage_badge

SOON = timedelta(days=3)


def stage_panels(quote: Calculation) -> list[Panel]:
    stage, offers = stage_of(quote), list(offers_of(quote))
    if not offers and (quote.status != Status.APPROVED or stage in (Stage.VOID, Stage.WON)):
        return []
    context = {
        "stage": stage_badge(stage),
        "is_open": stage in OPEN,
        "offers": offers,
        "lost": LostQuote.objects.filter(quote=quote).first() if stage is Stage.LOST else None,
    }
    return [Panel("tariffs/offers/stage.html", context, aside=True)]


def of_offer(request: HttpRequest, offer: Calculation) -> list[Panel]:
    quotes = with_stages().filter(offerings__offer=offer).order_by("pk")
    variants = [(quote, stage_badge(Stage(vars(quote)["stage"]))) for quote in quotes]
    return [Panel("tariffs/offers/variants.html", {"variants": variants}, aside=True)]


def _count_sent(offered: QuerySet[Offered], **conditions: date) -> int:
    """The quotes of these offers that await an answer. Stages are slow to ask for, so the offers come first."""
    if not offered.exists():
        return 0
    return count_ahead(with_stages().filter(pk__in=offered.values("quote"), stage=Stage.SENT, **conditions))  # type: ignore[misc]


def expiring_offers(user: User) -> list[Notice]:
    today = timezone.localdate()
    ending = Offered.objects.filter(offer__author=user, valid_until__range=(today, today + SOON))
    if not _count_sent(ending, valid_until__lte=today + SOON):
        return []
    text = Text("Some of your offers expire by {day}, and have no answer yet.", day=today + SOON)
    url = list_url("tariff-quotes", stage=Stage.SENT.value, sort="valid_until")
    return [Notice(text, url, Text("Quotes"), roles.PREPARE, urgent=False)]


def figures(user: User) -> Iterator[Figure]:
    sent = _count_sent(Offered.objects.filter(valid_until__gte=timezone.localdate()))
    url = list_url("tariff-quotes", stage=Stage.SENT.value, sort="valid_until")
    yield Figure(Text("Quotes with clients"), count_text(sent), url, Text("offered, with no answer yet"))
