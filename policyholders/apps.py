from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class PolicyholdersConfig(AppConfig):
    name = "policyholders"
    verbose_name = _("Policyholders")

    def ready(self) -> None:
        from calculations.operations.installation import plug_in
        from policyholders.plugin.declaration import PLUGIN

        plug_in(PLUGIN)
