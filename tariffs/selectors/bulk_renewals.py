"""Which renewals each step may take in bulk, and what leaves one to a person after all."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.utils import timezone

from calculations.models import Calculation, Status
from calculations.rules.request import Refusal
from calculations.rules.text import Shown, Text
from tariffs.models import Contract, Renewal
from tariffs.rules.quotes.request import Quote, quote_on
from tariffs.rules.renewals import same_cover
from tariffs.selectors.books import Shelf
from tariffs.selectors.quotes import quote_of, replay_quote
from tariffs.selectors.renewals import UNFLAGGED, State, doubts_of, renewal_request
from tariffs.selectors.variants import overlap_remarks, variants_of

_IN_PLAY = Q(quote__lost=None, quote__closures=None)


def to_reprice(user: User, rows: QuerySet[Renewal]) -> QuerySet[Renewal]:
    """Here and below, `rows` are of `with_states`."""
    return rows.filter(Q(state=State.OUTDATED, quote__author=user) | Q(state=State.CHANGED), _IN_PLAY)


def to_submit(user: User, rows: QuerySet[Renewal]) -> QuerySet[Renewal]:
    """One that was returned has a comment to be read."""
    return rows.filter(UNFLAGGED, _IN_PLAY, quote__status=Status.DRAFT, quote__author=user)


def to_approve(user: User, rows: QuerySet[Renewal]) -> QuerySet[Renewal]:
    return rows.filter(UNFLAGGED, _IN_PLAY, quote__status=Status.SUBMITTED).exclude(quote__author=user)


def to_bind(user: User, rows: QuerySet[Renewal]) -> QuerySet[Renewal]:
    return rows.filter(UNFLAGGED, _IN_PLAY, quote__status=Status.APPROVED, quote__contract=None)


def doubts_today(contract: Contract, calculation: Calculation) -> Iterator[Shown]:
    """A renewal's flags are those of the day of its run. A claim, an edit or another quote may have come since."""
    quote = quote_of(calculation, Shelf())
    yield from doubts_of(contract, replay_quote(calculation))
    if not _is_plain_renewal(contract, quote):
        yield Text("its terms are not those of the expiring contract")
    if quote.term.start < timezone.localdate():
        yield Text("its cover would start in the past")
    if others := variants_of(calculation):
        yield Text("it has other variants: {quotes}", quotes=", ".join(map(str, others)))
    yield from overlap_remarks(calculation)


def _is_plain_renewal(contract: Contract, quote: Quote) -> bool:
    try:
        return same_cover(quote, quote_on(quote.book, renewal_request(contract)))
    except Refusal:
        return False
