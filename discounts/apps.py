from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class DiscountsConfig(AppConfig):
    name = "discounts"
    verbose_name = _("Discounts and surcharges")

    def ready(self) -> None:
        from calculations.operations.installation import plug_in
        from discounts.plugin.declaration import PLUGIN

        plug_in(PLUGIN)
