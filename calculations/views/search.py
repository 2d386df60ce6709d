"""The search box's results."""

from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.models import Status, lines, roles, selectors
from calculations.models.searching import one_search
from calculations.plugins.parts import Found
from calculations.views.calculation_list import CalculationTable
from calculations.web.context import user_of
from calculations.web.lists import first_rows
from calculations.web.pages import needs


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
