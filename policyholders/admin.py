from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from calculations.admin_tools import TYPED_FIELDS
from calculations.models.fields import matching
from policyholders.forms import PolicyholderForm
from policyholders.models import Policyholder


@admin.register(Policyholder)
class PolicyholderAdmin(admin.ModelAdmin):
    form = PolicyholderForm
    formfield_overrides = TYPED_FIELDS
    list_display = ("name", "kind", "inn", "reg_number", "okved", "risk_class")
    list_filter = ("kind",)
    search_fields = ("search_text",)

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Policyholder], search_term: str
    ) -> tuple[QuerySet[Policyholder], bool]:
        return queryset.filter(matching(search_term, "search_text")), False
