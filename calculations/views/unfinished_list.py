"""A person's own unfinished work, to go on with or to throw away."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from calculations.models import roles, selectors
from calculations.web.context import user_of
from calculations.web.pages import needs


@needs(roles.VIEW)
def unfinished_list(request: HttpRequest) -> HttpResponse:
    context = {"title": _("Unfinished work"), "works": selectors.unfinished_of(user_of(request))}
    return render(request, "calculations/unfinished_list.html", context)
