"""The approval of industry values that were derived from the register."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.db import bulk
from calculations.log import journal
from calculations.models import roles
from calculations.services import records
from calculations.services.common import Conflict
from discounts.models import IndustryDraft, IndustryValue, writes
from discounts.rules.editions import Edition
from discounts.rules.industry import Pools, pool, values_of
from discounts.selectors import comparison, gathering

APPROVED = journal.event("industry.approved", _("Industry values approved"))
APPROVE_DRAFT = "discounts.change_industrydraft"


def _values(pools: Pools, edition: Edition) -> dict[str, tuple[int, int, int]]:
    return {code: values for code, totals in pools.items() if code and (values := values_of(totals, edition))}


def derived_values(draft: IndustryDraft) -> dict[str, tuple[int, int, int]]:
    return _values(draft.job.result or {}, Edition.unpin(draft.job.parameters["edition"]))


def _still_holds(draft: IndustryDraft) -> bool:
    if (now := gathering.rules_if_any(draft.as_of, [])) is None:
        return False
    if comparison.is_large():
        return draft.job.parameters.get("stamp") == writes.stamp()
    pools = pool(gathering.Scope.of(now).gather("range", comparison.EVERYBODY), draft.year)
    return _values(pools, now.edition) == derived_values(draft)


def objections(user: User, draft: IndustryDraft) -> Iterator[str]:
    """Against a finished draft."""
    if draft.job.author_id == user.pk:
        yield gettext("Nobody approves their own work.")
    if not _still_holds(draft):
        yield gettext("The register or the edition has changed since these values were derived. Derive them again.")


@transaction.atomic
def approve(user: User, draft: IndustryDraft) -> None:
    """Its values replace those of the same codes; other codes keep theirs."""
    roles.require(user, APPROVE_DRAFT)
    records.lock_if_source(IndustryValue)
    writes.stamp(hold=True)
    draft = IndustryDraft.objects.select_for_update().get(pk=draft.pk)
    if draft.job.author_id == user.pk:
        raise PermissionDenied(gettext("Nobody approves their own work."))
    if draft.approved_at or not (values := derived_values(draft)):
        raise Conflict(gettext("This draft is already approved, or has no values."))
    if reasons := list(objections(user, draft)):
        raise Conflict(" ".join(reasons))
    before = {code: list(old) for code, old in gathering.industries(draft.year).items() if code in values}
    rows = [(code, draft.year, *three) for code, three in values.items()]
    bulk.upsert(IndustryValue, ("okved", "year", "a", "b", "c"), ("okved", "year"), rows)
    draft.approver, draft.approved_at = user, timezone.now()
    draft.save()
    journal.log(user, APPROVED, draft, before=before, after=values)
    records.tell_watchers(IndustryValue)
