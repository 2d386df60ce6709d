"""The admin site, opened by role and sharing the product's sign-in page."""

from typing import Any

from django.contrib import admin
from django.contrib.admin import apps
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.translation import gettext_lazy as _

#: Django's Russian for these reads badly in this product. Listed here, they get our catalogue's wording.
REWORDED = (
    _("Add %s"),
    _("Add %(name)s"),
    _("Add another %(verbose_name)s"),
    _("Change %s"),
    _("View %s"),
    _("Select %s to change"),
    _("Select %s to view"),
    _("Home"),
    _("Authentication and Authorization"),
    _("None available"),
    _("Save and add another"),
    _("Raw passwords are not stored, so there is no way to see the user’s password."),
)


class AdminSite(admin.AdminSite):
    site_header = site_title = _("Tarifnik")
    enable_nav_sidebar = False  # On a laptop it leaves no room for a list's columns.
    index_title = _("Reference data and users")
    empty_value_display = "—"

    def __init__(self, name: str = "admin") -> None:
        super().__init__(name)
        self.disable_action("delete_selected")  # It would skip the audit log, and "all" may mean a million rows.

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        from calculations.web.admin_journal import Journalled  # Needs the models, which load after this module.

        bases = (Journalled, admin_class) if admin_class else (Journalled,)
        super().register(model_or_iterable, type(bases[-1].__name__, bases, {}), **options)

    def has_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("calculations.open_admin")

    @method_decorator(login_not_required)
    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        from django.contrib.auth.views import redirect_to_login  # Needs the models, which load after this module.

        if request.user.is_authenticated and not self.has_permission(request):
            raise PermissionDenied
        return redirect_to_login(request.GET.get("next") or reverse("admin:index"))


class AdminConfig(apps.AdminConfig):
    default_site = "config.admin.AdminSite"
