"""Drafts a renewal, and keeps it true to its contract and its quote.

But for `renew_one`, the caller holds the transaction and has checked authority.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from calculations.db import locks
from calculations.models import Action, Calculation, Job, Status, roles
from calculations.rules.request import Refusal
from calculations.rules.text import Shown
from calculations.rules.worksheet import Outcome
from calculations.services import answers, drafts
from calculations.services.common import Conflict, record
from calculations.text.language import say
from tariffs.models import Contract, Renewal
from tariffs.models.runs import in_both_languages
from tariffs.rules.contracts import change_percent, next_term, reasons_of
from tariffs.selectors.books import book_in_force
from tariffs.selectors.quotes import UNSIGNED, price_today, replay_quote
from tariffs.selectors.renewals import State, doubts_of, premium_of, renewal_obstacle, state_of, with_states


@transaction.atomic
def renew_one(user: User, contract: Contract) -> Renewal:
    roles.require(user, roles.PREPARE)
    locks.hold_sources()
    contract = Contract.objects.select_for_update().get(pk=contract.pk)
    if obstacle := renewal_obstacle(user, contract):
        raise Conflict(say(obstacle))
    return renew(user, contract, None)


def renew(author: User, contract: Contract, job: Job | None) -> Renewal:
    """Draft the contract's renewal. An outdated draft of the author's own is priced again, and keeps its edits."""
    earlier, job_id = with_states().filter(contract=contract).first(), job.pk if job else None
    if earlier and state_of(earlier) != State.STRAYED and (quote := _lock_unsigned(earlier.quote_id)):
        if state_of(earlier) == State.OUTDATED and (today := price_today(quote)):
            return _store(contract, job_id, drafts.edit(author, quote, quote.revision, quote.inputs, {}), today)
        _discard(author, quote, _("A renewal run replaced this draft."))
    term = next_term(contract.term)
    request = contract.request(term)
    try:
        outcome = answers.calculate(request)
    except Refusal as refusal:
        book = book_in_force(contract.book.code, term.start)
        return _store(contract, job_id, None, None, *reasons_of(refusal, request, book))
    note = _("Renewal of the contract %(number)s") % {"number": contract.number}
    draft = drafts.create(author, request, {"policyholder": contract.policyholder, "note": note})
    return _store(contract, job_id, draft, outcome)


def follow_correction(correction: Calculation) -> None:
    if correction.corrects_id and (renewal := Renewal.objects.filter(quote=correction.corrects_id).first()):
        _store(renewal.contract, renewal.job_id, correction, replay_quote(correction))


def abandon(user: User, contract: Contract) -> None:
    """Before a contract is annulled: a draft made from it must not be signed. A signed quote stands by itself."""
    renewal = with_states().filter(contract=contract).first()
    if renewal and state_of(renewal) != State.STRAYED and (quote := _lock_unsigned(renewal.quote_id)):
        _discard(user, quote, _("The contract %(number)s, which it renews, was annulled.") % {"number": contract})


@contextmanager
def watching(numbers: Collection[str]) -> Iterator[None]:
    """Marks the renewals of those of these contracts that the block changes."""
    before = _covers(numbers)
    yield
    for pk, cover in _covers(numbers).items() if before else ():
        if cover != before.get(pk, cover):
            Renewal.objects.filter(contract=pk).update(contract_changed=True, before=cover[0])


def _covers(numbers: Collection[str]) -> dict[int, tuple[object, ...]]:
    renewed = Contract.objects.filter(number__in=numbers, renewal__isnull=False).prefetch_related("book", "lines")
    return {each.pk: (each.premium, each.policyholder_id, each.request(each.term)) for each in renewed}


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
