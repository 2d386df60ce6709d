import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import matching
from calculations.tables import NUMERIC, ListTable, search_filter
from policyholders.models import Policyholder


def search(query: str) -> QuerySet[Policyholder]:
    return Policyholder.objects.filter(matching(query, "search_text")).order_by("name", "id")


class PolicyholderTable(ListTable):
    name = tables.Column(linkify=True)
    risk_class = tables.Column(attrs=NUMERIC)

    class Meta(ListTable.Meta):
        model = Policyholder
        fields = ("name", "kind", "inn", "reg_number", "okved", "risk_class")


class PolicyholderFilter(django_filters.FilterSet):
    q = search_filter(_("Name, INN or number"))
    kind = django_filters.ChoiceFilter(label=_("Type"), choices=Policyholder.Kind.choices, empty_label=_("All"))

    def search(self, rows: QuerySet[Policyholder], name: str, query: str) -> QuerySet[Policyholder]:
        return rows & search(query)
