from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Sum
from django.utils import timezone

from annuities.models import Agreement, Entry, Payment, RateSeries, Stage, State
from annuities.rules import corrections, schedule
from annuities.rules.documents import statement
from annuities.rules.request import missing_history
from annuities.rules.schedule import Basis
from annuities.rules.series import Series
from calculations.models import Calculation, Status
from calculations.models import selectors as sheets
from calculations.models.fields import matching
from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import round_half_up

_BULKY = ("inputs", "reference", "result", "worksheets", "summaries")


def stored_series(basis: Basis) -> dict[str, Series]:
    rows = RateSeries.objects.filter(basis=basis).prefetch_related("rates")
    return {row.code: series for row in rows if (series := row.for_rules()).rates}


def agreements() -> QuerySet[Agreement]:
    rows = Agreement.objects.select_related("beneficiary", "insured", "option", "closing", "progress")
    return rows.defer(*(f"{sheet}__{name}" for sheet in ("option", "closing") for name in _BULKY)).order_by("-id")


def about(query: str, path: str = "") -> Q:
    """Agreements found by their policy or any party; `path` leads to them from another table."""
    fields = ("search_text", "beneficiary__search_text", "insured__search_text", "policyholder__search_text")
    return matching(query, *(path + field for field in fields))


def involving(party: int) -> Q:
    return Q(policyholder=party) | Q(insured=party) | Q(beneficiary=party) | Q(closing__beneficiary=party)


def with_differences() -> QuerySet[Agreement]:
    return agreements().filter(Q(progress__unsettled__gt=0) | Q(progress__unsettled__lt=0))


def _payments(state: State) -> QuerySet[Payment]:
    rows = Payment.objects.filter(state=state, due_on__lte=timezone.localdate()).defer("working")
    return rows.select_related("agreement__series", "payee").order_by("due_on", "agreement_id", "number")


def payable() -> QuerySet[Payment]:
    return _payments(State.FIXED)


def waiting() -> QuerySet[Payment]:
    return _payments(State.WAITING)


def entries() -> QuerySet[Entry]:
    rows = Entry.objects.select_related("agreement", "payment", "payee", "author", "reversal")
    return rows.defer("payment__working").order_by("-day", "-id")


def totals(rows: QuerySet[Any], currency: str) -> list[dict[str, Any]]:
    """The count and the sum of payments or entries, in each currency apart."""
    sums = rows.order_by(currency).values_list(currency).annotate(count=Count("pk"), total=Sum("amount"))
    return [
        {"currency": code, "count": count, "total": round_half_up(total, CURRENCIES[code].places)}
        for code, count, total in sums
    ]


def _superseded() -> Exists:
    return Exists(Calculation.objects.filter(corrects=OuterRef("pk"), status=Status.APPROVED))


def sheets_of(agreement: Agreement) -> QuerySet[Calculation]:
    rows = sheets.listed().filter(annuity_paper__agreement=agreement).exclude(status=Status.DISCARDED)
    return rows.annotate(is_superseded=_superseded())


def in_force(rows: QuerySet[Calculation]) -> QuerySet[Calculation]:
    return rows.filter(~_superseded(), status=Status.APPROVED, withdrawal=None)


def statements() -> QuerySet[Calculation]:
    return in_force(sheets.listed().filter(kind=statement.CODE))


def needing_statement(year: int) -> QuerySet[Agreement]:
    """Those under which anything was paid, or fell due, in the year."""
    moved = Entry.objects.filter(agreement=OuterRef("pk"), day__year=year)
    due = Payment.objects.filter(agreement=OuterRef("pk"), due_on__year=year).exclude(state=State.CANCELLED)
    return Agreement.objects.exclude(stage=Stage.DRAFT).filter(Exists(moved) | Exists(due))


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
    return corrections.differences(agreement.terms(), payments, paid) if payments else []


def unsettled(agreement: Agreement) -> Decimal:
    return agreement.money(agreement.progress.unsettled if hasattr(agreement, "progress") else 0)
