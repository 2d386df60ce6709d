from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import HundredthsField
from discounts.models.reference import year_field
from discounts.rules.register import INDUSTRY_VALUE
from policyholders.models.identifiers import validate_okved


class IndustryValue(models.Model):
    """The approved A, B and C of one OKVED code, for the tariffs of one year."""

    year = year_field()
    okved = models.CharField(_("OKVED code"), max_length=8, validators=[validate_okved])
    a = HundredthsField("A", bounds=INDUSTRY_VALUE)
    b = HundredthsField("B", bounds=INDUSTRY_VALUE)
    c = HundredthsField("C", bounds=INDUSTRY_VALUE)

    class Meta:
        verbose_name = _("industry value")
        verbose_name_plural = _("industry values")
        constraints = [
            models.UniqueConstraint(
                fields=["okved", "year"],
                name="one_value_per_code_and_year",
                violation_error_message=_("This code already has values for that year."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.okved}, {self.year}"


class IndustryDraft(models.Model):
    """Values derived from the register. Its job's result holds the pooled totals of each code."""

    year = year_field()
    as_of = models.DateField()
    job = models.OneToOneField("calculations.Job", models.PROTECT, related_name="industry_draft")
    approver = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    approved_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return gettext("Derived industry values for %(year)s") % {"year": self.year}

    def get_absolute_url(self) -> str:
        return reverse("industry-draft", args=[self.pk])
