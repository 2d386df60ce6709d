import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from annuities.models import Register
from annuities.tables.columns import BadgeColumn
from calculations.text.presentation import with_unit
from calculations.web.tables import NO_WRAP, NUMERIC, DayColumn, FigureColumn, ListTable, PersonColumn


class RegisterTable(ListTable):
    sheet = tables.Column(_("Payment register"), linkify=lambda record: record.get_absolute_url(), attrs=NO_WRAP)
    pay_on = DayColumn(_("To be paid on"))
    count = FigureColumn(_("Number of payments"), accessor="sheet__result__count", orderable=False)
    totals = tables.Column(_("Amount"), orderable=False, attrs=NUMERIC)
    author = PersonColumn(_("Prepared by"), accessor="sheet__author")
    paid_on = DayColumn(_("Date of payment"))
    state = BadgeColumn(orderable=False)

    class Meta(ListTable.Meta):
        pass

    def render_sheet(self, record: Register) -> str:
        return str(record)

    def render_totals(self, record: Register) -> str:
        return "; ".join(with_unit(amount, currency) for currency, amount in record.totals)
