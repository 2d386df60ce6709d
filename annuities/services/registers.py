"""A payment register's life: prepared, approved by a second person, and then paid or withdrawn."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import IntegrityError, connection, transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models import Agreement, Entry, LineState, Payment, Register, RegisterLine, Stage, State, permissions
from annuities.rules.documents.register import CODE, RegisterInputs
from annuities.rules.request import ANNUITY
from annuities.selectors import registers
from annuities.selectors.payments import standing_entries
from annuities.selectors.registers import MOST_LINES, Listed
from annuities.services import fixing, paying
from annuities.services.authorship import OwnWord
from annuities.services.checks import check_between
from calculations.db.bulk import batches
from calculations.log import journal
from calculations.models import Calculation, roles
from calculations.models.party import Party
from calculations.plugins.procedure import Fact
from calculations.rules.text import Formula, Text
from calculations.services import drafts
from calculations.services.common import Conflict, deciding
from calculations.text.language import say

PAID = journal.event("annuity.register_paid", _("Payment register marked as paid"))
#: Deposit rates fix a payment at most three months before it is due.
FURTHEST_AHEAD = timedelta(days=92)
_CHANGED = Text("some payments can no longer be paid as they are listed. Return it, to be prepared again.")


def check_day(pay_on: date) -> None:
    today = timezone.localdate()
    check_between("pay_on", pay_on, today, today + FURTHEST_AHEAD)


def fix_ahead(user: User, pay_on: date) -> None:
    """Fix the payments that fall due by that day and whose rates are already known."""
    roles.require(user, permissions.PAY)
    check_day(pay_on)
    active = Agreement.objects.filter(payout=ANNUITY, stage=Stage.ACTIVE)
    for some in batches(list(active.order_by("pk").values_list("pk", flat=True)), paying.AGREEMENTS_AT_ONCE):
        with transaction.atomic():
            if locked := fixing.lock_all(active.filter(pk__in=some)):
                fixing.bring_up_to_date(user, locked, locked[0], through=pay_on)


def _hold_still(user: User | None, payments: Collection[int]) -> list[Agreement]:
    """The job may not have seen a corrected rate yet, and a stale amount must not go to the bank."""
    owners = Payment.objects.filter(pk__in=payments).values("agreement")
    if locked := fixing.lock_all(Agreement.objects.filter(pk__in=owners)):
        fixing.bring_up_to_date(user, locked, locked[0])
    return locked


@deciding()
def prepare(user: User, seen: Mapping[int, Decimal | None], pay_on: date) -> Register:
    """Submit all of these payments, given by id with their amounts, or none."""
    roles.require(user, permissions.PAY)
    check_day(pay_on)
    if not 0 < len(seen) <= MOST_LINES or Payment.objects.filter(pk__in=seen).count() != len(seen):
        raise Conflict(gettext("Choose from 1 to %(most)s payments.") % {"most": MOST_LINES})
    _hold_still(user, seen)
    selection = registers.select(Payment.objects.filter(pk__in=seen), pay_on)
    changed = [
        (payment, reason) for payment, _payee in selection.ready if (reason := payment.why_not_at(seen[payment.pk]))
    ]
    for payment, reason in (*selection.left_out, *changed):
        message = gettext("The register was not prepared. Policy %(policy)s, %(payment)s: %(reason)s.")
        raise Conflict(message % {"policy": payment.agreement, "payment": str(payment).lower(), "reason": say(reason)})
    lines = [registers.stated(*each) for each in selection.ready]
    inputs: RegisterInputs = {"kind": CODE, "pay_on": pay_on.isoformat(), "lines": lines}
    register = Register.objects.create(sheet=drafts.propose(user, inputs, {}), pay_on=pay_on)
    RegisterLine.objects.bulk_create(
        RegisterLine(register=register, position=at, payment=payment, mandate=payee.mandate, working=payment.working)
        for at, (payment, payee) in enumerate(selection.ready, start=1)
    )
    return register


def _payments(register: Register) -> list[int]:
    return list(register.lines.values_list("payment", flat=True))


def basis(sheet: Calculation) -> Iterator[Fact]:
    register = Register.objects.get(sheet=sheet)
    if connection.in_atomic_block:  # A page that only looks has no transaction.
        _hold_still(None, _payments(register))
    for each in registers.lines_of(register):
        if each.trouble:
            # Tuples, so that only the label is shown.
            yield Fact(Formula("{name}: {why}", name=each.name, why=each.trouble), (), (each.line.pk,), _CHANGED)


def on_approval(user: User | None, sheet: Calculation) -> None:
    Register.objects.filter(sheet=sheet).update(signed_on=timezone.localdate())
    try:
        with transaction.atomic():
            RegisterLine.objects.filter(register__sheet=sheet).update(state=LineState.OPEN)
    except IntegrityError:
        raise Conflict(gettext("One of these payments is already in an open register.")) from None


def on_withdrawal(user: User, sheet: Calculation) -> None:
    if standing_entries().filter(line__register__sheet=sheet).exists():
        raise Conflict(gettext("Money was paid under this sheet. Reverse those operations first."))
    registers.open_lines().filter(register__sheet=sheet).update(state=LineState.RELEASED)


def overtaken(sheet: Calculation) -> Text | None:
    register = Register.objects.get(sheet=sheet)
    lines = registers.lines_of(register)
    if any(each.trouble for each in lines):
        return Text("Some of its payments must no longer be made as they are listed.")
    if any(each.has_come_back or each.line.state == LineState.RELEASED for each in lines):
        return Text("It has been paid, except for payments that were left out or came back. Do not pay it again.")
    return Text("It has been paid. Do not pay it again.") if register.paid_on else None


def barred(user: User, lines: list[Listed]) -> Text | None:
    """Two people for money: why this person cannot mark these lines as paid."""
    own = OwnWord(user)
    for each in lines:
        if reason := own.against_paying(each.line.payment.agreement, each.line.payment.number):
            return Formula("{name}: {why}", name=each.name, why=reason)
    return None


@deciding()
def mark_paid(
    user: User,
    register: Register,
    paid_on: date,
    reference: str = "",
    left_out: Collection[int] = (),
    despite: str = "",
) -> int:
    """Record every line as it is listed, except the positions `left_out`, which are due again.

    A line that is in trouble is recorded only if an approver explains, in `despite`, that the bank had already paid it.
    """
    roles.require(user, permissions.PAY)
    Calculation.objects.select_for_update().only("pk").get(pk=register.sheet_id)  # As a withdrawal does.
    register = Register.objects.get(pk=register.pk)
    if not (register.is_open and register.signed_on):
        raise Conflict(gettext("This cannot be done now: the status is “%(status)s”.") % {"status": register.badge[1]})
    locked = _hold_still(user, _payments(register))
    lines = [each for each in registers.lines_of(register, paid_on) if each.line.position not in left_out]
    if not lines:
        raise Conflict(gettext("Every payment is left out. An approver can withdraw the register instead."))
    first, today = max(register.signed_on, *(each.line.payment.due_on for each in lines)), timezone.localdate()
    if first > today:
        raise Conflict(gettext("Its payments fall due only by %(day)s.") % {"day": say(first)})
    check_between("paid_on", paid_on, first, today)
    if reason := barred(user, lines):
        raise Conflict(gettext("Nothing was recorded: %(reason)s.") % {"reason": say(reason)})
    _check_troubles(user, lines, despite := despite.strip())

    reference = reference or str(register)
    entries = [_entry(user, each, paid_on, reference, despite) for each in lines]
    corrected = [each for each in lines if each.trouble]
    for each in corrected:
        as_listed = {"state": State.FIXED, "amount": each.amount, "working": each.line.working, "former_amount": None}
        Payment.objects.filter(pk=each.line.payment_id).update(**as_listed, payee=each.line.mandate.payee_id)
    paying.enter(user, entries, paid_on, register, reference)
    for each, entry in zip(lines, entries, strict=True):
        each.line.state, each.line.entry = LineState.PAID, entry
    RegisterLine.objects.bulk_update([each.line for each in lines], ["state", "entry"], 100)
    released = registers.open_lines().filter(register=register).update(state=LineState.RELEASED)
    Register.objects.filter(pk=register.pk).update(paid_on=paid_on, reference=reference, paid_by=user)
    if corrected:
        again = fixing.lock_all(Agreement.objects.filter(pk__in=[each.pk for each in locked]))
        fixing.bring_up_to_date(user, again, register, afresh=True)
    facts = {"paid_on": paid_on, "recorded": len(lines), "left_out": released}
    journal.log(user, PAID, register, after=facts, comment=despite if corrected else "")
    return len(lines)


def _check_troubles(user: User, lines: list[Listed], despite: str) -> None:
    first = next((each for each in lines if each.trouble), None)
    if first and first.trouble and not (despite and user.has_perm(roles.APPROVE)):
        message = gettext(
            "Nothing was recorded: %(name)s: %(reason)s. If the bank did not pay it, tick it as not paid. "
            "If it did, an approver records the register with an explanation."
        )
        raise Conflict(message % {"name": say(first.name), "reason": say(first.trouble)})


def _entry(user: User, listed: Listed, day: date, reference: str, despite: str) -> Entry:
    payment, stated = listed.line.payment, listed.stated
    entry = Entry(
        agreement=payment.agreement,
        payment=payment,
        kind=payment.kind,
        payee_id=listed.line.mandate.payee_id,
        guardian_name=stated["guardian"]["name"] if stated["guardian"] else "",
        iban=stated["account"]["iban"],
        day=day,
        amount=listed.amount,
        currency=payment.agreement.currency,
        reference=reference,
        reason=despite if listed.trouble else "",
        author=user,
    )
    entry.name_payee(Party(**stated["payee"]))
    return entry
