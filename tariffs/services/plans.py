"""Keeps a contract's first unpaid day true to its plan. The caller holds the contract's lock."""

from collections.abc import Sequence

from django.contrib.auth.models import User
from django.db.models import Prefetch, QuerySet

from calculations.rules.exact import plain
from tariffs.models import Change, Contract, Plan
from tariffs.rules.cover.instalments import Instalment
from tariffs.selectors.premiums import premium_account


def store_plan(user: User, contract: Contract, instalments: Sequence[Instalment]) -> Plan:
    rows = [[each.due_on.isoformat(), plain(each.amount)] for each in sorted(instalments)]
    plan = Plan.objects.create(contract=contract, rows=rows, author=user)
    note_unpaid(contract)
    return plan


def note_unpaid(contract: Contract, changes: Sequence[Change] | None = None) -> None:
    """After any change of its premium, plan or payments. `changes` are those that count, during a withdrawal."""
    contract.unpaid_from = premium_account(contract, changes).unpaid_from
    contract.save(update_fields=["unpaid_from"])


def note_all_unpaid(contracts: QuerySet[Contract]) -> None:
    changes = Prefetch("changes", Change.objects.filter(sheet__withdrawal=None))
    rows = contracts.filter(pk__in=Plan.objects.values("contract"))
    planned = list(rows.prefetch_related("receipts", "plans", changes))
    for contract in planned:
        contract.unpaid_from = premium_account(contract, list(contract.changes.all())).unpaid_from
    Contract.objects.bulk_update(planned, ["unpaid_from"], 500)
