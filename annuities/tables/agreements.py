from decimal import Decimal

import django_tables2 as tables
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from annuities.models import Agreement
from annuities.selectors.agreements import unsettled
from annuities.tables.columns import BadgeColumn
from calculations.text.language import say, sentence
from calculations.web.tables import NO_WRAP, DayColumn, FigureColumn, ListTable


class AgreementTable(ListTable):
    policy_number = tables.Column(_("Policy"), linkify=True, attrs=NO_WRAP)
    beneficiary = tables.Column(_("Beneficiary"), accessor="beneficiary__name")
    insured = tables.Column(_("Insured child"), accessor="insured__name", visible=False)
    event_on = DayColumn(_("Insured event"))
    payout = tables.Column(_("Way of payout"))
    sum = FigureColumn(_("Limit of liability"))
    currency = tables.Column(_("Currency"))
    paid = FigureColumn(_("Payments made"), accessor="made")
    stage = BadgeColumn(order_by="stage")

    class Meta(ListTable.Meta):
        pass

    def render_payout(self, record: Agreement) -> str:
        return sentence(record.way)

    def render_sum(self, record: Agreement) -> str:
        return say(record.money(record.sum))

    def value_sum(self, record: Agreement) -> Decimal:
        return record.money(record.sum)

    def render_paid(self, value: int, record: Agreement) -> str:
        return f"{value} / {record.count}" if record.payout else "—"

    def value_paid(self, value: int) -> int:
        return value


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
        return owed if (owed := unsettled(record)) > 0 else None

    def value_overpaid(self, record: Agreement) -> Decimal | None:
        return -owed if (owed := unsettled(record)) < 0 else None

    def render_underpaid(self, record: Agreement) -> str:
        return say(self.value_underpaid(record) or "—")

    def render_overpaid(self, record: Agreement) -> str:
        return say(self.value_overpaid(record) or "—")
