"""Stored quotes, and who may approve them."""

from django.contrib.auth.models import User
from django.db.models import QuerySet

from calculations.models import Calculation, roles
from calculations.rules.text import Joined, Text
from tariffs.models import BookVersion
from tariffs.rules.quotes.request import Quote, quote_on
from tariffs.rules.quotes.review import Authority, beyond
from tariffs.selectors.books import Shelf, frozen_book

QUOTE = "quote"


def version_of(calculation: Calculation, shelf: Shelf) -> BookVersion:
    return shelf.numbered(calculation.reference["book"], calculation.reference["version"])


def quote_of(calculation: Calculation, shelf: Shelf) -> Quote:
    """On the version that priced it, whichever is in force now."""
    return quote_on(frozen_book(version_of(calculation, shelf)), calculation.inputs)


def approvers() -> QuerySet[User]:
    holders = User.objects.with_perm(roles.APPROVE, backend="django.contrib.auth.backends.ModelBackend")
    return holders.prefetch_related("tariff_limits").order_by("last_name", "username")


def limits_of(user: User) -> dict[str, Authority]:
    return {limit.currency: Authority(limit.sum_insured, limit.cut_percent) for limit in user.tariff_limits.all()}


def referral(user: User, calculation: Calculation) -> Text | None:
    if calculation.kind != QUOTE or not (reasons := beyond(quote_of(calculation, Shelf()), limits_of(user))):
        return None
    return Text("This quote is beyond your authority: {reasons}.", reasons=Joined("; ", tuple(reasons)))


def within_authority(user: User, waiting: QuerySet[Calculation]) -> QuerySet[Calculation]:
    """A quote that nobody may approve stays on every desk, so that somebody returns it."""
    if not (own := limits_of(user)):
        return waiting
    shelf, colleagues, referred = Shelf(), {each.pk: limits_of(each) for each in approvers()}, []
    quotes = Calculation.objects.filter(kind=QUOTE, pk__in=waiting.values("pk")).only("inputs", "reference", "author")
    for calculation in quotes.iterator():
        quote = quote_of(calculation, shelf)
        others = (limits for pk, limits in colleagues.items() if pk != calculation.author_id)
        if beyond(quote, own) and any(not beyond(quote, limits) for limits in others):
            referred.append(calculation.pk)
    return waiting.exclude(pk__in=referred)
