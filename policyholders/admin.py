from django.contrib import admin

from calculations.web.admin_tools import TYPED_FIELDS, FoldedSearch
from policyholders.models import Activity, Policyholder
from policyholders.web.forms import PolicyholderForm


@admin.register(Policyholder)
class PolicyholderAdmin(FoldedSearch):
    form = PolicyholderForm
    formfield_overrides = TYPED_FIELDS
    list_display = ("name", "kind", "inn", "reg_number", "okved", "risk_class")
    list_filter = ("kind",)
    ordering = ("-id",)


@admin.register(Activity)
class ActivityAdmin(FoldedSearch):
    list_display = ("code", "name")
