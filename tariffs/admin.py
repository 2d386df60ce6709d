from collections.abc import Callable
from typing import Any

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.services import records
from calculations.services.common import Conflict
from calculations.text.language import say
from calculations.web.admin_tools import TYPED_FIELDS
from calculations.web.context import user_of
from calculations.web.tables import link
from tariffs import services
from tariffs.models import Band, Book, BookVersion, CurrencyCorridor, Factor, Risk, TermStep
from tariffs.selectors import read_book, read_margins_of, read_risk
from tariffs.selectors.contents import contents_of, fingerprint
from tariffs.services import looks


def version_of(row: Any) -> BookVersion:
    return row if isinstance(row, BookVersion) else row.version


def is_frozen(row: Any) -> bool:
    return row is not None and version_of(row).is_approved


class DraftOnlyAdmin(admin.ModelAdmin):
    """A version, or a row of one: read-only once approved, and until then every editor is remembered."""

    formfield_overrides = TYPED_FIELDS

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and not is_frozen(obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request, obj) and not is_frozen(obj)

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method == "GET":
            looks.note_glances(user_of(request), BookVersion.objects.filter(approved_at=None))
        return super().changelist_view(request, *args, **kwargs)

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any) -> Any:
        if (row := context["original"]) and (version := BookVersion.objects.filter(pk=version_of(row).pk).first()):
            looks.note_glances(user_of(request), [version])
            context["seen_version"] = request.POST.get("seen_version") or fingerprint(contents_of(version))
        return super().render_change_form(request, context, *args, **kwargs)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        """The site refuses a form whose own row has changed. As on the pages, here any part of the version counts."""
        form: Any = super().get_form(request, obj, change=change, **kwargs)
        seen = request.POST.get("seen_version")
        if not (obj and seen) or seen == fingerprint(contents_of(records.locked(version_of(obj)) or version_of(obj))):
            return form

        class StaleForm(form):
            def clean(self) -> None:
                raise ValidationError(records.STALE)

        return StaleForm

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if version_of(obj).pk:
            services.note_edit(user_of(request), version_of(obj))
        super().save_model(request, obj, form, change)

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        services.note_edit(user_of(request), version_of(obj))
        super().delete_model(request, obj)


class DraftOnlyInline(admin.TabularInline):
    formfield_overrides = TYPED_FIELDS
    extra = 0

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_add_permission(request, obj) and not is_frozen(obj)


class TermStepInline(DraftOnlyInline):
    model = TermStep


class CurrencyInline(DraftOnlyInline):
    model = CurrencyCorridor
    fields = ("currency", "least", "most")


class BandInline(DraftOnlyInline):
    model = Band
    fields = ("key_over", "key_up_to", "least", "most")


@admin.register(Book)
class BookAdmin(admin.ModelAdmin):
    list_display = ("__str__", "code")

    def get_readonly_fields(self, request: HttpRequest, obj: Book | None = None) -> tuple[str, ...]:
        return ("code",) if obj else ()


@admin.register(BookVersion)
class BookVersionAdmin(DraftOnlyAdmin):
    list_display = ("__str__", "starts_on", "approved_at", "contents")
    list_filter = ("book",)
    list_select_related = ("book",)
    inlines = (TermStepInline, CurrencyInline)
    actions = ("copy", "approve", "approve_with_gaps")

    def get_readonly_fields(self, request: HttpRequest, obj: BookVersion | None = None) -> tuple[str, ...]:
        return ("book", "contents", "approver", "approved_at") if obj else ()

    def save_model(self, request: HttpRequest, obj: BookVersion, form: Any, change: bool) -> None:
        if not change:
            obj.number = services.next_number(obj.book)
        super().save_model(request, obj, form, change)
        obj.editors.add(user_of(request))

    def has_approve_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(services.APPROVE_VERSION)

    @admin.display(description=_("contents"))
    def contents(self, version: BookVersion) -> str:
        risks, factors = (
            f"{reverse(f'admin:tariffs_{name}_changelist')}?version__id__exact={version.pk}"
            for name in ("risk", "factor")
        )
        return format_html(
            '<a href="{}">{}</a>, <a href="{}">{}</a>', risks, gettext("risks"), factors, gettext("factors")
        )

    @admin.action(description=_("Copy into a new draft"), permissions=["add"])
    def copy(self, request: HttpRequest, versions: QuerySet[BookVersion]) -> None:
        self._apply(request, versions, services.copy_version, gettext("%(version)s is a new draft."))

    @admin.action(description=_("Approve and freeze"), permissions=["approve"])
    def approve(self, request: HttpRequest, versions: QuerySet[BookVersion]) -> None:
        self._approve(request, versions, accepts_gaps=False)

    @admin.action(
        description=_("Approve, accepting that the data's source, period or standards are not stated"),
        permissions=["approve"],
    )
    def approve_with_gaps(self, request: HttpRequest, versions: QuerySet[BookVersion]) -> None:
        self._approve(request, versions, accepts_gaps=True)

    def _approve(self, request: HttpRequest, versions: QuerySet[BookVersion], accepts_gaps: bool) -> None:
        def as_seen(user: User, version: BookVersion) -> BookVersion:
            return services.approve_version(user, version, looks.last_seen(user, version), accepts_gaps=accepts_gaps)

        self._apply(request, versions, as_seen, gettext("%(version)s is approved."))

    def _apply(
        self,
        request: HttpRequest,
        versions: QuerySet[BookVersion],
        service: Callable[[User, BookVersion], BookVersion],
        done: str,
    ) -> None:
        for version in versions:
            try:
                result = service(user_of(request), version)
            except Conflict as conflict:
                messages.error(request, format_html("{}: {}", link(version.get_absolute_url(), version), conflict))
            else:
                self.log_change(request, result, done % {"version": result})
                messages.success(request, done % {"version": result})


class EntryAdmin(DraftOnlyAdmin):
    list_filter = ("version",)
    list_select_related = ("version__book",)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        first = ["version", "code", "name_ru", "name_en"]
        return first + [name for name in super().get_fields(request, obj) if name not in first]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return ("version", "code") if obj else ()

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        drafts = BookVersion.objects.filter(approved_at=None)
        return super().formfield_for_foreignkey(db_field, request, queryset=drafts, **kwargs)


@admin.register(Risk)
class RiskAdmin(EntryAdmin):
    list_display = ("__str__", "code", "version", "base_rate")

    @admin.display(description=_("Base rate"))
    def base_rate(self, risk: Risk) -> str:
        if risk.version.pools_loading:
            return say(read_book(risk.version).risks[risk.code].derivation.base_rate)
        return say(read_risk(risk, read_margins_of(risk.version)).derivation.base_rate)


@admin.register(Factor)
class FactorAdmin(EntryAdmin):
    list_display = ("__str__", "code", "version")
    inlines = (BandInline,)
