"""Drafts a renewal, and keeps it true to its contract and its quote.

But for `renew_one`, the caller holds the transaction and has checked authority.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from calculations.db import locks
from calculations.db.bulk import among
from calculations.models import Action, Calculation, Job, Status, roles
from calculations.rules.request import Refusal
from calculations.rules.text import Shown
from calculations.rules.worksheet import Outcome
from calculations.services import answers, drafts
from calculations.services.common import Conflict, record
from calculations.text.language import say
from tariffs.models import Contract, Renewal
from tariffs.models.runs import in_both_languages
from tariffs.rules.contracts import change_percent, reasons_of
from tariffs.rules.renewals import next_term
from tariffs.selectors.books import book_in_force
from tariffs.selectors.quotes import UNSIGNED, price_today, replay_quote
from tariffs.selectors.renewals import (
    TERMINATED,
    State,
    doubts_of,
    premium_of,
    renewal_obstacle,
    renewal_request,
    state_of,
    with_states,
)


@transaction.atomic
def renew_one(user: User, contract: Contract) -> Renewal:
    roles.require(user, roles.PREPARE)
    locks.hold_sources()
    if (current := Contract.objects.select_for_update().filter(pk=contract.pk).first()) is None:
        raise Conflict(_("This contract has been annulled."))
    if obstacle := renewal_obstacle(user, current):
        raise Conflict(say(obstacle))
    return renew(user, current, None)


def renew(author: User, contract: Contract, job: Job | None) -> Renewal:
    """Draft the contract's renewal. An outdated draft of the author's own is priced again, and keeps its edits."""
    earlier, job_id = with_states().filter(contract=contract).first(), job.pk if job else None
    if earlier and state_of(earlier) != State.STRAYED and (quote := _lock_unsigned(earlier.quote_id)):
        if state_of(earlier) == State.OUTDATED and (today := price_today(quote)):
            return _store(contract, job_id, drafts.edit(author, quote, quote.revision, quote.inputs, {}), today)
        _discard(author, quote, _("A renewal run replaced this draft."))
    request = renewal_request(contract)
    try:
        outcome = answers.calculate(request)
    except Refusal as refusal:
        book = book_in_force(contract.book.code, next_term(contract.term).start)
        return _store(contract, job_id, None, None, *reasons_of(refusal, request, book))
    note = _("Renewal of the contract %(number)s") % {"number": contract.number}
    draft = drafts.create(author, request, {"policyholder": contract.policyholder, "note": note})
    return _store(contract, job_id, draft, outcome)


def follow_correction(correction: Calculation) -> None:
    if correction.corrects_id and (renewal := Renewal.objects.filter(quote=correction.corrects_id).first()):
        _store(renewal.contract, renewal.job_id, correction, replay_quote(correction))


def abandon(user: User, contract: Contract) -> None:
    """When a contract is annulled or terminated: its unsigned renewal goes, and a signed one stands by itself."""
    renewal = with_states().filter(contract=contract).first()
    if renewal and state_of(renewal) != State.STRAYED and (quote := _lock_unsigned(renewal.quote_id)):
        annulled = _("The contract %(number)s, which it renews, was annulled.") % {"number": contract}
        _discard(user, quote, say(TERMINATED) if state_of(renewal) == State.TERMINATED else annulled)


@contextmanager
def watching(numbers: Collection[str]) -> Iterator[None]:
    """Marks the renewals of those of these contracts that the block changes."""
    before = _covers(numbers)
    yield
    for pk, cover in _covers(numbers).items() if before else ():
        if cover != before.get(pk, cover):
            Renewal.objects.filter(contract=pk).update(contract_changed=True, before=cover[0])


def _covers(numbers: Collection[str]) -> dict[int, tuple[object, ...]]:
    renewed = Contract.objects.filter(number__in=among(numbers), renewal__isnull=False).prefetch_related(
        "book", "lines"
    )
    return {
        each.pk: (each.premium, each.policyholder_id, each.insured_object, each.request(each.term)) for each in renewed
    }


def _lock_unsigned(quote_id: int | None) -> Calculation | None:
    return Calculation.objects.select_for_update().filter(pk=quote_id or 0, status__in=UNSIGNED).first()


def _discard(user: User, quote: Calculation, why: str) -> None:
    quote.status = Status.DISCARDED
    record(quote, user, Action.DISCARDED, why)


def _store(
    contract: Contract, job_id: int | None, quote: Calculation | None, outcome: Outcome | None, *refusals: Shown
) -> Renewal:
    after = premium_of(outcome)
    values = {
        "job_id": job_id,
        "quote": quote,
        "contract_changed": False,
        "before": contract.premium,
        "after": after,
        "change_percent": change_percent(contract.premium, after),
        **in_both_languages([*refusals, *doubts_of(contract, outcome)]),
    }
    return Renewal.objects.update_or_create(contract=contract, defaults=values)[0]
