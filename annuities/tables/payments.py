from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from annuities.models import Entry, Payment
from annuities.rules.entries import describe_payee
from annuities.rules.payees import DOUBTS, Doubt
from annuities.selectors.payees import lacks_birth_date
from annuities.tables.columns import BadgeColumn
from calculations.rules.text import Shown
from calculations.text.language import say, sentence
from calculations.web.tables import (
    NO_WRAP,
    NUMERIC,
    DayColumn,
    FigureColumn,
    ListTable,
    MomentColumn,
    PersonColumn,
    badge,
)


def _policy() -> tables.Column:
    return tables.Column(_("Policy"), accessor="agreement__policy_number", linkify=_agreement_page, attrs=NO_WRAP)


def _agreement_page(record: Payment | Entry) -> str:
    return reverse("annuity-agreement", args=[record.agreement_id])


def _noted(text: Shown, note: Shown | None) -> str:
    return format_html('{}<div class="sub">{}</div>', say(text), sentence(note)) if note else say(text)


class PaymentTable(ListTable):
    due_on = DayColumn(_("Due on"))
    policy = _policy()
    number = tables.Column(_("Operation"), linkify=True, attrs=NO_WRAP)
    payee = tables.Column(_("Recipient"), accessor="payee__name")
    tax_number = tables.Column(_("INN or UNP"), accessor="payee__inn", visible=False)

    class Meta(ListTable.Meta):
        pass

    def render_number(self, record: Payment) -> str:
        return str(record)

    def value_payee(self, record: Payment) -> str:
        mandate = getattr(record.agreement, "mandate", None)
        guardian = mandate.guardian if mandate and mandate.payee_id == record.payee_id else None
        is_successor = record.payee_id != record.agreement.beneficiary_id
        return say(describe_payee(record.payee.name, is_successor, guardian.name if guardian else ""))

    def render_payee(self, record: Payment) -> str:
        is_unknown = lacks_birth_date(record.payee, record.agreement)
        return _noted(self.value_payee(record), DOUBTS[Doubt.AGE_UNKNOWN] if is_unknown else None)


class DueTable(PaymentTable):
    amount = tables.TemplateColumn(template_name="annuities/cells/amount.html", verbose_name=_("Amount"), attrs=NUMERIC)
    currency = tables.Column(_("Currency"), accessor="agreement__currency")
    state = BadgeColumn(order_by="due_on")

    class Meta(PaymentTable.Meta):
        pass

    def value_amount(self, record: Payment) -> Decimal | None:
        return record.money


class TickedDueTable(DueTable):
    tick = tables.TemplateColumn(
        template_name="annuities/cells/tick.html", verbose_name=_("Choose"), orderable=False, exclude_from_export=True
    )

    class Meta(DueTable.Meta):
        sequence = ("tick", "...")

    def render_state(self, record: Payment) -> str:
        # `render_table` lends the table its page's context.
        reason = getattr(self, "context", {}).get("barred", {}).get(record.pk)
        note = format_html('<div class="sub">{}</div>', sentence(reason)) if reason else ""
        return format_html("{}{}", badge(*record.badge), note)

    def value_state(self, record: Payment) -> str:
        return str(record.badge[1])


class WaitingTable(PaymentTable):
    series = tables.Column(_("Series of rates"), accessor="agreement__series", linkify=True)
    rates_through = DayColumn(_("Needs rates through"))
    known_through = DayColumn(_("Rates known through"), accessor="agreement__series__known_through")

    class Meta(PaymentTable.Meta):
        pass

    def value_series(self, value: Any) -> str:
        return str(value)


class EntryTable(ListTable):
    day = DayColumn(_("Date of payment"))
    policy = _policy()
    kind = tables.TemplateColumn(template_name="annuities/cells/operation.html", verbose_name=_("Operation"))
    payee = tables.Column(_("Recipient"), accessor="payee_name")
    tax_number = tables.Column(_("INN or UNP"), accessor="payee_inn", visible=False)
    money = FigureColumn(_("Amount"), order_by="amount")
    currency = tables.Column(_("Currency"))
    reference = tables.Column(_("Payment document"))
    reason = tables.Column(_("Reason"), visible=False)
    author = PersonColumn(_("Recorded by"))
    at = MomentColumn(_("Recorded on"))
    guardian_name = tables.Column(_("Guardian"), visible=False)
    iban = tables.Column("IBAN", visible=False)

    class Meta(ListTable.Meta):
        pass

    def render_payee(self, record: Entry) -> str:
        return _noted(
            describe_payee(record.payee_name, record.is_to_successor, record.guardian_name), record.payee_doubt
        )

    def value_payee(self, record: Entry) -> str:
        return record.payee_name

    def value_kind(self, record: Entry) -> str:
        return str(record)


def own_entries(entries: list[Entry]) -> EntryTable | None:
    """For a page that is already about one agreement."""
    return EntryTable(entries, orderable=False, exclude=("policy", "currency", "at")) if entries else None
