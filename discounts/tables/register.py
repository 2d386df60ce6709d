"""The lists of reports, cases, payments and industry values."""

from decimal import Decimal

import django_filters as filters
import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from calculations.text.language import say
from calculations.web.tables import NO_WRAP, DayColumn, DayFilter, Editable, FigureColumn, FlagColumn, ListTable
from discounts.models import Case, Payment
from discounts.tables.common import EmployerSearch, employer_column, number_column, year_filter


class ReportTable(Editable):
    edit_route, edit_permission = "report-edit", "discounts.change_report"
    reg_number, employer = number_column(), employer_column()
    year = tables.Column(_("Year"))
    contributions = FigureColumn(_("Contributions"))
    headcount = FigureColumn(_("Headcount"))
    workplaces_total = FigureColumn(_("Workplaces"))
    workplaces_assessed = FigureColumn(_("Assessed"))
    workplaces_harmful = FigureColumn(_("Harmful"))
    exams_due = FigureColumn(_("Due for examination"))
    exams_passed = FigureColumn(_("Examined"))

    class Meta(ListTable.Meta):
        sequence = ("...", "edit")

    def render_headcount(self, value: Decimal) -> str:
        return say(int(value) if value == int(value) else value)


class ReportFilter(EmployerSearch):
    year = year_filter()


class CaseTable(ListTable):
    case_number = tables.Column(_("Number"), linkify=True, attrs=NO_WRAP)
    reg_number, employer = number_column(), employer_column()
    occurred_on = DayColumn(_("Date"))
    kind = tables.Column()
    incapacity_days = FigureColumn(_("Days"))
    fatal = FlagColumn()
    third_party_fault = FlagColumn()
    hostile_act = FlagColumn()
    event = tables.Column()

    class Meta(ListTable.Meta):
        pass


class CaseFilter(EmployerSearch):
    own_number = "case_number"
    kind = filters.ChoiceFilter(label=_("Kind"), choices=Case.Kind.choices)
    since = DayFilter(label=_("From"), field_name="occurred_on", lookup_expr="gte")
    until = DayFilter(label=_("Until"), field_name="occurred_on", lookup_expr="lte")


class PaymentTable(Editable):
    edit_route, edit_permission = "case-payment-edit", "discounts.change_payment"
    payment_number = tables.Column(_("Number"), attrs=NO_WRAP)
    case = tables.Column(linkify=True, orderable=False, attrs=NO_WRAP)
    reg_number, employer = number_column("case__employer"), employer_column("case__employer")
    paid_on = DayColumn(_("Date"))
    kind = tables.Column()
    amount = FigureColumn()

    class Meta(ListTable.Meta):
        sequence = ("...", "edit")


class PaymentFilter(EmployerSearch):
    party, own_number = "case__employer", "payment_number"
    kind = filters.ChoiceFilter(label=_("Kind"), choices=Payment.Kind.choices)
    since = DayFilter(label=_("From"), field_name="paid_on", lookup_expr="gte")
    until = DayFilter(label=_("Until"), field_name="paid_on", lookup_expr="lte")


class IndustryTable(Editable):
    edit_route, edit_permission = "industry-value-edit", "discounts.change_industryvalue"
    year = tables.Column(_("Year"))
    okved = tables.Column()
    activity = tables.Column(_("Activity"), orderable=False)
    a, b, c = FigureColumn("A"), FigureColumn("B"), FigureColumn("C")

    class Meta(ListTable.Meta):
        sequence = ("...", "edit")


class IndustryFilter(filters.FilterSet):
    okved = filters.CharFilter(label=_("OKVED code"), lookup_expr="startswith")
    year = year_filter()


class DraftTable(ListTable):
    okved = tables.Column(_("OKVED code"))
    pooled = FigureColumn(_("Employers"))
    left_out = FigureColumn(_("Left out for a missing report"))
    benefits, contributions = FigureColumn(_("Benefits, O")), FigureColumn(_("Contributions, V"))
    cases, headcount = FigureColumn(_("Cases, K")), FigureColumn(_("Headcount, N"))
    incapacity_days, nonfatal_accidents = FigureColumn(_("Days, T")), FigureColumn(_("Non-fatal, S"))
    a, b, c = FigureColumn("A"), FigureColumn("B"), FigureColumn("C")
    approved = tables.Column(_("Approved now"), orderable=False, attrs=NO_WRAP)

    class Meta(ListTable.Meta):
        pass
