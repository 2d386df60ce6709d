"""A forgotten password, where the installation has a mail server."""

from typing import Any

from axes.utils import reset as unlock
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.urls import reverse_lazy
from django.utils.decorators import method_decorator
from django.utils.translation import gettext as _

from calculations.admin import PASSWORD_CHANGED
from calculations.log import journal


@method_decorator(login_not_required, name="dispatch")
class Ask(auth.PasswordResetView):
    template_name, success_url = "accounts/reset_ask.html", reverse_lazy("login")
    subject_template_name, email_template_name = "accounts/reset_subject.txt", "accounts/reset_mail.txt"

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not settings.EMAIL_HOST:
            raise Http404
        # The link is to the address that the server was given, whatever host the request named.
        self.extra_email_context = {"address": settings.TARIFNIK_URL}
        return super().dispatch(request, *args, **kwargs)

    def form_valid(self, form: Any) -> HttpResponse:
        messages.success(self.request, _("If a user has this address, a link is on its way. It works for one hour."))
        return super().form_valid(form)


class Choose(auth.PasswordResetConfirmView):
    template_name, success_url = "accounts/reset_choose.html", reverse_lazy("login")

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        journal.log(form.user, PASSWORD_CHANGED, form.user)
        unlock(username=form.user.username)
        messages.success(self.request, _("Password changed"))
        return super().form_valid(form)
