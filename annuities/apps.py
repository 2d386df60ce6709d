from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class AnnuitiesConfig(AppConfig):
    name = "annuities"
    verbose_name = _("Annuities")

    def ready(self) -> None:
        from annuities.plugin.declaration import PLUGIN
        from calculations.operations.installation import plug_in

        plug_in(PLUGIN)
