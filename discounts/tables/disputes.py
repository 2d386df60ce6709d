"""The list of cases left out."""

import django_filters as filters
import django_tables2 as tables
from django.db.models import ExpressionWrapper, QuerySet
from django.db.models.fields import BooleanField
from django.utils.translation import gettext_lazy as _

from calculations.web.tables import NO_WRAP, DayColumn, ListTable, badge
from discounts.models import Exclusion
from discounts.selectors import disputes
from discounts.tables.common import EmployerSearch, employer_column, number_column

_LAPSED = _("Counts again: another employer or date")


class ExclusionTable(ListTable):
    number = tables.Column(_("Number"), "record__number", linkify=True, attrs=NO_WRAP)
    case = tables.Column(_("Insured case"), linkify=True, orderable=False, attrs=NO_WRAP)
    reg_number, employer = number_column(), employer_column()
    occurred_on = DayColumn(_("Date of the case"))
    ground = tables.Column(orderable=False)
    applies = tables.Column(_("Status"), orderable=False)

    class Meta(ListTable.Meta):
        pass

    def value_case(self, value: object) -> str:
        return str(value)

    def value_applies(self, value: bool, record: Exclusion) -> str:
        return str(_("Withdrawn") if not record.in_force else _("In force") if value else _LAPSED)

    def render_applies(self, value: bool, record: Exclusion) -> str:
        return badge("plain" if not record.in_force else "good" if value else "warn", self.value_applies(value, record))


class ExclusionFilter(EmployerSearch):
    own_number = "case__case_number"
    state = filters.ChoiceFilter(label=_("Status"), method="lapsed", choices=[("lapsed", _LAPSED)])

    def lapsed(self, rows: QuerySet[Exclusion], name: str, state: str) -> QuerySet[Exclusion]:
        return rows.filter(pk__in=disputes.lapsed())


def listed_exclusions() -> QuerySet[Exclusion]:
    rows = Exclusion.objects.select_related("record", "case", "employer").defer("record__worksheets")
    return rows.annotate(applies=ExpressionWrapper(disputes.CASE_IS_THE_SAME, BooleanField())).order_by("-id")
