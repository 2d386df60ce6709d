"""Only one variant of a risk becomes a contract. The caller holds the transaction and has checked authority."""

from django.contrib.auth.models import User
from django.utils.translation import gettext_lazy

from calculations.log import journal
from calculations.models import Calculation
from policyholders.models import Policyholder
from tariffs.models.offers import ClosedVariant, LostQuote
from tariffs.selectors.variants import is_variant, variants_of

CLOSED = journal.event("tariffs.variant_closed", gettext_lazy("Quote closed by another variant"))
REOPENED = journal.event("tariffs.quote_reopened", gettext_lazy("Quote reopened"))


def lock_with_variants(quote: Calculation) -> Calculation:
    """Re-read a quote under a lock that its variants share: their client's row, which is always taken first."""
    Policyholder.objects.select_for_update(no_key=True).filter(pk=quote.policyholder_id or 0).first()
    return Calculation.objects.select_for_update().get(pk=quote.pk)


def close_variants(user: User, winner: Calculation) -> None:
    for quote in variants_of(winner):
        _close(user, quote, winner)


def _close(user: User | None, quote: Calculation, winner: Calculation) -> None:
    if ClosedVariant.objects.get_or_create(quote=quote, winner=winner)[1]:
        journal.log(user, CLOSED, quote, comment=str(winner))


def reopen_variants(user: User, winner: Calculation) -> None:
    """When its contract is annulled."""
    for closure in ClosedVariant.objects.filter(winner=winner).select_related("quote"):
        _reopen(user, closure)


def _reopen(user: User | None, closure: ClosedVariant) -> None:
    journal.log(user, REOPENED, closure.quote, comment=str(closure.winner))
    closure.delete()


def follow_approval(user: User | None, quote: Calculation) -> None:
    """A correction is no way round a closure or a loss, and a draft that was edited into another risk is free."""
    for closure in ClosedVariant.objects.filter(quote=quote).select_related("winner"):
        if not is_variant(quote, closure.winner):
            _reopen(user, closure)
    if (corrected := quote.corrects) is None:
        return
    for closure in ClosedVariant.objects.filter(quote=corrected).select_related("winner"):
        if is_variant(quote, closure.winner):
            _close(user, quote, closure.winner)
    LostQuote.objects.filter(quote=corrected).update(quote=quote)
