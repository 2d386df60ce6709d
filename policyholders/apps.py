from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class PolicyholdersConfig(AppConfig):
    name = "policyholders"
    verbose_name = _("Policyholders")
