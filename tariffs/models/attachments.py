"""Files kept with a contract or with one of its claims."""

import secrets

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from tariffs.models.contracts import Contract
from tariffs.models.cover import OUTLIVING


def stored_name(attachment: models.Model, name: str) -> str:
    """A user's own file name never reaches the disk."""
    return f"attachments/{secrets.token_hex(16)}"


class Attachment(models.Model):
    contract = models.ForeignKey(Contract, related_name="attachments", **OUTLIVING)
    #: Empty for a file of the contract itself.
    claim = models.ForeignKey("tariffs.Claim", models.SET_NULL, "attachments", null=True)
    name = models.CharField(_("name"), max_length=200)
    file = models.FileField(_("File"), upload_to=stored_name)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    added_at = models.DateTimeField(auto_now_add=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", db_index=False)

    class Meta:
        ordering = ["id"]
        verbose_name = _("attached file")
        verbose_name_plural = _("attached files")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("tariff-attachment", args=[self.pk])
