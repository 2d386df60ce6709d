from typing import Any

from django.contrib import admin
from django.forms import model_to_dict
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from calculations.text.language import say
from calculations.web.admin_tools import TYPED_FIELDS, FoldedSearch
from discounts.models import (
    CalendarDay,
    Campaign,
    Case,
    Edition,
    IndustryValue,
    Payment,
    Report,
    RiskClass,
    Signer,
    Wording,
)
from discounts.selectors import calendar, wording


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


@admin.register(Campaign)
class CampaignAdmin(admin.ModelAdmin):
    formfield_overrides = TYPED_FIELDS
    list_display = ("year", "run_on", "surcharges_by", "applications_until", "discounts_by")

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return model_to_dict(Campaign.usual(calendar.next_year()))


@admin.register(Wording)
class WordingAdmin(admin.ModelAdmin):
    formfield_overrides = TYPED_FIELDS
    list_display = ("__str__", "post_ru")

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        year = calendar.next_year()
        return model_to_dict(wording.for_year(year)) | {"year": year}


@admin.register(Signer)
class SignerAdmin(admin.ModelAdmin):
    list_display = ("__str__", "post_ru")
    list_select_related = ("user",)


@admin.register(CalendarDay)
class CalendarDayAdmin(admin.ModelAdmin):
    formfield_overrides = TYPED_FIELDS
    list_display = ("day", "is_working")


@admin.register(IndustryValue)
class IndustryValueAdmin(admin.ModelAdmin):
    formfield_overrides = TYPED_FIELDS
    list_display = ("okved", "year", "a", "b", "c")
    list_filter = ("year",)
    search_fields = ("^okved",)


class EmployersRecordAdmin(FoldedSearch):
    formfield_overrides = TYPED_FIELDS
    search_fields = ("employer__search_text",)
    autocomplete_fields = list_select_related = ("employer",)


@admin.register(Report)
class ReportAdmin(EmployersRecordAdmin):
    list_display = ("employer", "year", "contributions", "headcount")


class PaymentInline(admin.TabularInline):
    model = Payment
    formfield_overrides = TYPED_FIELDS
    extra = 0


@admin.register(Case)
class CaseAdmin(EmployersRecordAdmin):
    list_display = ("case_number", "employer", "occurred_on", "kind", "fatal")
    inlines = (PaymentInline,)
