"""Cases left out by a specialist, and what courts have ruled. Each row is made by the approval of its sheet."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from discounts.models.reference import year_field
from discounts.models.register import Case, employer_field


class Exclusion(models.Model):
    """It applies only while the case has the employer and the date for which it was approved."""

    record = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="exclusion")
    case = models.ForeignKey(Case, models.PROTECT, "exclusions")
    employer = employer_field("exclusions")
    occurred_on = models.DateField(_("date of the case"))
    ground = models.CharField(_("Ground for leaving out"), max_length=500)
    in_force = models.BooleanField(default=True)

    class Meta:
        verbose_name = _("case left out")
        verbose_name_plural = _("cases left out")
        constraints = [
            models.UniqueConstraint(
                fields=["case", "employer", "occurred_on"],
                condition=models.Q(in_force=True),
                name="one_exclusion_in_force",
            )
        ]

    def __str__(self) -> str:
        return str(self.record)

    def get_absolute_url(self) -> str:
        return self.record.get_absolute_url()


class CourtRuling(models.Model):
    record = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="court_ruling")
    #: The decision or refusal that was contested.
    sheet = models.ForeignKey("calculations.Calculation", models.PROTECT, "court_rulings")
    year = year_field()
    ruled_on = models.DateField()
    #: A `Finding`.
    finding = models.CharField(max_length=10)
    in_force = models.BooleanField(default=True)

    def __str__(self) -> str:
        return str(self.record)
