"""An approver confirms imported contracts that are off their book or over the limits."""

from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.db import bulk, locks
from calculations.log import journal
from calculations.models import roles
from calculations.services.common import Conflict
from calculations.text.language import say
from tariffs.models import Contract, FormerImport
from tariffs.selectors.confirmations import Judge, Seen, to_be_judged, unconfirmed
from tariffs.selectors.quotes import authority_of
from tariffs.services.bulk_rows import AT_ONCE

CONFIRMED = journal.event("tariffs.contracts_confirmed", gettext_lazy("Imported contracts confirmed"))
#: In one request. The rest wait for the next.
MOST_CONFIRMED = 20_000


class Tally(NamedTuple):
    confirmed: int
    #: The approver's own imports, and those beyond their authority.
    passed_over: int


def _as_seen(contracts: QuerySet[Contract], seen: Seen) -> QuerySet[Contract]:
    changed = FormerImport.objects.filter(pk__gt=seen.former_import).values("contract")
    return unconfirmed().filter(pk__in=contracts.values("pk"), pk__lte=seen.contract).exclude(pk__in=changed)


@transaction.atomic
def confirm(user: User, contract: Contract, seen: Seen) -> None:
    rows = Contract.objects.filter(pk=contract.pk)
    tally = confirm_all(user, rows, seen)
    if tally.passed_over and (objection := Judge().objection(user, authority_of(user), rows.get())):
        raise Conflict(say(objection))
    if not tally.confirmed:
        raise Conflict(_("The contract has changed since you opened this page. Look at it again first."))


@transaction.atomic
def confirm_all(user: User, contracts: QuerySet[Contract], seen: Seen) -> Tally:
    roles.require(user, roles.APPROVE)
    locks.change_sources()
    judge, limits, confirmed, passed_over = Judge(), authority_of(user), 0, 0
    ids = list(_as_seen(contracts, seen).order_by("pk").values_list("pk", flat=True))
    for batch in bulk.batches(ids, AT_ONCE):
        if confirmed >= MOST_CONFIRMED:
            break
        rows = Contract.objects.filter(pk__in=batch).order_by("pk")
        allowed = [
            each for each in (to_be_judged(rows) if all(limits) else rows) if not judge.objection(user, limits, each)
        ]
        confirmed, passed_over = confirmed + len(allowed), passed_over + len(batch) - len(allowed)
        if allowed:
            Contract.objects.filter(pk__in=[each.pk for each in allowed]).update(
                awaits_confirmation=False, confirmed_by=user, confirmed_at=timezone.now()
            )
            journal.log(user, CONFIRMED, allowed[0], after={"contracts": [each.number for each in allowed]})
    return Tally(confirmed, passed_over)
