"""An approved quote goes to its client as a signed offer, and may be lost."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.log import journal
from calculations.models import Calculation, roles
from calculations.plugins.procedure import Fact, Procedure, none, nothing
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import issuing, standing
from calculations.services.common import Conflict, deciding
from calculations.text.language import say
from tariffs.models.offers import LostQuote, Offered
from tariffs.rules.quotes.offer import MOST_OFFERED
from tariffs.rules.quotes.offer_inputs import KIND, OfferInputs, names_of, variant_of
from tariffs.rules.quotes.variants import same_object
from tariffs.selectors.books import Shelf
from tariffs.selectors.offers import OPEN, Stage, stage_of, why_not_offered
from tariffs.selectors.quotes import quote_of
from tariffs.services.variants import REOPENED, lock_with_variants

LONGEST_VALIDITY = timedelta(days=366)

LOST = journal.event("tariffs.quote_lost", gettext_lazy("Quote lost"))


def compose_offer(
    user: User,
    quotes: Sequence[Calculation],
    valid_until: date,
    insured_object: str = "",
    message: str = "",
    language: str = "",
) -> Calculation:
    """Unsaved and unsigned. `insured_object` is for quotes that name none."""
    roles.require(user, roles.PREPARE)
    quotes = sorted(set(quotes), key=lambda quote: quote.pk)
    if not 1 <= len(quotes) <= MOST_OFFERED:
        raise Refusal([Fault("quotes", Text("choose from 1 to {most} variants", most=MOST_OFFERED))])
    if obstacles := [f"{quote}: {say(why)}" for quote in quotes for why in why_not_offered(quote)]:
        raise Conflict(" ".join(obstacles))
    shelf, first = Shelf(), quotes[0]
    covers = [quote_of(quote, shelf) for quote in quotes]
    objects = [*filter(None, [*(cover.insured_object for cover in covers), insured_object.strip()])]
    if faults := list(_faults(quotes, objects, valid_until, min(cover.term.end for cover in covers))):
        raise Refusal(faults)
    inputs: OfferInputs = {
        "kind": KIND,
        "product": names_of(covers[0].book.name),
        "object": objects[0],
        "valid_until": valid_until.isoformat(),
        "message": message.strip(),
        "variants": [variant_of(str(quote), cover) for quote, cover in zip(quotes, covers, strict=True)],
    }
    offer = issuing.compose(inputs, author=user, policyholder=first.policyholder, language=language or first.language)
    offer.corrects = standing.rival_of(offer)
    return offer


def _faults(quotes: Sequence[Calculation], objects: Sequence[str], valid_until: date, end: date) -> Iterator[Fault]:
    if len({(quote.policyholder_id, quote.reference["book"]) for quote in quotes}) > 1:
        yield Fault("quotes", Text("the variants of one offer must have the same client and tariff book"))
    if not objects:
        yield Fault("insured_object", Text("name the insured object"), missing=True)
    elif not all(same_object(objects[0], each) for each in objects):
        yield Fault(
            "quotes", Text("one offer is for one object, and these differ: {objects}", objects="; ".join(objects))
        )
    today = timezone.localdate()
    if valid_until < today:
        yield Fault("valid_until", Text("this day has passed"))
    elif valid_until > (latest := min(end, today + LONGEST_VALIDITY)):
        yield Fault("valid_until", Text("an offer lasts a year at most, and ends with its cover: by {day}", day=latest))


@deciding()
def make_offer(
    user: User,
    quotes: Sequence[Calculation],
    valid_until: date,
    insured_object: str = "",
    message: str = "",
    language: str = "",
) -> Calculation:
    """Signed at once: a second person has approved each quote. It replaces an earlier offer of the same quotes."""
    locked = [
        lock_with_variants(quote) for quote in sorted(quotes, key=lambda each: (each.policyholder_id or 0, each.pk))
    ]
    return issuing.conclude(compose_offer(user, locked, valid_until, insured_object, message, language), None)


@transaction.atomic
def lose(user: User, quote: Calculation, reason: str, comment: str = "") -> None:
    roles.require(user, roles.PREPARE)
    quote, comment = lock_with_variants(quote), comment.strip()
    if (stage := stage_of(quote)) not in OPEN:
        raise Conflict(_("This cannot be done now: the status is “%(status)s”.") % {"status": stage.label})
    if reason not in LostQuote.Reason:
        raise Refusal([Fault("reason", Text("a value is required"), missing=True)])
    if reason == LostQuote.Reason.OTHER and not comment:
        raise Refusal([Fault("comment", Text("say what the reason was"), missing=True)])
    lost = LostQuote.objects.create(quote=quote, reason=reason, comment=comment, actor=user)
    journal.log(user, LOST, quote, comment=str(lost))


@transaction.atomic
def reopen(user: User, quote: Calculation) -> None:
    """The client has come back."""
    roles.require(user, roles.PREPARE)
    quote = lock_with_variants(quote)
    if stage_of(quote) is not Stage.LOST:
        raise Conflict(_("Only a lost quote can be reopened."))
    LostQuote.objects.filter(quote=quote).delete()
    journal.log(user, REOPENED, quote)


def _quotes_in(offer: Calculation) -> list[Calculation]:
    numbers = [variant["quote"] for variant in offer.inputs["variants"]]
    return list(Calculation.objects.filter(number__in=numbers).order_by("pk"))


def _record_variants(user: User | None, offer: Calculation) -> None:
    last_day = date.fromisoformat(offer.inputs["valid_until"])
    Offered.objects.bulk_create(Offered(offer=offer, quote=quote, valid_until=last_day) for quote in _quotes_in(offer))


def _overtaken(offer: Calculation) -> Text | None:
    stages = {stage_of(quote) for quote in _quotes_in(offer)}
    if Stage.WON in stages:
        return Text("A contract has been concluded on this offer, and it is no longer open.")
    if (last_day := date.fromisoformat(offer.inputs["valid_until"])) < timezone.localdate():
        return Text("This offer was valid until {day}, and has expired.", day=last_day)
    if stages.isdisjoint(OPEN):
        return Text("This offer is no longer open. Ask the insurer for a new one.")
    return None if stages.issubset(OPEN) else Text("Some variants of this offer are no longer open. Ask the insurer.")


OFFER = Procedure(
    basis=lambda offer: [Fact(str(quote), True, stage_of(quote) in OPEN) for quote in _quotes_in(offer)],
    subject=lambda offer: "offer:" + ",".join(str(quote.pk) for quote in _quotes_in(offer)),
    objections=none,
    on_approval=_record_variants,
    # Only offers in force count towards a quote's stage.
    on_withdrawal=nothing,
    overtaken=_overtaken,
)
