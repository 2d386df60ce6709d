"""Offers, and what has become of each quote."""

from collections.abc import Iterator

from django.db import models
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Subquery, Value, When
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.models import EDITABLE, Calculation, Status
from calculations.models.selectors import in_force, is_superseded, listed
from calculations.rules.text import Text
from tariffs.models import Contract
from tariffs.models.offers import ClosedVariant, LostQuote, Offered
from tariffs.rules.quotes.terms import unstated_deductibles
from tariffs.selectors.books import Shelf
from tariffs.selectors.quotes import QUOTE, quote_of


class Stage(models.TextChoices):
    DRAFT = "draft", _("Draft")
    SUBMITTED = "submitted", _("Awaiting approval")
    READY = "ready", _("Ready to offer")
    SENT = "sent", _("Sent to the client")
    WON = "won", _("Won")
    LOST = "lost", _("Lost")
    EXPIRED = "expired", _("Offer expired")
    CLOSED = "closed", _("Another variant won")
    VOID = "void", _("Discarded, withdrawn or corrected")


#: An approved quote at these stages can be offered or lost.
OPEN = (Stage.READY, Stage.SENT, Stage.EXPIRED)


def offerings() -> QuerySet[Offered]:
    """Of the offers in force, the one that lasts longest first."""
    return Offered.objects.filter(offer__in=in_force(Calculation.objects.all())).order_by("-valid_until", "-id")


def with_stages() -> QuerySet[Calculation]:
    """Every quote with its `stage` and its offer's `valid_until`, worked out on each reading."""
    conditions = {
        Stage.WON: Q(Exists(Contract.objects.filter(quote=OuterRef("pk")))),
        Stage.VOID: Q(status=Status.DISCARDED) | Q(withdrawal__isnull=False) | Q(is_superseded()),
        Stage.CLOSED: Q(Exists(ClosedVariant.objects.filter(quote=OuterRef("pk")))),
        Stage.LOST: Q(lost__isnull=False),
        Stage.DRAFT: Q(status__in=EDITABLE),
        Stage.SUBMITTED: Q(status=Status.SUBMITTED),
        Stage.EXPIRED: Q(valid_until__lt=timezone.localdate()),
        Stage.SENT: Q(valid_until__isnull=False),
    }
    stage = Case(
        *(When(condition, then=Value(each.value)) for each, condition in conditions.items()),
        default=Value(Stage.READY.value),
    )
    last_day = Subquery(offerings().filter(quote=OuterRef("pk")).values("valid_until")[:1])
    return listed().filter(kind=QUOTE).annotate(valid_until=last_day).annotate(stage=stage)


def stage_of(quote: Calculation) -> Stage:
    """As stored now, whenever `quote` was read."""
    return Stage(with_stages().values_list("stage", flat=True).get(pk=quote.pk))  # type: ignore[misc]


def offers_of(quote: Calculation) -> QuerySet[Offered]:
    """In force or not, the latest first."""
    return Offered.objects.filter(quote=quote).select_related("offer").order_by("-id")


def object_of(quote: Calculation) -> str:
    """The insured object. A quote that names none takes it from its latest offer."""
    if named := quote.inputs.get("object"):
        return str(named)
    offered = offers_of(quote).first()
    return str(offered.offer.inputs["object"]) if offered else ""


def closures(quote: Calculation) -> Iterator[Text]:
    """Why the quote is out of play, though its sheet may be in force."""
    for closure in ClosedVariant.objects.filter(quote=quote).select_related("winner"):
        yield Text(
            "Another variant of this risk, {winner}, has become a contract, so this quote is closed. "
            "If it is for something else, copy it and name its object.",
            winner=str(closure.winner),
        )
    if LostQuote.objects.filter(quote=quote).exists():
        yield Text("This quote is marked as lost. Reopen it first.")


def why_not_offered(quote: Calculation) -> Iterator[Text]:
    if quote.kind != QUOTE or stage_of(quote) not in OPEN:
        yield from list(closures(quote)) or [Text("Only an approved quote that is still open can be offered.")]
        return
    if quote.corrections.filter(status=Status.SUBMITTED).exists():
        yield Text("A correction of this quote awaits approval. No offer is made until it is decided.")
    signed, client = quote.named_policyholder, quote.policyholder
    if signed and client and signed.inn not in ("", client.inn):
        yield Text("The policyholder's tax number is no longer the one on the quote. Issue a correction first.")
    if unstated := list(unstated_deductibles(quote_of(quote, Shelf()))):
        yield from (*unstated, Text("Issue a correction that states them."))


def offer_obstacles(quote: Calculation) -> Iterator[Text]:
    """Those reasons against a contract that lie in what has become of its quote."""
    yield from closures(quote)
    latest = offerings().filter(quote=quote).first()
    if latest and latest.valid_until < timezone.localdate():
        yield Text("The offer was valid until {day}. Make a new one first.", day=latest.valid_until)
