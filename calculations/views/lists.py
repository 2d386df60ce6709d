from typing import Any

from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django_filters import FilterSet
from django_tables2 import RequestConfig, Table

from calculations import roles, selectors
from calculations.tables import CalculationFilter, CalculationTable

PAGE_SIZE = 50


def paged(request: HttpRequest, table: Table) -> Table:
    RequestConfig(request, paginate=False).configure(table)
    paginator = table.paginate(per_page=PAGE_SIZE).paginator
    table.page = paginator.get_page(request.GET.get(table.prefixed_page_field))
    return table


def filtered(request: HttpRequest, filters: FilterSet, table_class: type[Table]) -> dict[str, Any]:
    """The context of `list.html`. A filter that cannot be read shows no rows, not all of them."""
    rows = filters.qs if filters.is_valid() else filters.queryset.none()
    return {
        "filters": filters,
        "table": paged(request, table_class(rows)),
        "is_filtered": any(request.GET.get(name) for name in filters.filters),
    }


@permission_required(roles.VIEW, raise_exception=True)
def calculation_list(request: HttpRequest) -> HttpResponse:
    context = filtered(request, CalculationFilter(request.GET, selectors.listed()), CalculationTable)
    return render(request, "calculations/list.html", context | {"title": _("Calculations")})
