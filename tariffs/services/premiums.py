"""A contract's instalment plan, and the premium that came in or went back."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.db import bulk
from calculations.log import journal
from calculations.models import roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services.common import Conflict, required_reason
from calculations.services.money import takes_two_people
from tariffs.models import Contract, Receipt
from tariffs.rules.cover.instalments import Instalment, check_plan, payment_faults
from tariffs.selectors.contracts import NOTHING
from tariffs.selectors.cover import changes_of
from tariffs.selectors.premiums import PremiumAccount, instalments_of, premium_account, standing_receipts
from tariffs.services.bulk_rows import AT_ONCE
from tariffs.services.contracts import lock_contract
from tariffs.services.plans import note_all_unpaid, note_unpaid, store_plan

SET_PLAN = "tariffs.add_plan"
RECORD_PAYMENT = "tariffs.add_receipt"

PLANNED = journal.event("tariffs.instalments_planned", gettext_lazy("Instalment plan set"))
RECORDED = journal.event("tariffs.premium_recorded", gettext_lazy("Payment of premium recorded"))
REVERSED = journal.event("tariffs.premium_reversed", gettext_lazy("Payment of premium reversed"))


class Payment(NamedTuple):
    number: str
    paid_on: date
    amount: Decimal
    kind: str = Receipt.Kind.RECEIPT


@transaction.atomic
def set_plan(user: User, contract: Contract, instalments: Sequence[Instalment]) -> None:
    """For the whole premium, the part already paid included."""
    roles.require(user, SET_PLAN)
    contract = lock_contract(contract)
    check_plan(instalments, contract.premium, contract.currency)
    before = instalments_of(contract)
    plan = store_plan(user, contract, instalments)
    journal.log(user, PLANNED, contract, before={"instalments": before}, after={"instalments": plan.rows})


@transaction.atomic
def record_payment(user: User, contract: Contract, payment: Payment) -> Receipt:
    roles.require(user, RECORD_PAYMENT)
    contract = lock_contract(contract)
    faults = list(payment_faults(payment.paid_on, payment.amount, contract.currency, timezone.localdate()))
    if standing_receipts().filter(contract=contract, kind=payment.kind, number=payment.number).exists():
        faults.append(Fault("number", Text("this contract already has a payment with this number")))
    if payment.kind == Receipt.Kind.REFUND:
        faults += _refund_faults(user, contract, payment)
    if faults:
        raise Refusal(faults)
    receipt = Receipt.objects.create(contract=contract, author=user, **payment._asdict())
    note_unpaid(contract)
    journal.log(user, RECORDED, contract, after=journal.snapshot(receipt))
    return receipt


def _refund_faults(user: User, contract: Contract, refund: Payment) -> Iterable[Fault]:
    account = premium_account(contract)
    receipts = standing_receipts().filter(contract=contract, kind=Receipt.Kind.RECEIPT)
    own = standing_receipts().filter(contract=contract, kind=Receipt.Kind.REFUND, author=user)
    is_unsigned = sum(each.amount for each in own) + refund.amount > _approved_returns(contract)
    if refund.amount > account.refundable:
        yield Fault("amount", Text("only {amount} was paid above the premium", amount=account.refundable))
    elif not receipts.filter(paid_on__lte=refund.paid_on).exists():
        yield Fault("paid_on", Text("nothing had been paid by that day"))
    elif takes_two_people() and is_unsigned and receipts.filter(author=user).exists():
        yield Fault("amount", Text("no signed paper returns this much, and you entered a receipt: ask a colleague"))


def _approved_returns(contract: Contract) -> Decimal:
    return sum((-change.charge for change in changes_of(contract) if change.charge < 0), NOTHING)


@transaction.atomic
def reverse_payment(user: User, receipt: Receipt, reason: str) -> Receipt:
    roles.require(user, RECORD_PAYMENT)
    contract = lock_contract(Contract.objects.filter(pk=receipt.contract_id).first() or Contract())
    reason = required_reason(reason)
    if not standing_receipts().filter(pk=receipt.pk).exists():
        raise Conflict(_("This entry is a reversal, or is already reversed."))
    reversal = _reversal(user, receipt, reason)
    reversal.save()
    _check_balance(contract, premium_account(contract))
    note_unpaid(contract)
    journal.log(user, REVERSED, contract, before=journal.snapshot(receipt), comment=reason)
    return reversal


def _reversal(user: User | None, receipt: Receipt, reason: str) -> Receipt:
    return Receipt(
        contract_id=receipt.contract_id,
        kind=receipt.kind,
        number=receipt.number,
        paid_on=receipt.paid_on,
        amount=-receipt.amount,
        reverses=receipt,
        reason=reason,
        author=user,
    )


def _check_balance(contract: Contract, account: PremiumAccount) -> None:
    if account.paid < 0:
        message = _("More would then be refunded under the contract %(number)s than was received.")
        raise Conflict(message % {"number": contract})


def store_receipts(user: User | None, payments: Iterable[tuple[int, Payment]]) -> None:
    """By a contract's id. One that replaces a stored receipt reverses it. The caller holds the transaction and logs."""
    for batch in bulk.batches(payments, AT_ONCE):
        ids = {pk for pk, _payment in batch}
        contracts = Contract.objects.filter(pk__in=ids)
        if len(contracts.select_for_update(no_key=True).order_by("pk").values_list("pk")) < len(ids):
            raise Conflict(_("This contract has been annulled."))
        stored = {
            (each.contract_id, each.kind, each.number): each for each in standing_receipts().filter(contract__in=ids)
        }
        replaced = [old for pk, payment in batch if (old := stored.get((pk, payment.kind, payment.number)))]
        entries = [
            *(_reversal(user, old, _("Replaced by an import")) for old in replaced),
            *(Receipt(contract_id=pk, author=user, **payment._asdict()) for pk, payment in batch),
        ]
        for entry in entries:
            entry.is_imported = True
        Receipt.objects.bulk_create(entries)
        for contract in contracts.filter(pk__in=[old.contract_id for old in replaced]):
            _check_balance(contract, premium_account(contract))
        note_all_unpaid(contracts)
