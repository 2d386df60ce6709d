"""A payee, a guardian and a bank account: proposed by one person, and approved by another."""

from django.contrib.auth.models import User
from django.utils import timezone

from annuities.models import Agreement, Mandate, Paper, permissions
from annuities.rules.accounts import Account, read_account
from annuities.selectors import gathering, mandates
from annuities.services import agreements, fixing, paying
from calculations.models import Calculation, roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import drafts
from calculations.services.common import deciding
from policyholders.models import Policyholder


@deciding()
def propose(
    user: User,
    agreement: Agreement,
    payee: Policyholder,
    guardian: Policyholder | None,
    account: Account | None,
    grounds: str,
) -> Calculation:
    roles.require(user, permissions.CHANGE)
    agreement = fixing.lock(agreement)
    latest = agreement.mandates.order_by("id").last()
    agreements.make_way(user, mandates.waiting(agreement) or (latest.sheet if latest else None))
    payee = Policyholder.objects.get(pk=payee.pk)
    guardian = Policyholder.objects.get(pk=guardian.pk) if guardian else None
    faults = list(mandates.faults(agreement, payee, guardian))
    try:
        account = account and read_account(account, agreement.currency)
    except Refusal as refusal:
        faults += refusal.faults
    if not (grounds := grounds.strip()):
        faults.append(Fault("grounds", Text("a value is required")))
    if faults:
        raise Refusal(faults)
    mandate = Mandate(
        agreement=agreement,
        beneficiary=agreement.beneficiary,
        payee=payee,
        succeeds=mandates.predecessor(agreement, payee),
        guardian=guardian,
        grounds=grounds,
        **account or {"currency": agreement.currency},
    )
    former = mandates.in_force(agreement)
    inputs = mandates.gather(agreement, mandate)
    mandate.sheet = drafts.propose(user, inputs, gathering.details(agreement), former.sheet if former else None)
    mandate.save()
    Paper.objects.create(agreement=agreement, calculation=mandate.sheet)
    return mandate.sheet


def on_approval(user: User | None, sheet: Calculation) -> None:
    agreement = fixing.lock(sheet.annuity_paper.agreement)
    Mandate.objects.filter(in_force_for=agreement).update(in_force_for=None)
    Mandate.objects.filter(sheet=sheet).update(in_force_for=agreement, approved_on=timezone.localdate())
    paying.redirect_unpaid(agreement)


def on_withdrawal(user: User, sheet: Calculation) -> None:
    """The details that it replaced do not come back: one person must not be able to redirect money."""
    agreement = fixing.lock(sheet.annuity_paper.agreement)
    Mandate.objects.filter(sheet=sheet).update(in_force_for=None)
    paying.redirect_unpaid(agreement)
