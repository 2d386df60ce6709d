"""A contract's money: what is due, what came in and what went back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.utils import timezone

from calculations.models.base import STANDS
from tariffs.models import Change, Contract, Receipt
from tariffs.rules.cover.instalments import Due, Instalment, amended, dues
from tariffs.selectors.contracts import NOTHING
from tariffs.selectors.cover import changes_of


def _total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, NOTHING)


@dataclass(frozen=True)
class PremiumAccount:
    premium: Decimal
    received: Decimal
    refunded: Decimal
    #: None if the contract has no plan: nothing is then known to be due.
    dues: list[Due] | None

    @property
    def paid(self) -> Decimal:
        return self.received - self.refunded

    @property
    def unpaid(self) -> Decimal:
        return max(self.premium - self.paid, NOTHING)

    @property
    def refundable(self) -> Decimal:
        return max(self.paid - self.premium, NOTHING)

    @property
    def unpaid_from(self) -> date | None:
        return next((each.due_on for each in self.dues or () if each.unpaid), None)

    def overdue(self, today: date) -> Decimal | None:
        """An instalment is overdue from the day after its date."""
        return None if self.dues is None else _total(each.unpaid for each in self.dues if each.due_on < today)


def premium_account(contract: Contract, changes: Sequence[Change] | None = None) -> PremiumAccount:
    entries = list(contract.receipts.all())
    received, refunded = (_total(each.amount for each in entries if each.kind == kind) for kind in Receipt.Kind)
    instalments = instalments_of(contract, changes)
    return PremiumAccount(
        contract.premium, received, refunded, None if instalments is None else dues(instalments, received - refunded)
    )


def instalments_of(contract: Contract, changes: Sequence[Change] | None = None) -> list[Instalment] | None:
    """The latest plan with the changes approved since. They add up to the premium, and none outlasts a termination."""
    if not (plans := list(contract.plans.all())):
        return None
    plan = plans[-1]
    changes = changes_of(contract) if changes is None else changes
    later = (change for change in changes if change.approved_at > plan.agreed_at)
    instalments = plan.instalments
    for change in later:
        instalments = amended(instalments, [Instalment(change.due_on, change.charge)])
        if change.kind == Change.Kind.TERMINATION:
            instalments = [each._replace(due_on=min(each.due_on, change.due_on)) for each in instalments]
    # A re-import, or the withdrawal of a change that the plan allowed for, leaves a difference.
    rest = contract.premium - _total(each.amount for each in instalments)
    last_due = max((each.due_on for each in instalments), default=timezone.localdate(plan.agreed_at))
    return amended(instalments, [Instalment(last_due, rest)])


def overdue_premium(contract: Contract, today: date) -> Decimal | None:
    """None for a contract without an instalment plan."""
    return premium_account(contract).overdue(today)


def standing_receipts() -> QuerySet[Receipt]:
    """Neither reversed nor reversals."""
    return Receipt.objects.filter(STANDS)
