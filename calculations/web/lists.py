"""What every list page does: filter, sort, page and export."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django_filters import FilterSet
from django_tables2 import RequestConfig, Table
from django_tables2.rows import BoundRows

from calculations.files import exports
from calculations.imports import round_trip
from calculations.plugins.parts import Found, Link
from calculations.text.language import say
from calculations.web.cells import cell_reader

PAGE_SIZE = 50
#: Of a list that is part of another page.
ROWS_SHOWN = 10
#: Rows are counted only so far past the page shown: counting a million takes longer than all else on the page.
COUNTED_AHEAD = 1000


class ShortSightedPaginator(Paginator):
    def __init__(self, rows: Any, per_page: int, *, page_asked: str | None = None, **kwargs: Any) -> None:
        super().__init__(rows, per_page, **kwargs)
        page = int(page_asked[:9]) if page_asked and page_asked.isdecimal() else 1
        self.horizon = max(page - 1, 0) * per_page + COUNTED_AHEAD

    @cached_property
    def counted(self) -> int:
        rows: Any = self.object_list
        rows = rows.data.data if isinstance(rows, BoundRows) else rows
        return rows.order_by().values("pk")[: self.horizon + 1].count() if isinstance(rows, QuerySet) else len(rows)

    @property
    def count(self) -> int:
        return min(self.counted, self.horizon)

    @property
    def has_more(self) -> bool:
        return self.counted > self.horizon


def count_ahead(rows: QuerySet[Any]) -> int:
    """Anything over `COUNTED_AHEAD` means only “more”."""
    return rows.order_by().values("pk")[: COUNTED_AHEAD + 1].count()


def first_of(rows: QuerySet[Any], most: int) -> tuple[list[Any], int]:
    """So many rows, and `count_ahead` of all.

    Their ids are found first: a list's joins and totals take longer to write as SQL than to learn that it is empty.
    """
    ids = list(rows.values_list("pk", flat=True)[:most])
    return list(rows.filter(pk__in=ids)) if ids else [], len(ids) if len(ids) < most else count_ahead(rows)


def first_rows(title: str, rows: QuerySet[Any], table_class: type[Table], all_url: str) -> Found:
    shown, count = first_of(rows, ROWS_SHOWN)
    return Found(title, table_class(shown, orderable=False), count, all_url)


def count_text(count: int) -> str:
    return f"{say(COUNTED_AHEAD)}+" if count > COUNTED_AHEAD else say(count)


def paged(request: HttpRequest, table: Table) -> Table:
    RequestConfig(request, paginate=False).configure(table)
    asked = request.GET.get(table.prefixed_page_field)
    table.paginator = ShortSightedPaginator(table.rows, PAGE_SIZE, page_asked=asked)
    table.page = table.paginator.get_page(asked)
    return table


def chosen(filters: FilterSet) -> QuerySet[Any]:
    """A filter that cannot be read shows no rows, not all of them."""
    return filters.qs if filters.is_valid() else filters.queryset.none()


def exported(request: HttpRequest, name: str, table: Table) -> HttpResponseBase | None:
    """All the table's rows as a file, if the request has `?export=`. A column's `value_…` gives its cell."""
    respond = exports.RESPONSES.get(request.GET.get("export", ""))
    if respond is None:
        return None
    RequestConfig(request, paginate=False).configure(table)
    columns = [column for column in table.columns.iterall() if not column.column.exclude_from_export]
    records, readers = table.data.data, [cell_reader(table, column) for column in columns]

    def rows() -> Iterator[list[Any]]:
        for record in records.iterator(2000) if isinstance(records, QuerySet) else records:
            yield [read(record) for read in readers]

    return respond(name, [str(column.header) for column in columns], rows())


def list_page(
    request: HttpRequest,
    title: str,
    filters: FilterSet,
    table_class: type[Table],
    *,
    empty: str,
    links: Sequence[Link] = (),
    template: str = "list.html",
    **context: Any,
) -> HttpResponseBase:
    """`empty` says what to do when there are no rows at all; `links` are the page's buttons."""
    rows = chosen(filters)
    kind = round_trip.listed_at(getattr(request.resolver_match, "url_name", None))
    if kind and (asked := request.GET.get("export", "")) in round_trip.FORMATS:
        return round_trip.response(kind, asked, rows)
    table = table_class(rows)
    if file := exported(request, title, table):
        return file
    is_filtered = any(request.GET.get(name) for name in filters.filters)
    own = {"filters": filters, "table": paged(request, table), "is_filtered": is_filtered, "round_trip": bool(kind)}
    return render(request, template, own | context | {"title": title, "empty": empty, "links": links})
