"""How an endorsement or a termination is proposed, gets its signature, alters its contract, and is undone."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.utils.translation import gettext_lazy

from calculations.log import journal
from calculations.models import Calculation
from calculations.plugins.procedure import Fact, Procedure
from calculations.rules.request import Refusal
from calculations.rules.text import Shown, Text
from calculations.services import drafts, records
from calculations.services.common import Conflict
from calculations.text.language import say, sentence
from tariffs.models import Change, Contract, FirstCover, Receipt
from tariffs.rules.cover import losses
from tariffs.rules.cover.pricing import price_history
from tariffs.selectors.changes import beyond_authority, beyond_in, contract_of, judge_of, situation_of, subject_of
from tariffs.selectors.cover import as_first_cover, changes_of
from tariffs.selectors.quotes import authority_of
from tariffs.services import renewals
from tariffs.services.claim_checks import check_lines
from tariffs.services.contracts import lock_contract
from tariffs.services.plans import note_unpaid
from tariffs.services.restating import restate

CHANGED = journal.event("tariffs.contract_changed", gettext_lazy("Change of a contract applied"))
UNDONE = journal.event("tariffs.contract_change_undone", gettext_lazy("Change of a contract undone"))

_MOVED_ON = Text("The contract has changed since this was calculated. Its author must check it and save it again.")
_OF_ANY_CHANGE = {
    "policyholder": Text("Policyholder"),
    "insured_object": Text("Insured object"),
    "first": Text("First cover"),
    "changes": Text("Endorsements"),
    "terminated_on": Text("Early termination"),
    "losses": Text("Claims"),
}
_OF_A_TERMINATION = {"paid": Text("Premium paid"), "payouts": Text("Paid on claims")}


@transaction.atomic
def propose(user: User, contract: Contract, request: Mapping[str, object], **details: str) -> Calculation:
    """Save an `endorsement` or `termination` request about this contract, and submit it for approval."""
    request = {**request, "contract_number": contract.number}
    draft = drafts.create(user, request, {**details, "policyholder": contract.policyholder})
    return drafts.submit(user, draft, draft.revision)


def _basis(sheet: Calculation) -> Iterator[Fact]:
    contract = contract_of(sheet)
    if contract and connection.in_atomic_block:
        contract = records.locked(contract)
    yield Fact(Text("The contract is stored"), True, contract is not None, _MOVED_ON)
    if contract:
        pinned, current = sheet.reference["contract"], dict(situation_of(contract))
        labels = _OF_ANY_CHANGE | (_OF_A_TERMINATION if sheet.kind == Change.Kind.TERMINATION else {})
        yield from (Fact(label, pinned[name], current[name], _MOVED_ON) for name, label in labels.items())


def _subject(sheet: Calculation) -> str | None:
    """Its place in the contract's list, so that of two changes priced on one history only one is signed."""
    stored = sheet.reference["contract"]
    return f"contract:{stored['id']}:change:{len(stored['changes']) + 1}" if stored else None


def flaws(sheet: Calculation) -> Iterator[Text]:
    """What stops its approval by anybody."""
    stored = sheet.reference["contract"]
    if stored and sheet.policyholder_id != stored["policyholder"]:
        yield Text("It must name the contract's own policyholder.")
    if sheet.corrects_id:
        yield Text("A change of a contract is never corrected. Withdraw it, or make another from the contract's page.")


def _objections(user: User, sheet: Calculation) -> Iterator[Shown]:
    yield from flaws(sheet)
    if reasons := judge_of(sheet)(authority_of(user)):
        yield beyond_authority(reasons)


def _approve(user: User | None, sheet: Calculation) -> None:
    contract = lock_contract(contract_of(sheet) or Contract())
    FirstCover.objects.get_or_create(contract=contract, defaults={"record": as_first_cover(contract)})
    if sheet.kind == Change.Kind.ENDORSEMENT:
        (record,) = sheet.inputs["changes"]
        effective, charge = record["effective"], Decimal(sheet.result["change"])
    else:
        record, effective = None, sheet.inputs["terminated_on"]
        charge = Decimal(sheet.result["kept"]) - Decimal(sheet.result["premium"])
    assert sheet.approved_at is not None
    Change.objects.create(
        contract=contract,
        sheet=sheet,
        kind=sheet.kind,
        effective=date.fromisoformat(effective),
        record=record,
        charge=charge,
        approved_at=sheet.approved_at,
    )
    _apply(user, CHANGED, contract, changes_of(contract), sheet)
    if user and contract.terminated_on:
        renewals.abandon(user, contract)


def _withdraw(user: User, sheet: Calculation) -> None:
    contract = lock_contract(contract_of(sheet) or Contract())
    *earlier, last = changes_of(contract)
    if last.sheet_id != sheet.pk:
        raise Conflict(
            say(Text("The later change {number} was priced on this one. Withdraw it first.", number=str(last)))
        )
    subject = subject_of(contract)
    assert subject.stored is not None
    current = price_history(subject.book, subject.first, subject.changes)
    restored = price_history(subject.book, subject.first, [each.record for each in earlier if each.record])
    if bare := list(losses.uncovered(subject.names, subject.stored["losses"], current, restored)):
        raise Conflict(sentence(Text("it cannot be withdrawn: {cause}", cause=bare[0])) + ".")
    if reasons := beyond_in([*current.slices, *restored.slices], contract.currency, authority_of(user)):
        raise Conflict(say(beyond_authority(reasons)))
    _apply(user, UNDONE, contract, earlier, sheet)


def _apply(user: User | None, event: str, contract: Contract, changes: Sequence[Change], sheet: Calculation) -> None:
    before = journal.snapshot(contract)
    with renewals.watching([contract.number]):
        restate(contract, changes)
    try:
        check_lines(list(contract.lines.values_list("pk", flat=True)))
    except Refusal as refusal:
        cause = refusal.faults[0].message
        raise Conflict(
            say(Text("The contract's claims would no longer fit its cover: {cause}.", cause=cause))
        ) from None
    note_unpaid(contract, changes)
    journal.log(user, event, contract, before=before, after=journal.snapshot(contract), comment=str(sheet))


def _overtaken(sheet: Calculation) -> Shown | None:
    change = sheet.contract_change
    if Change.objects.filter(contract=change.contract_id, pk__gt=change.pk, sheet__withdrawal=None).exists():
        return Text("The contract has been changed again since this was signed.")
    since = Receipt.objects.filter(contract=change.contract_id, entered_at__gt=change.approved_at)
    is_restated = since.filter(reverses__entered_at__lt=change.approved_at).exists()
    if change.kind == Change.Kind.TERMINATION and is_restated:
        return Text("A payment of premium that this sheet counted has since been reversed.")
    return None


PROCEDURE = Procedure(
    basis=_basis,
    subject=_subject,
    objections=_objections,
    on_approval=_approve,
    on_withdrawal=_withdraw,
    overtaken=_overtaken,
)
