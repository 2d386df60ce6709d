from functools import partial
from typing import Any
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django_tables2 import Table

from calculations.models import Calculation, Status, lines, roles, selectors
from calculations.plugins.parts import Found
from calculations.views.calculation_list import CalculationTable
from calculations.web.context import user_of
from calculations.web.first_steps import first_steps, is_setting_up
from calculations.web.lists import COUNTED_AHEAD
from calculations.web.pages import needs

ROWS_SHOWN = 10


def first_rows(title: str, rows: QuerySet[Any], table_class: type[Table], all_url: str) -> Found:
    shown = list(rows[:ROWS_SHOWN])
    count = len(shown) if len(shown) < ROWS_SHOWN else rows.order_by().values("pk")[: COUNTED_AHEAD + 1].count()
    return Found(title, table_class(shown, orderable=False), count, all_url)


def _group(title: str, rows: QuerySet[Calculation], **list_filters: Any) -> Found:
    table: Any = partial(CalculationTable, exclude=["author"] if "author" in list_filters else [])
    return first_rows(title, rows, table, f"{reverse('calculations')}?{urlencode(list_filters)}")


def desk(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if not user.has_perm(roles.VIEW):
        return render(request, "calculations/no_role.html")
    rows, drafts, plugins = selectors.listed_for(user), selectors.drafts_of(user), lines.plugins_of(user)
    groups = [
        _group(_("Waiting for my approval"), selectors.awaiting_approval_by(user), status=Status.SUBMITTED),
        _group(_("Returned to me"), drafts.filter(status=Status.RETURNED), author=user.pk, status=Status.RETURNED),
        _group(_("My drafts"), drafts.filter(status=Status.DRAFT), author=user.pk, status=Status.DRAFT),
        _group(
            _("Submitted by me"),
            rows.filter(author=user, status=Status.SUBMITTED),
            author=user.pk,
            status=Status.SUBMITTED,
        ),
        *(group for plugin in plugins for source in plugin.desk_groups for group in source(user)),
        _group(_("Recently approved"), rows.filter(status=Status.APPROVED), status=Status.APPROVED),
    ]
    notices = [notice for plugin in plugins for source in plugin.notices for notice in source(user)]
    context = {
        "chores": first_steps() if is_setting_up(user) else [],
        "groups": [group for group in groups if group.count],
        "notices": sorted(notices, key=lambda notice: not notice.urgent),
    }
    return render(request, "calculations/desk.html", context)


@needs(roles.VIEW)
def search(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "").strip()
    groups = []
    if query:
        found = selectors.search(selectors.listed_for(request.user).exclude(status=Status.DISCARDED), query)
        sources = (source for plugin in lines.plugins_of(request.user) for source in plugin.searches)
        groups = [*(source(query) for source in sources), _group(_("Calculations"), found, q=query)]
    context = {"query": query, "groups": [group for group in groups if group.count]}
    return render(request, "calculations/search.html", context)
