from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.plugins.registry import registry


class UploadStatus(models.TextChoices):
    CHECKING = "checking", _("Being checked")
    CHECKED = "checked", _("Awaiting confirmation")
    REFUSED = "refused", _("Refused")
    LOADING = "loading", _("Being loaded")
    LOADED = "loaded", _("Loaded")


class Upload(models.Model):
    """A file given for import, and what became of it."""

    kind = models.CharField(_("table"), max_length=30)
    name = models.CharField(_("file"), max_length=255)
    file = models.FileField(upload_to="imports/%Y/%m")
    sha256 = models.CharField(max_length=64)
    #: A person's choices: see `calculations.imports.tables.Options`.
    options = models.JSONField(default=dict)
    status = models.CharField(_("status"), max_length=10, choices=UploadStatus, default=UploadStatus.CHECKING)
    #: Counts, the matched columns and the first findings of each sort; `findings` has them all.
    report = models.JSONField(default=dict)
    findings = models.FileField(upload_to="imports/%Y/%m", blank=True)
    job = models.ForeignKey("calculations.Job", models.PROTECT, "+", null=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("who"))
    created_at = models.DateTimeField(_("when"), auto_now_add=True)

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("imports")

    def __str__(self) -> str:
        return f"{self.table_name}: {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @property
    def table_name(self) -> str:
        return str(registry.importers[self.kind].name)


class RememberedColumns(models.Model):
    """How a person matched a file's headings to a table's columns."""

    kind = models.CharField(max_length=30)
    #: A digest of all the file's headings.
    headings = models.CharField(max_length=64)
    #: By column, the heading that it was given.
    columns = models.JSONField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["kind", "headings"], name="one_matching_per_headings")]

    def __str__(self) -> str:
        return self.kind
