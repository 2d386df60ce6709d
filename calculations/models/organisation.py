from django.core.validators import FileExtensionValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from calculations.models.base import Named


class Organisation(Named):
    """The insurer whose letterhead the sheets carry. An installation has one."""

    address = models.CharField(_("address"), max_length=300, blank=True)
    details = models.CharField(
        _("details"),
        max_length=300,
        blank=True,
        help_text=_("Tax number, licence, telephone: one line of the letterhead."),
    )
    logo = models.ImageField(
        _("logo"), upload_to="letterhead", blank=True, validators=[FileExtensionValidator(["png", "jpg", "jpeg"])]
    )
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("letterhead")
        verbose_name_plural = _("letterhead")
