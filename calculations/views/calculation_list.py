"""The list of calculations."""

from decimal import Decimal
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext

from calculations.models import Calculation, Status, lines, roles, selectors
from calculations.plugins.registry import registry
from calculations.text.gender import agreeing
from calculations.web.lists import list_page
from calculations.web.pages import needs
from calculations.web.tables import (
    NO_WRAP,
    NUMERIC,
    DayFilter,
    ListTable,
    MomentColumn,
    PersonColumn,
    author_choices,
    drop_choices,
    search_filter,
)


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
        attrs={**NUMERIC, "td": {"class": "num result"}},
    )
    status = tables.TemplateColumn(
        template_name="calculations/cells/status.html", verbose_name=_("Status"), attrs={"td": {"class": "badges"}}
    )
    unit = tables.Column(_("Unit"), accessor="summary__unit", visible=False, orderable=False)
    author = PersonColumn(verbose_name=_("Prepared by"), order_by=("author__last_name", "author__username"))
    updated_at = MomentColumn(_("Changed"))

    class Meta(ListTable.Meta):
        pass

    def before_render(self, request: HttpRequest) -> None:
        records = [row.record for row in self.paginated_rows]
        outdated = selectors.outdated_among(record.pk for record in records)
        for record in records:
            record.is_outdated = record.pk in outdated

    def render_number(self, record: Calculation) -> str:
        return str(record)

    def value_subject(self, record: Calculation) -> str:
        return f"{record.definition.name}. {record.note or record.summary['subject']}"

    def value_result(self, record: Calculation) -> Decimal | None:
        return Decimal(value) if (value := record.summary["value"]) else None

    def value_status(self, record: Calculation) -> str:
        status = pgettext("of a paper", "Superseded") if record.is_superseded else record.get_status_display()
        return agreeing(_("Withdrawn") if record.is_withdrawn else status, record.definition.name)


def kind_choices() -> list[tuple[str, Any]]:
    return [(kind.code, kind.name) for kind in registry.definitions().values()]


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


@needs(roles.VIEW)
def calculation_list(request: HttpRequest) -> HttpResponseBase:
    filters = CalculationFilter(request.GET, selectors.listed_for(request.user))
    drop_choices(filters, "kind", lines.closed_codes(request.user, "kinds"))
    empty = _("No calculations yet. An underwriter starts one with “New calculation”.")
    return list_page(request, str(_("Calculations")), filters, CalculationTable, empty=str(empty))
