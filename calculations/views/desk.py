"""The home page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from calculations.models import roles
from calculations.web.context import user_of
from calculations.web.desk.gathering import desk_of
from calculations.web.first_steps import first_steps, is_setting_up


def desk(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if not user.has_perm(roles.VIEW):
        return render(request, "calculations/no_role.html")
    context = {"chores": first_steps() if is_setting_up(user) else [], "desk": desk_of(user)}
    return render(request, "calculations/desk.html", context)
