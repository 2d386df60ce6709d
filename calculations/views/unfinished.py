from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import roles
from calculations.services import unfinished
from calculations.web.context import user_of
from calculations.web.pages import needs, next_page


@require_POST
@needs(roles.VIEW)
def discard(request: HttpRequest, token: str) -> HttpResponse:
    unfinished.discard(user_of(request), token)
    if "HX-Request" in request.headers:
        return HttpResponse()
    messages.success(request, _("The unfinished work is discarded."))
    return redirect(next_page(request) or "desk")
