from typing import Any

from axes.utils import reset as unlock
from django import forms
from django.contrib import admin, messages
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from calculations.log import journal
from calculations.models import Organisation
from calculations.models.roles import role_label
from calculations.web.context import user_of
from calculations.web.first_steps import is_setting_up

admin.site.unregister([User, Group, TOTPDevice])

ACCESS_RESTORED = journal.event("user.restored", _("Sign-in restored"))
PASSWORD_CHANGED = journal.event("user.password", _("Password changed"))


class RolesField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return role_label(obj)


class FirstStep(admin.ModelAdmin):
    """Until the first sheet, saving leads back to the desk's checklist."""

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: str | None = None) -> HttpResponse:
        if "_save" not in request.POST or not is_setting_up(user_of(request)):
            return super().response_add(request, obj, post_url_continue)
        messages.success(request, _("Saved."))
        return redirect("desk")


@admin.register(User)
class UserAdmin(FirstStep, auth_admin.UserAdmin):
    """Rights come from roles alone. Users are deactivated, never deleted: sheets name them."""

    list_display = ("username", "first_name", "last_name", "roles", "is_active", "last_login")
    list_filter = ("is_active",)
    filter_horizontal = ()
    actions = ("restore_access",)
    fieldsets = (
        (None, {"fields": ("username", "password", "first_name", "last_name", "email", "groups", "is_active")}),
    )
    add_fieldsets = (
        (None, {"fields": ("username", "password1", "password2", "first_name", "last_name", "email", "groups")}),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    def formfield_for_manytomany(self, db_field: Any, request: Any = None, **kwargs: Any) -> Any:
        groups = Group.objects.order_by("id")
        meaning = _(
            "An underwriter prepares; an approver also approves others' work; an actuary also keeps books and industry "
            "values; an auditor only reads; an administrator keeps users and reference data."
        )
        return RolesField(
            groups, label=_("Roles"), help_text=meaning, required=False, widget=forms.CheckboxSelectMultiple
        )

    def has_change_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        outranked = obj is not None and obj.is_superuser and not request.user.is_superuser
        return super().has_change_permission(request, obj) and not outranked

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        return False

    @admin.action(description=_("Unlock sign-in and forget the authenticator app"), permissions=["change"])
    def restore_access(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            if self.has_change_permission(request, user):
                unlock(username=user.username)
                TOTPDevice.objects.filter(user=user).delete()
                journal.log(user_of(request), ACCESS_RESTORED, user)
        self.message_user(request, _("Sign-in restored"))

    def log_change(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        if request.resolver_match and request.resolver_match.url_name == "auth_user_password_change":
            journal.log(user_of(request), PASSWORD_CHANGED, obj)
        return super().log_change(request, obj, message)

    @admin.display(description=_("Roles"))
    def roles(self, user: User) -> str:
        return ", ".join(map(role_label, user.groups.all()))


class LogoInput(forms.ClearableFileInput):
    # The usual template links to the file, and stored files have no public address.
    template_name = "admin/logo_input.html"


@admin.register(Organisation)
class OrganisationAdmin(FirstStep):
    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name == "logo":
            kwargs["widget"] = LogoInput
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Organisation.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Organisation | None = None) -> bool:
        return False
