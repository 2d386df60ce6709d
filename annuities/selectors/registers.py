"""Payment registers: what can go into one, and what has changed under one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db.models import Q, QuerySet
from django.utils import timezone, translation

from annuities.models import Agreement, LineState, Payment, Register, RegisterLine, State
from annuities.rules.corrections import REMAINDER_NUMBER
from annuities.rules.documents.register import StatedLine, purpose
from annuities.selectors.gathering import stored_party
from annuities.selectors.payees import Payee, payee_of, payees, with_payees
from annuities.selectors.schedules import remainder_obstacle
from calculations.models import Status
from calculations.rules.exact import plain
from calculations.rules.text import Text
from calculations.text.language import say

#: A register is drawn as a PDF while its approval holds locks, and long tables are slow to draw.
MOST_LINES = 500
_BANK_LANGUAGE = "ru"


def registers() -> QuerySet[Register]:
    rows = Register.objects.select_related("sheet__withdrawal", "sheet__author").exclude(sheet__status=Status.DISCARDED)
    return rows.defer("sheet__inputs", "sheet__worksheets").order_by("-id")


def open_registers() -> QuerySet[Register]:
    return registers().filter(signed_on__isnull=False, paid_on=None, sheet__withdrawal=None).order_by("pay_on", "id")


def open_lines() -> QuerySet[RegisterLine]:
    return RegisterLine.objects.filter(state=LineState.OPEN)


def listed_in(**conditions: object) -> dict[int, str]:
    """By a payment's id, the number of its open register."""
    rows = open_lines().filter(**conditions).values_list("payment", "register__sheet__number")
    return {payment: str(number) for payment, number in rows}


def open_register_of(agreement: Agreement) -> str | None:
    """Of any of its payments that a remainder or a withdrawal would cancel."""
    rows = open_lines().filter(payment__agreement=agreement).exclude(payment__number__range=(1, agreement.paid))
    return rows.values_list("register__sheet__number", flat=True).first()


def in_register(number: str) -> Text:
    return Text("it is in payment register {number}", number=number)


def stated(payment: Payment, payee: Payee) -> StatedLine:
    assert payee.account and payment.money is not None
    policy, guardian = payment.agreement.policy_number, payee.guardian
    ward = payee.party.name if guardian else ""
    with translation.override(_BANK_LANGUAGE):
        text = say(
            purpose(policy, payment.kind, payment.number, payment.due_on, is_successor=payee.is_successor, ward=ward)
        )
    return {
        "policy": policy,
        "due_on": payment.due_on.isoformat(),
        "amount": plain(payment.money),
        "payee": stored_party(payee.party.as_party()),
        "guardian": stored_party(guardian.as_party()) if guardian else None,
        "account": payee.account,
        "purpose": text,
    }


def unpaid_by(day: date) -> QuerySet[Payment]:
    return Payment.objects.filter(state__in=(State.FIXED, State.WAITING), due_on__lte=day)


def _obstacle(payment: Payment, payee: Payee, day: date) -> Text | None:
    return payment.why_not_payable or payee.unfit_for_register(day) or remainder_obstacle(payment)


@dataclass
class Selection:
    ready: list[tuple[Payment, Payee]] = field(default_factory=list)
    #: The first `MOST_LINES` of those that cannot go in, each with the reason.
    left_out: list[tuple[Payment, Text]] = field(default_factory=list)
    count_left_out: int = 0
    #: Whether more were ready than one register holds.
    is_cut: bool = False


def select(payments: QuerySet[Payment], day: date) -> Selection:
    """Sorts payments into those that can go into a new register to be paid on that day, and the rest."""
    waits = Q(state=LineState.PROPOSED, register__sheet__status=Status.SUBMITTED)
    claims = RegisterLine.objects.filter(waits | Q(state=LineState.OPEN))
    taken, last_taken = {}, dict[int, int]()
    for pk, agreement, number, sheet in claims.values_list(
        "payment", "payment__agreement", "payment__number", "register__sheet__number"
    ).order_by("payment__number"):
        taken[pk] = in_register(sheet) if sheet else Text("it is in a payment register that awaits approval")
        last_taken[agreement] = number
    rows = with_payees(payments.select_related("agreement"), "agreement__").order_by("agreement", "number")
    selection = Selection()
    for _pk, own in groupby(rows.iterator(MOST_LINES), key=lambda payment: payment.agreement_id):
        for payment, payee, reason in _judged(own, day, taken, last_taken):
            if reason:
                selection.count_left_out += 1
                selection.left_out += [(payment, reason)][: MOST_LINES - len(selection.left_out)]
            elif len(selection.ready) == MOST_LINES:
                selection.is_cut = True
                return selection
            else:
                selection.ready.append((payment, payee))
    return selection


def _judged(
    own: Iterable[Payment], day: date, taken: dict[int, Text], last_taken: dict[int, int]
) -> Iterator[tuple[Payment, Payee, Text | None]]:
    """One agreement's payments, in order. Each must follow one that is paid, or is in this or another register."""
    reached = 0
    for payment in own:
        payee = payee_of(payment.agreement)
        reached = max(reached, payment.agreement.paid, last_taken.get(payment.agreement_id, 0))
        reason = taken.get(payment.pk) or _obstacle(payment, payee, day)
        if not reason and payment.due_on > day:
            reason = Text("it is due only on {day}", day=payment.due_on)
        if not reason and payment.number != REMAINDER_NUMBER and payment.number > reached + 1:
            reason = Text("payment {number} must go first", number=reached + 1)
        if not reason:
            reached = max(reached, payment.number)
        yield payment, payee, reason


@dataclass(frozen=True)
class Listed:
    """A line, with what its sheet says of it."""

    line: RegisterLine
    stated: StatedLine
    #: Why it should no longer be paid as it is listed.
    trouble: Text | None = None

    @property
    def amount(self) -> Decimal:
        return Decimal(self.stated["amount"])

    @property
    def name(self) -> Text:
        return Text("policy {policy}, {payment}", policy=self.stated["policy"], payment=str(self.line.payment).lower())

    @property
    def has_come_back(self) -> bool:
        return hasattr(self.line.entry, "reversal")


def lines_of(register: Register, paid_on: date | None = None) -> list[Listed]:
    """Those still to be paid are judged for that day, or else for the earliest on which they can go as planned."""
    day = paid_on or max(register.pay_on, timezone.localdate())
    related = ("payment__agreement", "mandate", "entry__reversal")
    lines = list(register.lines.select_related(*related).order_by("position"))
    live = [line for line in lines if line.state in (LineState.PROPOSED, LineState.OPEN)]
    now = payees({line.payment.agreement_id for line in live})
    elsewhere = {} if register.signed_on else listed_in(payment__in=[line.payment_id for line in live])
    frozen = dict(enumerate(register.sheet.inputs["lines"], start=1))
    troubles = {
        line.pk: in_register(elsewhere[line.payment_id])
        if line.payment_id in elsewhere
        else _trouble(line, frozen[line.position], now[line.payment.agreement_id], day)
        for line in live
    }
    return [Listed(line, frozen[line.position], troubles.get(line.pk)) for line in lines]


def _trouble(line: RegisterLine, then: StatedLine, payee: Payee, day: date) -> Text | None:
    payment = line.payment
    if obstacle := _obstacle(payment, payee, day):
        return obstacle
    if changed := payment.why_not_at(Decimal(then["amount"])):
        return changed
    if (line.mandate.payee_id, line.mandate.guardian_id, then["account"]) != (
        payee.party.pk,
        payee.guardian.pk if payee.guardian else None,
        payee.account,
    ):
        return Text("the recipient, the guardian or the account has changed")
    # Once it is signed, a new surname or address is no reason to stop the bank.
    if line.state == LineState.PROPOSED and {**stated(payment, payee), "purpose": ""} != {**then, "purpose": ""}:
        return Text("the recipient's name, number or address, or the due date, has changed")
    return None
