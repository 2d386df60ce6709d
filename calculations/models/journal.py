from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import SearchField


class Entry(models.Model):
    """One line of the audit log. It is written in the same transaction as the change that it describes."""

    at = models.DateTimeField(_("when"), db_index=True)
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("who"))
    #: As it was then: an account can be renamed.
    actor_name = models.CharField(_("who"), max_length=500)
    action = models.CharField(_("event"), max_length=50, db_index=True)
    subject_type = models.CharField(max_length=100)
    subject_id = models.CharField(max_length=50)
    subject = models.TextField(_("record"))
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)
    comment = models.TextField(blank=True)

    search_text = SearchField(sources=("subject", "comment"))

    class Meta:
        default_permissions = ["view"]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return f"{self.action} {self.subject}"


class Seal(models.Model):
    """An entry's link in the hash chain. It is added after the commit, so that no user waits on another's."""

    position = models.PositiveBigIntegerField(primary_key=True)
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="seal")
    digest = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.digest
