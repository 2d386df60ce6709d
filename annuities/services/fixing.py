"""Fixes the payments that have fallen due, and follows corrections of rates. The queries do not grow with the batch."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from django.contrib.auth.models import User
from django.db.models import F, Model, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models import Agreement, Payment, Progress, RateSeries, Stage, State
from annuities.rules import schedule
from annuities.rules.corrections import differences
from annuities.rules.documents.payment import working
from annuities.rules.entries import Operation
from annuities.rules.request import missing_history
from annuities.rules.series import Series
from annuities.selectors.payees import payees
from annuities.selectors.schedules import Ledger, ledgers, paid_amounts
from calculations.db import bulk
from calculations.log import journal
from calculations.rules.exact import plain
from calculations.services.common import Conflict

FIXED = journal.event("annuity.fixed", _("Annuity payments fixed"))
#: Beyond this an amount is a mistyped rate, and a sum of such amounts would not fit the database.
LARGEST_AMOUNT = 10**14

_PAYMENT_COLUMNS = (
    *("agreement_id", "number", "kind", "payee_id", "due_on", "rates_through"),
    *("state", "amount", "former_amount", "working"),
)
_PROGRESS_COLUMNS = ("agreement_id", "fixed", "carried_index", "rates_digest", "unsettled")
_hundredths = Payment._meta.get_field("amount").get_prep_value


def lock(agreement: Agreement) -> Agreement:
    return Agreement.objects.select_for_update(no_key=True).get(pk=agreement.pk)


def lock_all(agreements: QuerySet[Agreement]) -> list[Agreement]:
    """Always in one order, so that two batches cannot wait for each other."""
    return list(agreements.select_for_update(no_key=True).order_by("pk"))


@dataclass
class _Annuity:
    agreement: Agreement
    terms: schedule.Terms
    series: Series
    progress: Progress | None
    payee: int
    stored: dict[int, Payment] = field(default_factory=dict)

    def can_go_on(self) -> bool:
        """Whether the carried index still stands on the history as it is now."""
        if self.progress is None or self.agreement.paid > self.progress.fixed:
            return False
        through = self.terms.rates_through(self.progress.fixed)
        known = through is None or through <= self.series.known_through
        return known and self.progress.rates_digest == self.series.digest(through)


@dataclass
class _Changes:
    payments: list[tuple[Any, ...]] = field(default_factory=list)
    progress: list[tuple[Any, ...]] = field(default_factory=list)
    #: For the log, by agreement and number.
    before: dict[str, Decimal] = field(default_factory=dict)
    after: dict[str, Decimal | None] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)


def bring_up_to_date(
    user: User | None, locked: list[Agreement], subject: Model, *, afresh: bool = False, through: date | None = None
) -> Counter[str]:
    """Call in the transaction that locked them; `afresh` once their payments or settlements have changed.

    Payments that fall due after today and by the day `through` are fixed too, if their rates are known.
    Counts the payments `fixed`, `refixed` and `waiting`. A payment that was made is never touched.
    """
    annuities = _load([each for each in locked if each.is_annuity and each.stage != Stage.DRAFT])
    restarted = {pk for pk, annuity in annuities.items() if afresh or not annuity.can_go_on()}
    unfixed = Payment.objects.filter(
        agreement__in=annuities.keys() - restarted, number__gt=F("agreement__progress__fixed")
    )
    for row in chain(unfixed, Payment.objects.filter(agreement__in=restarted)):
        annuities[row.agreement_id].stored[row.number] = row
    settled = ledgers(restarted)

    changes, today = _Changes(), timezone.localdate()
    for pk, annuity in annuities.items():
        _advance(annuity, today, through or today, settled[pk] if pk in restarted else None, changes)
    if changes.payments:
        bulk.upsert(Payment, _PAYMENT_COLUMNS, _PAYMENT_COLUMNS[:2], changes.payments)
    if changes.progress:
        bulk.upsert(Progress, _PROGRESS_COLUMNS, _PROGRESS_COLUMNS[:1], changes.progress)
    if changes.after:
        journal.log(user, FIXED, subject, before=changes.before, after=changes.after)
    return changes.counts


def _load(agreements: list[Agreement]) -> dict[int, _Annuity]:
    rows = RateSeries.objects.filter(pk__in={each.series_id for each in agreements}).prefetch_related("rates")
    histories: dict[int | None, tuple[str, Series]] = {row.pk: (row.basis, row.for_rules()) for row in rows}
    progress = {row.pk: row for row in Progress.objects.filter(pk__in=[each.pk for each in agreements])}
    # Only these can have another payee than the beneficiary, and reading one takes many joins.
    succeeded = Agreement.objects.filter(Q(stage=Stage.CLOSED) | Q(mandate__succeeds__isnull=False))
    others = payees(succeeded.filter(pk__in=[each.pk for each in agreements]).values_list("pk", flat=True))
    annuities = {}
    for each in agreements:
        basis, series = histories[each.series_id]
        payee = others[each.pk].party.pk if each.pk in others else each.beneficiary_id
        annuities[each.pk] = _Annuity(each, each.terms(basis), series, progress.get(each.pk), payee)
    return annuities


def _advance(annuity: _Annuity, today: date, through: date, settled: Ledger | None, changes: _Changes) -> None:
    """With what was `settled`, starts from the first payment; without it, goes on from the carried index."""
    agreement, terms, series, old = annuity.agreement, annuity.terms, annuity.series, annuity.progress
    fixed, index = (old.fixed, old.carried_index) if old and settled is None else (0, schedule.FIRST_INDEX)
    unsettled = old.unsettled if old else Decimal(0)
    # Among them are those that were fixed ahead, and those that the bank sent back.
    owed = {number for number, row in annuity.stored.items() if row.state in (State.FIXED, State.WAITING)}
    due, ahead = map(terms.count_due, (today, through)) if agreement.stage == Stage.ACTIVE else (0, 0)
    numbers = range(fixed + 1, max(due, ahead, agreement.paid, *owed) + 1)

    payments = []
    if not missing_history(terms, series):
        payments = list(_checked(agreement, islice(schedule.payments_after(terms, series, fixed, index), len(numbers))))
        if settled is not None:
            found = differences(terms, payments, paid_amounts(annuity.stored.values()), agreement.paid)
            unsettled = settled.balance(found).unsettled
    known = {payment.number: payment for payment in payments if not payment.forecast}
    for number in numbers:
        if number in owed or (number > agreement.paid and (number <= due or number in known)):
            _fix_row(annuity, number, known.get(number), changes)
    if known:
        fixed, index = max(known), known[max(known)].carried_out
    if known or settled is not None:
        digest = series.digest(terms.rates_through(fixed))
        changes.progress.append((agreement.pk, fixed, plain(index), digest, _hundredths(unsettled)))


def _checked(agreement: Agreement, payments: Iterator[schedule.Payment]) -> Iterator[schedule.Payment]:
    for payment in payments:
        if payment.amount >= LARGEST_AMOUNT:
            message = gettext("Policy %(policy)s: a payment comes out beyond any real amount. Check the rates.")
            raise Conflict(message % {"policy": agreement})
        yield payment


def _fix_row(annuity: _Annuity, number: int, payment: schedule.Payment | None, changes: _Changes) -> None:
    agreement, terms, old = annuity.agreement, annuity.terms, annuity.stored.get(number)
    state, amount, worked = (State.FIXED, payment.amount, working(payment)) if payment else (State.WAITING, None, None)
    changes.counts["waiting"] += payment is None
    if old and (old.state, old.amount, old.working) == (state, amount, worked):
        return
    was, former = (old.amount, old.former_amount) if old and old.state != State.CANCELLED else (None, None)
    if was != amount:
        key = f"{agreement.pk}/{number}"
        changes.after[key] = amount
        changes.counts["fixed" if was is None else "refixed"] += amount is not None
        if was is not None:
            changes.before[key] = former = was
    identity = (agreement.pk, number, Operation.INSTALMENT.value, annuity.payee)
    dates = (terms.due_on(number), terms.rates_through(number))
    amounts = (_hundredths(amount), _hundredths(None if former == amount else former))
    changes.payments.append((*identity, *dates, state.value, *amounts, worked and json.dumps(worked)))
