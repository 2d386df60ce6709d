"""The list of calculations, and what every list shares."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calculations import registry, selectors
from calculations.form_fields import DayField
from calculations.models import Calculation, Status
from calculations.roles import display_name

NUMERIC = {"th": {"class": "num"}, "td": {"class": "num"}}
NO_WRAP = {"td": {"class": "text-nowrap"}}


class ListTable(tables.Table):
    class Meta:
        attrs = {"class": "table table-hover list"}
        default = "—"


class CalculationTable(ListTable):
    number = tables.Column(verbose_name=_("Number"), linkify=True, empty_values=(), attrs=NO_WRAP)
    subject = tables.TemplateColumn(
        template_name="calculations/cells/subject.html", verbose_name=_("Calculation"), order_by="kind"
    )
    policyholder = tables.Column(verbose_name=_("Policyholder"), accessor="policyholder__name")
    result = tables.TemplateColumn(
        template_name="calculations/cells/result.html",
        verbose_name=_("Result"),
        accessor="summary",
        orderable=False,
        attrs=NUMERIC,
    )
    status = tables.TemplateColumn(template_name="calculations/cells/status.html", verbose_name=_("Status"))
    author = tables.Column(verbose_name=_("Prepared by"), order_by=("author__last_name", "author__username"))
    updated_at = tables.DateTimeColumn(verbose_name=_("Changed"), format="d.m.Y H:i", attrs=NO_WRAP)

    class Meta(ListTable.Meta):
        pass

    def render_number(self, record: Calculation) -> str:
        return str(record)

    def render_author(self, value: User) -> str:
        return display_name(value)


class DayFilter(django_filters.Filter):
    field_class = DayField


def kind_choices() -> list[tuple[str, Any]]:
    return [(kind.code, kind.name) for kind in registry.kinds.values()]


def author_choices() -> list[tuple[int, str]]:
    return [(user.pk, display_name(user)) for user in User.objects.order_by("last_name", "username")]


def search_filter(placeholder: Any) -> django_filters.CharFilter:
    widget = forms.TextInput({"placeholder": placeholder, "type": "search"})
    return django_filters.CharFilter(label=_("Search"), method="search", widget=widget)


class CalculationFilter(django_filters.FilterSet):
    q = search_filter(_("Name, INN, number or subject"))
    kind = django_filters.ChoiceFilter(label=_("Kind"), choices=kind_choices, empty_label=_("All"))
    status = django_filters.ChoiceFilter(label=_("Status"), choices=Status.choices, empty_label=_("All but discarded"))
    author = django_filters.ChoiceFilter(label=_("Prepared by"), choices=author_choices, empty_label=_("All"))
    since = DayFilter(label=_("Changed from"), field_name="updated_at", lookup_expr="date__gte")
    until = DayFilter(label=_("Changed until"), field_name="updated_at", lookup_expr="date__lte")

    def search(self, rows: QuerySet[Calculation], name: str, query: str) -> QuerySet[Calculation]:
        return selectors.search(rows, query)

    def filter_queryset(self, queryset: QuerySet[Calculation]) -> QuerySet[Calculation]:
        if not self.form.cleaned_data.get("status"):
            queryset = queryset.exclude(status=Status.DISCARDED)
        return super().filter_queryset(queryset)
