from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from annuities.models import Agreement, Entry, Payment
from annuities.selectors import agreements as selectors
from calculations.text.language import say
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


class BadgeColumn(tables.Column):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(_("Status"), accessor="badge", **kwargs)

    def render(self, value: tuple[str, str]) -> str:
        return badge(*value)

    def value(self, value: tuple[str, str]) -> str:
        return str(value[1])


def _policy() -> tables.Column:
    return tables.Column(_("Policy"), accessor="agreement__policy_number", linkify=_agreement_page, attrs=NO_WRAP)


def _agreement_page(record: Payment | Entry) -> str:
    return reverse("annuity-agreement", args=[record.agreement_id])


class AgreementTable(ListTable):
    policy_number = tables.Column(_("Policy"), linkify=True, attrs=NO_WRAP)
    beneficiary = tables.Column(_("Beneficiary"), accessor="beneficiary__name")
    insured = tables.Column(_("Insured child"), accessor="insured__name", visible=False)
    event_on = DayColumn(_("Insured event"))
    payout = tables.Column(_("Way of payout"))
    sum = FigureColumn(_("Limit of liability"))
    currency = tables.Column(_("Currency"))
    paid = FigureColumn(_("Payments made"))
    stage = BadgeColumn(order_by="stage")

    class Meta(ListTable.Meta):
        pass

    def render_payout(self, record: Agreement) -> str:
        return say(record.way)

    def render_sum(self, record: Agreement) -> str:
        return say(record.money(record.sum))

    def value_sum(self, record: Agreement) -> Decimal:
        return record.money(record.sum)

    def render_paid(self, record: Agreement) -> str:
        return f"{record.paid} / {record.count}" if record.payout else "—"

    def value_paid(self, record: Agreement) -> int:
        return record.paid


class DifferenceTable(ListTable):
    policy_number = tables.Column(_("Policy"), linkify=lambda record: reverse("annuity-difference", args=[record.pk]))
    beneficiary = tables.Column(_("Beneficiary"), accessor="beneficiary__name")
    underpaid = FigureColumn(_("Underpaid"), accessor="progress__unsettled")
    overpaid = FigureColumn(_("Overpaid"), accessor="progress__unsettled")
    currency = tables.Column(_("Currency"))
    stage = BadgeColumn(order_by="stage")

    class Meta(ListTable.Meta):
        pass

    def value_underpaid(self, record: Agreement) -> Decimal | None:
        return owed if (owed := selectors.unsettled(record)) > 0 else None

    def value_overpaid(self, record: Agreement) -> Decimal | None:
        return -owed if (owed := selectors.unsettled(record)) < 0 else None

    def render_underpaid(self, record: Agreement) -> str:
        return say(self.value_underpaid(record) or "—")

    def render_overpaid(self, record: Agreement) -> str:
        return say(self.value_overpaid(record) or "—")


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
    payee = tables.Column(_("Recipient"), accessor="payee__name")
    tax_number = tables.Column(_("INN or UNP"), accessor="payee__inn", visible=False)
    money = FigureColumn(_("Amount"), order_by="amount")
    currency = tables.Column(_("Currency"))
    reference = tables.Column(_("Payment document"))
    reason = tables.Column(_("Reason"), visible=False)
    author = PersonColumn(_("Recorded by"))
    at = MomentColumn(_("Recorded on"))

    class Meta(ListTable.Meta):
        pass

    def value_kind(self, record: Entry) -> str:
        return str(record)


def own_entries(entries: list[Entry]) -> EntryTable | None:
    """For a page that is already about one agreement."""
    return EntryTable(entries, orderable=False, exclude=("policy", "currency", "payee", "at")) if entries else None
