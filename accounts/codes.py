"""One-time codes (TOTP), which an installation may require of its approvers."""

from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin

from calculations.models import Organisation, roles


def needs_code(user: Any) -> bool:
    return (
        user.has_perm(roles.APPROVE)
        and not user.is_verified()
        and Organisation.objects.filter(approvers_need_code=True).exists()
    )


class CodeRequiredMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Any, *arguments: Any) -> HttpResponse | None:
        open_to_all = not getattr(view, "login_required", True)
        if open_to_all or request.path in (reverse("code"), reverse("logout")) or not needs_code(request.user):
            return None
        return redirect_to_login(request.get_full_path(), reverse("code"))
