from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from annuities.rules import series
from annuities.rules.request import BASES
from annuities.rules.series import RATE_BOUNDS
from calculations.models.base import Named
from calculations.models.fields import ExactField
from calculations.rules.text import Text
from calculations.text.language import say

#: The code of the shipped series, which is also the one that the Bank publishes as JSON.
REFINANCING = "refinancing"
NOT_YET_COMPLETE = Text("the history cannot be complete through a day that has not come")


def basis_choices() -> list[tuple[str, str]]:
    return [(basis.value, say(label)) for basis, label in BASES.items()]


class RateSeries(Named):
    code = models.SlugField(_("code"), unique=True)
    basis = models.CharField(_("basis"), max_length=20, choices=basis_choices)
    known_through = models.DateField(
        _("known through"), help_text=_("The last day for which the history is complete. Later payments are forecasts.")
    )
    source = models.CharField(_("source of the data"), max_length=300, blank=True)

    class Meta:
        ordering = ["id"]
        verbose_name = _("series of rates")
        verbose_name_plural = _("rate series")
        permissions = [("update_rates", "Can bring a series of rates up to date and correct it")]

    def get_absolute_url(self) -> str:
        return reverse("annuity-series", args=[self.pk])

    def clean(self) -> None:
        if self.known_through and self.known_through > timezone.localdate():
            raise ValidationError({"known_through": say(NOT_YET_COMPLETE)})

    def for_rules(self) -> series.Series:
        rates = sorted(series.Rate(rate.starts_on, rate.percent) for rate in self.rates.all())
        return series.Series(self.name, tuple(rates), self.known_through)


class Rate(models.Model):
    series = models.ForeignKey(RateSeries, models.CASCADE, "rates")
    starts_on = models.DateField(_("in force from"))
    percent = ExactField(_("rate, %"), bounds=RATE_BOUNDS)

    class Meta:
        ordering = ["-starts_on"]
        verbose_name = _("rate")
        verbose_name_plural = _("rates")
        constraints = [models.UniqueConstraint(fields=["series", "starts_on"], name="one_rate_per_date")]

    def __str__(self) -> str:
        return say(self.starts_on)


class Contribution(models.Model):
    """Whose word a part of a series stands on. What the Bank's service or a command wrote has no such row."""

    series = models.ForeignKey(RateSeries, models.CASCADE, "contributions")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+")
    #: The author was the last to enter, correct or remove the rate that starts on this day, unless `through` is set.
    day = models.DateField()
    #: The author declared the history complete from `day` through this one.
    through = models.DateField(null=True)

    class Meta:
        default_permissions = ()
        verbose_name = _("author of a rate")
        verbose_name_plural = _("authors of rates")

    def __str__(self) -> str:
        return say(self.day)
