from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class TariffsConfig(AppConfig):
    name = "tariffs"
    verbose_name = _("Tariffs")

    def ready(self) -> None:
        from calculations.operations.installation import plug_in
        from tariffs.plugin.declaration import PLUGIN

        plug_in(PLUGIN)
