from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _


class Token(models.Model):
    """Acts as its user, with the roles that the user has at the time. Only its hash is stored."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "tokens", verbose_name=_("User"))
    name = models.CharField(_("purpose"), max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(_("created on"), auto_now_add=True)
    revoked_at = models.DateTimeField(_("revoked on"), null=True)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return f"{self.user.username}: {self.name}"
