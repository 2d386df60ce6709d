"""The home page and the search box's results."""

from typing import Any
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django_tables2 import Table

from calculations.models import Status, lines, roles, selectors
from calculations.models.searching import one_search
from calculations.plugins.parts import Found
from calculations.views.calculation_list import CalculationTable
from calculations.web.context import user_of
from calculations.web.desk.gathering import desk_of
from calculations.web.first_steps import first_steps, is_setting_up
from calculations.web.lists import first_of
from calculations.web.pages import needs

ROWS_SHOWN = 10


def first_rows(title: str, rows: QuerySet[Any], table_class: type[Table], all_url: str) -> Found:
    shown, count = first_of(rows, ROWS_SHOWN)
    return Found(title, table_class(shown, orderable=False), count, all_url)


def desk(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if not user.has_perm(roles.VIEW):
        return render(request, "calculations/no_role.html")
    context = {"chores": first_steps() if is_setting_up(user) else [], "desk": desk_of(user)}
    return render(request, "calculations/desk.html", context)


@one_search()
def _found(user: User, query: str) -> list[Found]:
    calculations = selectors.search(selectors.listed_for(user).exclude(status=Status.DISCARDED), query)
    sources = (source for plugin in lines.plugins_of(user) for source in plugin.searches)
    url = f"{reverse('calculations')}?{urlencode({'q': query})}"
    return [*(source(query) for source in sources), first_rows(_("Calculations"), calculations, CalculationTable, url)]


@needs(roles.VIEW)
def search(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "").strip()
    groups = _found(user_of(request), query) if query else []
    context = {"query": query, "groups": [group for group in groups if group.count]}
    return render(request, "calculations/search.html", context)
