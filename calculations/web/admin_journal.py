"""What the site adds to every registered admin: the audit log, refusal of stale forms, and quick lists."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from calculations.log import journal
from calculations.models import lines
from calculations.services import records
from calculations.web.context import user_of
from calculations.web.lists import ShortSightedPaginator

ROLES_CHANGED = journal.event("user.roles", _("Roles changed"))


def _roles(user: User) -> dict[str, list[str]]:
    return {"groups": sorted(user.groups.values_list("name", flat=True))}


class Journalled(admin.ModelAdmin):
    show_full_result_count = False

    def has_module_permission(self, request: HttpRequest) -> bool:
        return super().has_module_permission(request) and lines.is_open(request.user, self.opts.app_label)

    def get_paginator(self, request: HttpRequest, queryset: Any, per_page: int, *args: Any, **kwargs: Any) -> Any:
        return ShortSightedPaginator(queryset, per_page, page_asked=request.GET.get("p"))

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return self._changing(super().changeform_view, request, *args, **kwargs)

    def delete_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return self._changing(super().delete_view, request, *args, **kwargs)

    def _changing(self, view: Callable[..., Any], request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method != "POST":
            return view(request, *args, **kwargs)
        with transaction.atomic():
            records.lock_if_source(self.model)
            return view(request, *args, **kwargs)

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        row = context["original"]
        stored = type(row)._default_manager.filter(pk=row.pk).first() if row else None
        context["seen"] = request.POST.get("seen") or (records.version(stored) if stored else "")
        return super().render_change_form(request, context, *args, **kwargs)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, obj, change=change, **kwargs)
        seen = request.POST.get("seen")
        if obj is None or seen is None or seen == records.version(records.locked(obj) or obj):
            return form

        class StaleForm(form):
            def clean(self) -> None:
                raise ValidationError(records.STALE)

        return StaleForm

    def save_model(self, request: HttpRequest, obj: Model, form: Any, change: bool) -> None:
        stored = records.locked(obj)
        super().save_model(request, obj, form, change)
        records.note_change(user_of(request), stored, obj)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        before = _roles(form.instance) if isinstance(form.instance, User) else None
        super().save_related(request, form, formsets, change)
        if before and (after := _roles(form.instance)) != before:
            journal.log(user_of(request), ROLES_CHANGED, form.instance, before=before, after=after)

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        stored = {
            each.instance.pk: records.locked(each.instance) for each in formset.initial_forms if each.has_changed()
        }
        super().save_formset(request, form, formset, change)
        for row in (*formset.new_objects, *(row for row, _fields in formset.changed_objects)):
            records.note_change(user_of(request), stored.pop(row.pk, None), row)
        for row in stored.values():
            if row and records.locked(row) is None:
                records.note_change(user_of(request), row, None)

    def delete_model(self, request: HttpRequest, obj: Model) -> None:
        stored = records.locked(obj)
        super().delete_model(request, obj)
        records.note_change(user_of(request), stored, None)
