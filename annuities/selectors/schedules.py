"""What an annuity comes to at the rates as they stand, beside what was paid and settled."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal

from django.db.models import QuerySet

from annuities.models import Agreement, Entry, Payment, State
from annuities.rules import corrections, schedule, settlements
from annuities.rules.request import missing_history
from annuities.selectors.payments import standing_entries
from calculations.rules.text import Text


@dataclass
class Ledger:
    """An agreement's entries that stand."""

    #: By a payment's number, the id of the entry that made it.
    made_by: dict[int, int] = field(default_factory=dict)
    settled: list[settlements.Settlement] = field(default_factory=list)

    def balance(self, found: Iterable[corrections.Difference]) -> settlements.Balance:
        # Without a settlement, entries need no telling apart, and `ledgers` does not read them.
        by_entry = {self.made_by.get(each.number, -each.number): each.underpaid for each in found}
        return settlements.balance(by_entry, self.settled)


def ledgers(agreements: Iterable[int]) -> defaultdict[int, Ledger]:
    """Of those agreements that have a settlement, in one query."""
    settled = Entry.objects.filter(agreement__in=agreements, payment=None).values("agreement")
    return _ledgers(standing_entries().filter(agreement__in=settled))


def _ledgers(entries: QuerySet[Entry]) -> defaultdict[int, Ledger]:
    found: defaultdict[int, Ledger] = defaultdict(Ledger)
    for entry in entries.select_related("payment").defer("payment__working").order_by("id"):
        ledger = found[entry.agreement_id]
        if entry.payment:
            ledger.made_by[entry.payment.number] = entry.pk
        else:
            shares = entry.shares and {int(pk): Decimal(share) for pk, share in entry.shares.items()}
            ledger.settled.append(settlements.Settlement(entry.pk, entry.settles, entry.is_write_off, shares))
    return found


def paid_amounts(payments: Iterable[Payment]) -> dict[int, Decimal]:
    return {row.number: row.amount for row in payments if row.state == State.PAID and row.amount is not None}


def current_schedule(agreement: Agreement) -> list[schedule.Payment]:
    """At the rates as they stand. Empty if the series no longer reaches back to the first period."""
    terms, series = agreement.terms(), agreement.agreed_series.for_rules()
    return [] if missing_history(terms, series) else schedule.schedule(terms, series)


def actual_schedule(agreement: Agreement, stored: Iterable[Payment]) -> list[schedule.Payment]:
    """The same, but with each payment made at the amount really paid."""
    paid = paid_amounts(stored)
    return [
        replace(each, amount=agreement.money(paid[each.number]), forecast=False) if each.number in paid else each
        for each in current_schedule(agreement)
    ]


def differences(agreement: Agreement) -> list[corrections.Difference]:
    payments = current_schedule(agreement)
    paid = {number: agreement.money(amount) for number, amount in paid_amounts(agreement.payments.all()).items()}
    return corrections.differences(agreement.terms(), payments, paid, agreement.paid) if payments else []


def balance(agreement: Agreement) -> settlements.Balance:
    return _ledgers(standing_entries().filter(agreement=agreement))[agreement.pk].balance(differences(agreement))


def _right_remainder(agreement: Agreement) -> Decimal | None:
    """At the rates as they stand. None if the series no longer reaches back to the first period."""
    if not agreement.paid:
        return agreement.money(agreement.sum)
    payments = current_schedule(agreement)
    return (
        schedule.remainder(agreement.terms(), agreement.paid, payments[agreement.paid - 1].amount) if payments else None
    )


def remainder_obstacle(payment: Payment) -> Text | None:
    if payment.number == corrections.REMAINDER_NUMBER and _right_remainder(payment.agreement) != payment.amount:
        return Text(
            "a corrected rate has changed the remainder: an approver must withdraw its sheet, and it is then "
            "requested again"
        )
    return None
