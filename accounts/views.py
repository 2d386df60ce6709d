import base64
from typing import Any

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST
from django_otp.plugins.otp_totp.models import TOTPDevice

from accounts import tokens
from accounts.codes import needs_code
from accounts.models import Token
from calculations.admin import PASSWORD_CHANGED
from calculations.log import journal
from calculations.models import roles
from calculations.web.context import user_of
from calculations.web.pages import needs, next_page, posted

SIGNED_IN = journal.event("user.signed_in", gettext_lazy("Signed in"))
APP_LINKED = journal.event("user.totp", gettext_lazy("Authenticator app linked"))


class SignIn(auth.LoginView):
    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(**context, has_mail=bool(settings.EMAIL_HOST))

    def form_valid(self, form: Any) -> HttpResponse:
        journal.log(form.get_user(), SIGNED_IN, form.get_user())
        return super().form_valid(form)


class PasswordChange(auth.PasswordChangeView):
    template_name, success_url = "accounts/password.html", "/"

    def form_valid(self, form: Any) -> HttpResponse:
        journal.log(form.user, PASSWORD_CHANGED, form.user)
        messages.success(self.request, _("Password changed"))
        return super().form_valid(form)


class CodeForm(forms.Form):
    code = forms.CharField(
        label=gettext_lazy("Six-digit code"),
        max_length=10,
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"}),
    )


@never_cache
def code(request: HttpRequest) -> HttpResponse:
    user, onward = user_of(request), next_page(request) or "/"
    if not needs_code(user):
        return redirect(onward)
    form = CodeForm(**posted(request))
    with transaction.atomic():
        # The lock makes the device's own throttling, and its refusal of a used code, hold under parallel tries.
        device = TOTPDevice.objects.select_for_update().filter(user=user).order_by("id").first()
        device = device or TOTPDevice.objects.create(user=user, name="app", confirmed=False)
        if form.is_valid():
            if device.verify_token(form.cleaned_data["code"].replace(" ", "")):
                if not device.confirmed:
                    device.confirmed = True
                    device.save()
                    journal.log(user, APP_LINKED, user)
                django_otp.login(request, device)
                return redirect(onward)
            form.add_error("code", _("The code is wrong or already used. Wait for the next one and try again."))
    context: dict[str, object] = {"form": form}
    if not device.confirmed:
        context |= {
            "qr_code": segno.make(device.config_url).svg_data_uri(scale=4),
            "secret": base64.b32encode(device.bin_key).decode(),
        }
    return render(request, "accounts/code.html", context)


class TokenForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("What it is for"), max_length=100)


@never_cache
@needs(roles.VIEW)
def token_list(request: HttpRequest) -> HttpResponse:
    user, form, secret = user_of(request), TokenForm(**posted(request)), ""
    if form.is_valid():
        secret, form = tokens.create(user, form.cleaned_data["name"]), TokenForm()
    shown = Token.objects.all() if user.has_perm(tokens.MANAGE_ALL) else user.tokens.all()
    context = {
        "title": _("API tokens"),
        "form": form,
        "secret": secret,
        "tokens": shown.select_related("user").order_by("-id"),
    }
    return render(request, "accounts/tokens.html", context)


@require_POST
@needs(roles.VIEW)
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    tokens.revoke(user_of(request), get_object_or_404(Token, pk=pk))
    return redirect("tokens")
