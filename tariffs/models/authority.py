from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import HundredthsField
from calculations.models.roles import display_name
from calculations.rules.currencies import currency_choices
from calculations.rules.request import Bounds


class Limit(models.Model):
    """What one approver may approve in one currency. An approver with no such rows has no limits."""

    approver = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "tariff_limits", verbose_name=_("Approver"))
    currency = models.CharField(_("currency"), max_length=3, choices=currency_choices, default="RUB")
    sum_insured = HundredthsField(
        _("largest sum insured"), null=True, blank=True, help_text=_("Of all lines together. Empty means any.")
    )
    cut_percent = HundredthsField(
        _("deepest cut of a base rate, %"),
        null=True,
        blank=True,
        bounds=Bounds(least=0, most=100),
        help_text=_("30 allows a combined factor down to 0.7. Empty means any."),
    )

    class Meta:
        verbose_name = _("approver's limit")
        verbose_name_plural = _("approvers' limits")
        constraints = [models.UniqueConstraint(fields=["approver", "currency"], name="one_limit_per_currency")]

    def __str__(self) -> str:
        return f"{display_name(self.approver)}, {self.currency}"
