from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from annuities.forms.admin import RateFormSet, SeriesForm
from annuities.models import Rate, RateSeries
from annuities.services import rates
from calculations.web.admin_tools import TYPED_FIELDS
from calculations.web.context import user_of


class RateInline(admin.TabularInline):
    model = Rate
    formset = RateFormSet
    formfield_overrides = TYPED_FIELDS
    ordering = ("starts_on",)
    extra = 1


@admin.register(RateSeries)
class RateSeriesAdmin(admin.ModelAdmin):
    formfield_overrides = TYPED_FIELDS
    form = SeriesForm
    list_display = ("__str__", "basis", "known_through")
    inlines = (RateInline,)

    def get_readonly_fields(self, request: HttpRequest, obj: RateSeries | None = None) -> tuple[str, ...]:
        if obj is None:
            return ()
        # The basis decides which days index a payment, so it is one of an agreement's terms.
        return ("code", "basis") if obj.agreements.exists() else ("code",)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        rates.note_edited(user_of(request), form.instance, form.was, form.cleaned_data["reason"])
