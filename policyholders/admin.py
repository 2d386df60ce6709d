from django.contrib import admin

from calculations.admin_tools import TYPED_FIELDS, FoldedSearch
from policyholders.forms import PolicyholderForm
from policyholders.models import Activity, Policyholder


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
