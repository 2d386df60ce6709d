"""Proposing an act or a refusal, and how each gets its signature."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import EDITABLE, Calculation, Status, roles
from calculations.plugins.procedure import Fact, Procedure, nothing
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Shown, Text
from calculations.services import drafts
from calculations.services.common import Conflict
from calculations.text.language import sentence
from tariffs.models.claims import Claim, Settlement
from tariffs.rules.claims import limit_faults
from tariffs.rules.settlement import ActInputs, RefusalInputs
from tariffs.selectors import settlements
from tariffs.selectors.claim_accounts import Account, account_of
from tariffs.selectors.claim_cover import charges_on
from tariffs.selectors.contracts import NOTHING
from tariffs.selectors.payout_limits import payout_referral
from tariffs.services import claim_ledger as ledger
from tariffs.services.claims import CHANGE_CLAIM, lock_claim, require_unsettled
from tariffs.services.contracts import lock_contract

_CHANGED = Text("The claim or its cover has changed since this was prepared. Return it, to be prepared again.")
_HAS_MONEY = Text("A claim with a payout or an approved act cannot be declined. Close it instead.")
_PARTICULARS = {
    "number": Text("Claim"),
    "contract": Text("Contract"),
    "currency": Text("Currency"),
    "occurred_on": Text("Date of the loss"),
    "notified_on": Text("Date of the notice"),
    "unit": Text("Unit that suffered the loss"),
}
_AMOUNTS = {
    "sum_insured": Text("Sum insured"),
    "sublimit": Text("Sublimit"),
    "paid_before": Text("Earlier payouts on other losses"),
}


@transaction.atomic
def propose_act(
    user: User, claim: Claim, typed: Mapping[str, object], details: Mapping[str, object] | None = None
) -> Calculation:
    """`typed` is an `Assessment` as a person typed it. `details` may name a `beneficiary`, `note` and `language`."""
    claim = _begin(user, claim)
    inputs = settlements.gather_act(account_of(claim), typed)
    return _propose(user, claim, inputs, details or {}, inputs["assessment"]["final"])


@transaction.atomic
def propose_refusal(user: User, claim: Claim, reason: str, details: Mapping[str, object] | None = None) -> Calculation:
    claim = _begin(user, claim)
    if not (reason := " ".join(reason.split())):
        raise Refusal([Fault("reason", Text("a value is required"))])
    if account_of(claim).committed:
        raise Conflict(sentence(_HAS_MONEY))
    return _propose(user, claim, settlements.gather_refusal(claim, reason), details or {}, True)


def _begin(user: User, claim: Claim) -> Claim:
    """A new proposal replaces its author's unsigned one. Sheets are locked before the contract, as in an approval."""
    roles.require(user, CHANGE_CLAIM)
    own = Calculation.objects.filter(claim_settlement__claim=claim, author=user)
    for earlier in own.filter(status__in=[*EDITABLE, Status.SUBMITTED]):
        if earlier.status == Status.SUBMITTED:
            earlier = drafts.recall(user, earlier, earlier.revision)
        drafts.discard(user, earlier, earlier.revision)
    claim = lock_claim(claim)
    require_unsettled(claim)
    return claim


def _propose(
    user: User, claim: Claim, inputs: ActInputs | RefusalInputs, details: Mapping[str, object], is_final: bool
) -> Calculation:
    sheet = drafts.propose(user, inputs, {**details, "policyholder": claim.line.contract.policyholder})
    amount, total = (Decimal(sheet.result.get(name, NOTHING)) for name in ("payout", "total"))
    Settlement.objects.create(claim=claim, calculation=sheet, amount=amount, total=total, is_final=is_final)
    ledger.take_up(user, claim)
    return sheet


def _account(sheet: Calculation) -> Account | None:
    """None if the claim has been deleted."""
    claim = Claim.objects.filter(pk=sheet.inputs["claim"]).first()
    return account_of(claim) if claim else None


def _locked_account(sheet: Calculation) -> Account | None:
    """In a transaction, nothing else on the contract changes until it ends, so two acts cannot share one limit."""
    claim = Claim.objects.filter(pk=sheet.inputs["claim"]).first()
    if claim and connection.in_atomic_block:
        lock_contract(claim.line.contract)
    return _account(sheet)


def _claim_facts(sheet: Calculation, account: Account | None) -> Iterator[Fact]:
    yield Fact(Text("The claim is being settled"), True, bool(account and account.claim.is_unsettled), _CHANGED)
    if account:
        pinned, current = sheet.inputs["particulars"], dict(settlements.particulars_of(account.claim))
        yield from (Fact(label, pinned[name], current[name], _CHANGED) for name, label in _PARTICULARS.items())
        for name, label in (("policyholder", Text("Policyholder")), ("line", Text("Risk"))):
            yield Fact(label, [pinned[name]], [current[name]], _CHANGED)


def _amount(text: object) -> Decimal | None:
    return None if text is None else Decimal(str(text))


def _act_basis(sheet: Calculation) -> Iterator[Fact]:
    account = _locked_account(sheet)
    yield from _claim_facts(sheet, account)
    if account is None:
        return
    inputs: ActInputs = sheet.inputs
    cover = settlements.cover_of(account.claim)
    pinned, current = inputs["cover"], settlements.cover_terms(account, cover, inputs["assessment"].get("clause"))
    for name, label in _AMOUNTS.items():
        yield Fact(label, _amount(pinned.get(name)), _amount(current.get(name)), _CHANGED)
    typed = "deductible" in inputs["assessment"], settlements.needs_typed_deductible(cover)
    yield Fact(
        Text("Deductible"), [pinned.get("deductible"), typed[0]], [current.get("deductible"), typed[1]], _CHANGED
    )
    yield Fact(Text("Clauses with a sublimit"), "clause" in inputs["assessment"], bool(cover.sublimits), _CHANGED)
    yield Fact(Text("Approved or paid before on this claim"), Decimal(inputs["earlier"]), account.committed, _CHANGED)
    yield Fact(Text("Acts in force"), inputs["serial"] - 1, len(account.acts), _CHANGED)


def _act_objections(user: User, sheet: Calculation) -> Iterator[Shown]:
    if referral := payout_referral(user, sheet):
        yield referral
    if (account := _account(sheet)) is None:
        return
    claim = account.claim
    if claim.line.contract.awaits_confirmation:
        yield Text(
            "The contract {contract} was imported and awaits an approver's confirmation. "
            "No payout on it is approved until then.",
            contract=str(claim.line.contract),
        )
    total = Decimal(sheet.result["total"])
    charges = [
        replace(each, amount=total) if pk == claim.pk else each for pk, each in charges_on(claim.line_id).items()
    ]
    yield from (fault.message for fault in limit_faults(charges))


def _claim_of(sheet: Calculation) -> Claim:
    return lock_claim(Claim.objects.get(pk=sheet.inputs["claim"]))


def _approve_act(user: User | None, sheet: Calculation) -> None:
    """A final act also ends any guess: the reserve becomes just what is left to pay."""
    claim = _claim_of(sheet)
    account = account_of(claim)
    if account.acts[-1].is_final and ledger.expected_of(claim) != account.committed:
        ledger.write_reserve(user, claim, timezone.localdate(), account.outstanding, str(sheet))
    ledger.follow_acts(user, claim)


def _withdraw_act(user: User, sheet: Calculation) -> None:
    account = account_of(_claim_of(sheet))
    if (last := account.acts[-1]).calculation_id != sheet.pk:
        raise Conflict(_("The later act %(number)s builds on this one. Withdraw that first.") % {"number": last})
    if account.paid_on_act(last):
        raise Conflict(_("Money has been paid on this act. Reverse those payouts first."))


def _act_overtaken(sheet: Calculation) -> Shown | None:
    account, act = _account(sheet), sheet.claim_settlement
    if account is None or settlements.total_on_todays_cover(account, act) == act.total:
        return None
    return Text("The cover on the day of the loss has changed since this act was signed, and gives another amount.")


ACT = Procedure(
    basis=_act_basis,
    subject=lambda sheet: f"claim:{sheet.inputs['claim']}:act:{sheet.inputs['serial']}",
    objections=_act_objections,
    on_approval=_approve_act,
    on_withdrawal=_withdraw_act,
    overtaken=_act_overtaken,
)


def _refusal_objections(user: User, sheet: Calculation) -> Iterator[Shown]:
    if (account := _account(sheet)) and account.committed:
        yield _HAS_MONEY


REFUSAL = Procedure(
    basis=lambda sheet: _claim_facts(sheet, _locked_account(sheet)),
    subject=lambda sheet: f"claim:{sheet.inputs['claim']}:refusal",
    objections=_refusal_objections,
    on_approval=lambda user, sheet: ledger.move(user, _claim_of(sheet), Claim.Status.DECLINED, sheet.inputs["reason"]),
    on_withdrawal=lambda user, sheet: ledger.move(user, _claim_of(sheet), Claim.Status.REOPENED),
    # While it is in force its claim can be neither reopened nor altered.
    overtaken=nothing,
)
