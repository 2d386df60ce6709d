from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from calculations.models import Certificate, roles
from calculations.services import keys
from calculations.web.context import user_of
from calculations.web.pages import attempt, form_page, needs, posted

LARGEST_PKCS12 = 1_000_000


class KeyForm(forms.Form):
    file = forms.FileField(label=gettext_lazy("PKCS#12 file (.p12 or .pfx)"))
    password = forms.CharField(
        label=gettext_lazy("Its password"), required=False, strip=False, widget=forms.PasswordInput
    )


@needs(roles.MANAGE_KEYS)
def overview(request: HttpRequest) -> HttpResponse:
    context = {
        "title": _("Signing keys"),
        "certificates": Certificate.objects.order_by("-id"),
        "today": timezone.localdate(),
        "gost": bool(settings.TARIFNIK_GOST_COMMAND),
    }
    return render(request, "calculations/keys.html", context)


@sensitive_post_parameters("password")
@needs(roles.MANAGE_KEYS)
def install(request: HttpRequest) -> HttpResponse:
    def save(cleaned: dict[str, Any]) -> None:
        keys.install(user_of(request), cleaned["file"].read(LARGEST_PKCS12), cleaned["password"])

    title, done = _("Install the organisation's key"), _("New sheets are now signed with the new key.")
    return form_page(request, title, KeyForm(**posted(request)), save, back=reverse("signing"), done=done)


@require_POST
@needs(roles.MANAGE_KEYS)
def rotate(request: HttpRequest) -> HttpResponse:
    attempt(request, lambda: keys.rotate(user_of(request)), _("New sheets are now signed with the new key."))
    return redirect("signing")
