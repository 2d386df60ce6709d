"""A claim's signed decisions and money side by side, and what it takes from its line's cover."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from django.db.models import QuerySet, prefetch_related_objects

from calculations.models.base import STANDS
from calculations.models.fields import fold
from tariffs.models.claims import Claim, ClaimEntry, ClaimPayment, Settlement
from tariffs.rules.claims import Charge
from tariffs.selectors.contracts import NOTHING


@dataclass
class Account:
    claim: Claim
    #: Payouts and recoveries that are not reversed.
    entries: list[ClaimPayment] = field(default_factory=list)
    #: Acts and the refusal that are in force, oldest first.
    decisions: list[Settlement] = field(default_factory=list)

    @property
    def payouts(self) -> list[ClaimPayment]:
        return [each for each in self.entries if each.kind == ClaimEntry.Kind.PAYOUT]

    @property
    def acts(self) -> list[Settlement]:
        return [each for each in self.decisions if each.amount]

    @property
    def refusal(self) -> Settlement | None:
        return next((each for each in self.decisions if not each.amount), None)

    @property
    def paid(self) -> Decimal:
        return _total(self.payouts)

    @property
    def recovered(self) -> Decimal:
        return _total(self.entries) - self.paid

    def paid_on_act(self, act: Settlement) -> Decimal:
        return _total(each for each in self.payouts if each.settlement_id == act.pk)

    @property
    def outstanding(self) -> Decimal:
        """Approved and not yet paid. An imported payout names no act, yet counts against them."""
        if not self.acts:
            return NOTHING
        unpaid = sum((act.amount - self.paid_on_act(act) for act in self.acts), NOTHING)
        return max(min(unpaid, self.acts[-1].total - self.paid), NOTHING)

    def left_on(self, act: Settlement) -> Decimal:
        return min(act.amount - self.paid_on_act(act), self.outstanding)

    @property
    def committed(self) -> Decimal:
        return self.paid + self.outstanding

    def charge(self, sum_insured: Decimal, count: int) -> Charge:
        claim = self.claim
        return Charge(claim.occurred_on, unit_of(claim.number, claim.unit, count), self.committed, sum_insured, count)


def unit_of(number: str, named: str, count: int) -> str:
    """For a `Charge`. On a group contract, a claim that names no unit is taken to be alone on its own."""
    return "" if count == 1 else fold(named) or f"\0{number}"


def _total(entries: Iterable[ClaimPayment]) -> Decimal:
    return sum((each.amount for each in entries), NOTHING)


def _decisions_in_force() -> QuerySet[Settlement]:
    return Settlement.objects.filter(calculation__standing__isnull=False)


def accounts_of(claims: QuerySet[Claim]) -> list[Account]:
    accounts = {claim.pk: Account(claim) for claim in claims.order_by("pk")}
    # Only those just read: outside a lock, another claim may have arrived since.
    for entry in ClaimEntry.objects.filter(STANDS, claim__in=claims.values("pk")):
        if entry.claim_id in accounts:
            accounts[entry.claim_id].entries.append(entry)
    for decision in _decisions_in_force().filter(claim__in=claims.values("pk")).select_related("calculation"):
        if decision.claim_id in accounts:
            accounts[decision.claim_id].decisions.append(decision)
    return list(accounts.values())


def accounts_on(claims: QuerySet[Claim]) -> list[Account]:
    """For many claims: only those with a signed sheet, which names the contract, have theirs read."""
    accounts = accounts_of(claims)
    prefetch_related_objects([each.claim for each in accounts if each.decisions], "line__contract")
    return accounts


def account_of(claim: Claim) -> Account:
    """As stored now."""
    (account,) = accounts_of(Claim.with_deleted.filter(pk=claim.pk).select_related("line__contract"))
    return account
