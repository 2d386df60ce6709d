from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _


class CalculationsConfig(AppConfig):
    name = "calculations"
    verbose_name = _("Installation")

    def ready(self) -> None:
        from calculations import guards
        from calculations.installation import install

        autodiscover_modules("registration")
        autodiscover_modules("auditing")
        pre_migrate.connect(guards.remove, sender=self)
        post_migrate.connect(install, sender=self)
