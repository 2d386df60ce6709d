from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext_lazy as _


class DiscountsConfig(AppConfig):
    name = "discounts"
    verbose_name = _("Discounts and surcharges")

    def ready(self) -> None:
        from calculations.operations.installation import plug_in
        from discounts.models import writes
        from discounts.plugin.declaration import PLUGIN

        plug_in(PLUGIN)
        pre_migrate.connect(writes.forget, sender=self)
        post_migrate.connect(writes.install, sender=self)
