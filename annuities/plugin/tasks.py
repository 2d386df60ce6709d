"""Annuities' records as rows of the desk's queue."""

from django.urls import reverse

from annuities.models import Agreement, Payment, Register
from annuities.selectors.agreements import unsettled
from annuities.selectors.payees import payee_of
from calculations.plugins.parts import Task, Urgency
from calculations.rules.text import Joined, Text
from calculations.text.presentation import with_unit
from calculations.web.desk.queue import urgency_of


def to_pay(payment: Payment) -> Task:
    agreement = payment.agreement
    return Task(
        urgency=urgency_of(payment.due_on),
        day=payment.due_on,
        action=Text("Pay the annuity"),
        url=payment.get_absolute_url(),
        subject=Text("Policy {number}", number=agreement.policy_number),
        details=[str(payment), payment.payee.name],
        amount="" if payment.money is None else with_unit(payment.money, agreement.currency),
        caution="" if payment.former_amount is None else Text("a rate was corrected"),
    )


def to_mark_paid(register: Register) -> Task:
    return Task(
        urgency=urgency_of(register.pay_on),
        day=register.pay_on,
        action=Text("Mark it as paid"),
        url=register.get_absolute_url(),
        subject=Text("Payment register {number}", number=str(register)),
        amount=Joined("; ", tuple(with_unit(amount, currency) for currency, amount in register.totals)),
    )


def to_name_account(agreement: Agreement) -> Task:
    payee = payee_of(agreement)
    adult_from = payee.circumstances.payee.adult_from
    return Task(
        urgency=urgency_of(adult_from) if adult_from else Urgency.IN_HAND,
        day=adult_from,
        action=Text("Ask for an account"),
        url=agreement.get_absolute_url(),
        subject=Text("Policy {number}", number=agreement.policy_number),
        details=[Text("Coming of age"), payee.party.name],
    )


def to_agree(agreement: Agreement) -> Task:
    return Task(
        urgency=Urgency.IN_HAND,
        day=agreement.event_on,
        action=Text("Agree the payout"),
        url=agreement.get_absolute_url(),
        subject=Text("Policy {number}", number=agreement.policy_number),
        details=[agreement.beneficiary.name],
        amount=with_unit(agreement.money(agreement.sum), agreement.currency),
    )


def to_settle(agreement: Agreement) -> Task:
    owed = unsettled(agreement)
    return Task(
        urgency=Urgency.IN_HAND,
        action=Text("Settle the difference"),
        url=reverse("annuity-difference", args=[agreement.pk]),
        subject=Text("Policy {number}", number=agreement.policy_number),
        details=[Text("Underpaid") if owed > 0 else Text("Overpaid"), agreement.beneficiary.name],
        amount=with_unit(abs(owed), agreement.currency),
    )
