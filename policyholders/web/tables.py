import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import matching
from calculations.models.searching import few_in
from calculations.web.tables import NUMERIC, ListTable, search_filter
from policyholders.models import Policyholder


def search(query: str) -> QuerySet[Policyholder]:
    """By name; but a great many matches come as they were entered, since sorting them would take seconds."""
    rows = Policyholder.objects.order_by("name", "id")
    if not query.strip():
        return rows
    ids = few_in(Policyholder, query)
    return rows.filter(matching(query, "search_text")).order_by("id") if ids is None else rows.filter(pk__in=ids)


def of_parties(query: str, path: str) -> Q:
    """Rows whose party, at this path, matches."""
    ids = few_in(Policyholder, query)
    return matching(query, f"{path}__search_text") if ids is None else Q(**{f"{path}__in": ids})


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
