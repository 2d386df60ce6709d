"""Stored quotes, and who may approve them."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db.models import QuerySet

from calculations.models import EDITABLE, Calculation, Status, deputies
from calculations.rules.request import Refusal
from calculations.rules.text import Joined, Text
from calculations.rules.worksheet import Outcome
from calculations.services import answers
from tariffs.models import BookVersion
from tariffs.rules.quotes.explanation import calculate_quote
from tariffs.rules.quotes.request import Quote, quote_on
from tariffs.rules.quotes.review import Authority, beyond_all
from tariffs.selectors.books import Shelf, frozen_book

QUOTE = "quote"
UNSIGNED = (*EDITABLE, Status.SUBMITTED)


def version_of(calculation: Calculation, shelf: Shelf) -> BookVersion:
    return shelf.numbered(calculation.reference["book"], calculation.reference["version"])


def quote_of(calculation: Calculation, shelf: Shelf) -> Quote:
    """On the version that priced it, whichever is in force now."""
    return quote_on(frozen_book(version_of(calculation, shelf)), calculation.inputs)


def approvers() -> QuerySet[User]:
    return deputies.approvers("tariffs").prefetch_related("tariff_limits").order_by("last_name", "username")


def limits_of(user: User) -> dict[str, Authority]:
    return {limit.currency: Authority(limit.sum_insured, limit.cut_percent) for limit in user.tariff_limits.all()}


def authority_of(user: User) -> list[dict[str, Authority]]:
    """Their own limits, and those of each approver whom they stand in for today."""
    return [limits_of(each) for each in deputies.authorities(user, "tariffs")]


def referral(user: User, calculation: Calculation) -> Text | None:
    if calculation.kind != QUOTE or not (reasons := beyond_all(quote_of(calculation, Shelf()), authority_of(user))):
        return None
    return Text("This quote is beyond your authority: {reasons}.", reasons=Joined("; ", tuple(reasons)))


def within_authority(user: User, waiting: QuerySet[Calculation]) -> QuerySet[Calculation]:
    """A quote that nobody may approve stays on every desk, so that somebody returns it."""
    if not all(own := authority_of(user)):
        return waiting
    shelf, colleagues, referred = Shelf(), {each.pk: authority_of(each) for each in approvers()}, []
    quotes = Calculation.objects.filter(kind=QUOTE, pk__in=waiting.values("pk")).only("inputs", "reference", "author")
    for calculation in quotes.iterator():
        quote = quote_of(calculation, shelf)
        others = (limits for pk, limits in colleagues.items() if pk != calculation.author_id)
        if beyond_all(quote, own) and any(not beyond_all(quote, limits) for limits in others):
            referred.append(calculation.pk)
    return waiting.exclude(pk__in=referred)


def version_due(calculation: Calculation, shelf: Shelf) -> BookVersion:
    """The version in force now for its first day of cover."""
    start = date.fromisoformat(calculation.inputs["start"])
    return shelf.in_force(calculation.reference["book"], start) or version_of(calculation, shelf)


def is_outdated(calculation: Calculation, shelf: Shelf) -> bool:
    return version_due(calculation, shelf) != version_of(calculation, shelf)


def outdated_ids(quotes: QuerySet[Calculation]) -> list[int]:
    shelf = Shelf()
    return [quote.pk for quote in quotes.only("inputs", "reference") if is_outdated(quote, shelf)]


def price_today(calculation: Calculation) -> Outcome | None:
    """None if the version now in force refuses its terms."""
    try:
        return answers.recalculate(calculation.inputs)
    except Refusal:
        return None


def outdated_text(calculation: Calculation, today: Outcome | None) -> Text:
    saved = Decimal(calculation.result["premium"])
    if today is None:
        return Text(
            "The saved premium, {saved}, is out of date: the book's new version refuses these terms.", saved=saved
        )
    return Text(
        "The quote was saved on an earlier version of the book, with a premium of {saved}. "
        "Version {version} gives {premium}.",
        saved=saved,
        version=today.reference["version"],
        premium=Decimal(today.figures["premium"]),
    )


def replay_quote(calculation: Calculation) -> Outcome:
    return calculate_quote(quote_of(calculation, Shelf()), calculation.inputs)
