"""A person's own unfinished work, to go on with or to throw away."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import roles, selectors
from calculations.services import unfinished
from calculations.web.context import user_of
from calculations.web.pages import needs, next_page


@needs(roles.VIEW)
def unfinished_list(request: HttpRequest) -> HttpResponse:
    context = {"title": _("Unfinished work"), "works": selectors.unfinished_of(user_of(request))}
    return render(request, "calculations/unfinished_list.html", context)


@require_POST
@needs(roles.VIEW)
def discard(request: HttpRequest, token: str) -> HttpResponse:
    unfinished.discard(user_of(request), token)
    if "HX-Request" in request.headers:
        return HttpResponse()
    messages.success(request, _("The unfinished work is discarded."))
    return redirect(next_page(request) or "desk")
