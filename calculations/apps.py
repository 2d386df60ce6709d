from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext_lazy as _


class CalculationsConfig(AppConfig):
    name = "calculations"
    verbose_name = _("Installation")

    def ready(self) -> None:
        from calculations.db import guards
        from calculations.operations.installation import install, plug_in
        from calculations.operations.plugin import PLUGIN

        plug_in(PLUGIN)
        pre_migrate.connect(guards.remove, sender=self)
        post_migrate.connect(install, sender=self)
