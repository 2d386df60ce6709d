"""Records payments: each once, in order, and at the amount that its recorder saw."""

import hashlib
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.contrib.auth.models import User
from django.db.models import Count, Exists, F, Max, Model, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models import Agreement, Entry, Payment, Stage, State, permissions
from annuities.rules.corrections import REMAINDER_NUMBER
from annuities.selectors.payees import Payee, born_by, current_payee, payee_of, payees, with_payees
from annuities.selectors.registers import in_register, listed_in, open_lines
from annuities.selectors.schedules import remainder_obstacle
from annuities.services import fixing
from annuities.services.authorship import OwnWord
from calculations.db.bulk import batches
from calculations.log import journal
from calculations.models import roles
from calculations.rules.text import Text
from calculations.services.common import Conflict, deciding
from calculations.text.language import say

RECORDED = journal.event("annuity.paid", _("Annuity payments recorded"))
AGREEMENTS_AT_ONCE = 250


def _listed(payments: QuerySet[Payment]) -> list[tuple[int, Decimal | None]]:
    return list(payments.order_by("pk").values_list("pk", "amount"))


def _digest(listed: list[tuple[int, Decimal | None]]) -> str:
    return hashlib.sha256(repr(listed).encode()).hexdigest()[:32]


def fingerprint(payments: QuerySet[Payment]) -> str:
    """Changes with any payment or amount of a list. A form carries it, to show what its user saw."""
    return _digest(_listed(payments))


def record_list(user: User, payments: QuerySet[Payment], seen: str, paid_on: date | None, reference: str = "") -> int:
    listed = _listed(payments)
    if _digest(listed) != seen:
        raise Conflict(gettext("The list has changed since you opened it, so nothing was recorded. Look at it again."))
    return record(user, dict(listed), paid_on, reference)


@deciding()
def record(user: User, seen: Mapping[int, Decimal | None], paid_on: date | None, reference: str = "") -> int:
    """All of these payments, given by id with their amounts, or none. Without `paid_on`, each takes its due date."""
    roles.require(user, permissions.PAY)
    if paid_on and paid_on > timezone.localdate():
        raise Conflict(gettext("A payment cannot be recorded for a day that has not come."))
    ids = list(seen)
    owners: list[tuple[int, int]] = []
    for some in batches(ids, AGREEMENTS_AT_ONCE):
        owners += Payment.objects.filter(pk__in=some).values_list("agreement", "pk")
    if not owners or len(owners) != len(ids):
        raise Conflict(gettext("Choose the payments to record."))
    groups = [(owner, [pk for _owner, pk in rows]) for owner, rows in groupby(sorted(owners), key=lambda row: row[0])]
    own = OwnWord(user)
    for batch in map(dict, batches(groups, AGREEMENTS_AT_ONCE)):
        amounts = {pk: seen[pk] for pks in batch.values() for pk in pks}
        _record_batch(user, own, list(batch), amounts, paid_on, reference)
    return len(ids)


def _record_batch(
    user: User, own: OwnWord, owners: list[int], seen: dict[int, Decimal | None], paid_on: date | None, reference: str
) -> None:
    locked = fixing.lock_all(Agreement.objects.filter(pk__in=owners))
    # The job may not have seen a correction yet, and a stale amount must not be paid.
    fixing.bring_up_to_date(user, locked, locked[0])
    agreements = {agreement.pk: agreement for agreement in locked}
    latest = dict(Payment.objects.filter(agreement__in=owners).values_list("agreement").annotate(Max("paid_on")))
    recipients, listed, entries = payees(owners), listed_in(payment__agreement__in=owners), []
    for payment in Payment.objects.filter(pk__in=seen).defer("working").order_by("agreement", "number"):
        agreement = payment.agreement = agreements[payment.agreement_id]
        day, payee = paid_on or payment.due_on, recipients[agreement.pk]
        reason = _obstacle(payment, seen[payment.pk], day, latest.get(agreement.pk))
        if reason := reason or _bar(own, payment, payee, day, listed):
            message = gettext("Nothing was recorded. Policy %(policy)s, %(payment)s: %(reason)s.")
            raise Conflict(message % {"policy": agreement, "payment": str(payment).lower(), "reason": say(reason)})
        agreement.paid, latest[agreement.pk] = max(agreement.paid, payment.number), day
        owed = {name: getattr(payment, name) for name in ("agreement", "kind", "amount")}
        entries.append(
            Entry(**owed, payment=payment, currency=agreement.currency, day=day, reference=reference, author=user)
        )
        address(entries[-1], payee)
    enter(user, entries, paid_on, locked[0] if len(locked) == 1 else entries[0], reference)


def address(entry: Entry, payee: Payee) -> None:
    """Name on an unsaved entry whom its money went to."""
    entry.payee = payee.party
    entry.name_payee(payee.party.as_party())
    if entry.amount > 0:
        entry.guardian_name = payee.guardian.name if payee.guardian else ""
        entry.doubt = payee.circumstances.doubt(entry.day) or ""
        approved_on = payee.mandate.approved_on if payee.mandate else None
        # Money that went before the account was approved may have gone anywhere.
        if payee.account and approved_on and approved_on <= entry.day:
            entry.iban = payee.account["iban"]


def redirect_unpaid(agreement: Agreement) -> None:
    """After anything that can change who is paid."""
    agreement.payments.filter(state__in=(State.FIXED, State.WAITING)).update(payee=current_payee(agreement).party)


def enter(user: User, entries: list[Entry], paid_on: date | None, subject: Model, reference: str) -> None:
    """Store the entries of payments that the caller has locked and checked."""
    Entry.objects.bulk_create(entries)
    made = Payment.objects.filter(pk__in=[entry.payment_id for entry in entries])
    made.update(state=State.PAID, paid_on=paid_on or F("due_on"))
    recount(Agreement.objects.filter(pk__in={entry.agreement_id for entry in entries}))
    paid = {f"{entry.agreement_id}/{entry.number}": [entry.amount, entry.currency, entry.day] for entry in entries}
    journal.log(user, RECORDED, subject, after=paid, comment=reference)


def _obstacle(payment: Payment, seen: Decimal | None, day: date, latest: date | None) -> Text | None:
    if reason := payment.why_not_payable or payment.why_not_at(seen):
        return reason
    if payment.number > (expected := payment.agreement.paid + 1):
        return Text("payment {number} must be recorded first", number=expected)
    if not payment.due_on <= day <= timezone.localdate():
        return Text("it is due only on {day}", day=payment.due_on)
    if latest and day < latest:
        return Text("the payment before it was made later, on {day}", day=latest)
    return None


def _bar(own: OwnWord, payment: Payment, payee: Payee, day: date | None, listed: Mapping[int, str]) -> Text | None:
    if payment.pk in listed:
        return in_register(listed[payment.pk])
    return payee.stop(day) or remainder_obstacle(payment) or own.against_paying(payment.agreement, payment.number)


def _may_be_barred() -> Q:
    """Of payments: all that `_bar` can object to, one's own word apart."""
    return (
        Q(number=REMAINDER_NUMBER)
        | Q(agreement__hold__isnull=False)
        | Q(agreement__mandate__guardian__isnull=False)
        | Q(agreement__mandate__succeeds__isnull=False)
        | Q(payee__annuity_death__isnull=False)
        | Q(payee__born_on__gt=born_by(timezone.localdate()))
        | Q(Exists(open_lines().filter(payment__agreement=OuterRef("agreement"))))
    )


def barred(user: User, payments: QuerySet[Payment], *, on_due_dates: bool = False) -> dict[int, Text]:
    """By id, why this person may not record some of these payments, which are due. For pages to say beforehand."""
    own, listed = OwnWord(user), listed_in()
    rows = (payments if own else payments.filter(_may_be_barred())).select_related("agreement")
    reasons: dict[int, Text] = {}
    held_up_by: dict[int, int] = {}
    for payment in with_payees(rows, "agreement__").order_by("agreement", "number").iterator():
        if reason := _bar(own, payment, payee_of(payment.agreement), payment.due_on if on_due_dates else None, listed):
            reasons[payment.pk] = reason
            if payment.number > payment.agreement.paid:
                held_up_by.setdefault(payment.agreement_id, payment.number)
        elif payment.agreement_id in held_up_by:
            reasons[payment.pk] = Text(
                "payment {number} must be recorded first", number=held_up_by[payment.agreement_id]
            )
    return reasons


def recount(agreements: QuerySet[Agreement]) -> None:
    """Bring the number of the latest payment made, and with it the stage, into line with the payments."""
    # Told by `paid_on`: given a condition on the state, SQLite would read every paid payment for each agreement.
    own = Payment.objects.filter(agreement=OuterRef("pk"), number__gt=REMAINDER_NUMBER).values("agreement")
    latest = own.annotate(n=Max("number", filter=Q(paid_on__isnull=False))).values("n")
    # A remainder was worked out from the number, which must outlast a payment that comes back afterwards.
    agreements.exclude(stage=Stage.CLOSED).update(paid=Coalesce(Subquery(latest), 0))
    counted = agreements.alias(made=Coalesce(Subquery(own.annotate(n=Count("paid_on")).values("n")), 0))
    in_full = Q(made=Coalesce(F("years") * F("payments_per_year"), 1))
    counted.filter(in_full, stage=Stage.ACTIVE).update(stage=Stage.COMPLETED)
    counted.filter(~in_full, stage=Stage.COMPLETED).update(stage=Stage.ACTIVE)
