from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class AnnuitiesConfig(AppConfig):
    name = "annuities"
    verbose_name = _("Annuities")
