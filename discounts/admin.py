from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from calculations.admin_tools import TYPED_FIELDS
from calculations.language import say
from discounts.models import Edition, RiskClass


@admin.register(Edition)
class EditionAdmin(admin.ModelAdmin):
    formfield_overrides = TYPED_FIELDS
    list_display = ("code", "starts_on", "citation_ru", "confirmed")


@admin.register(RiskClass)
class RiskClassAdmin(admin.ModelAdmin):
    formfield_overrides = TYPED_FIELDS
    list_display = ("number", "rate", "confirmed")

    @admin.display(description=_("rate, %"))
    def rate(self, risk_class: RiskClass) -> str:
        return say(risk_class.rate_percent)
