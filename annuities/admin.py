from django.contrib import admin
from django.http import HttpRequest

from annuities.models import Rate, RateSeries
from calculations.web.admin_tools import TYPED_FIELDS


class RateInline(admin.TabularInline):
    model = Rate
    formfield_overrides = TYPED_FIELDS
    ordering = ("starts_on",)
    extra = 1


@admin.register(RateSeries)
class RateSeriesAdmin(admin.ModelAdmin):
    formfield_overrides = TYPED_FIELDS
    list_display = ("__str__", "basis", "known_through")
    inlines = (RateInline,)

    def get_readonly_fields(self, request: HttpRequest, obj: RateSeries | None = None) -> tuple[str, ...]:
        if obj is None:
            return ()
        # The basis decides which days index a payment, so it is one of an agreement's terms.
        return ("code", "basis") if obj.agreements.exists() else ("code",)
