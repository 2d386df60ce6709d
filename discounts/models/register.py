"""What employers report, and the cases and payments that the insurer records."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import HundredthsField
from calculations.text.language import say
from discounts.models.reference import year_field
from discounts.rules import register


def employer_field(related_name: str, **options: Any) -> Any:
    return models.ForeignKey(
        "policyholders.Policyholder", models.PROTECT, related_name, verbose_name=_("employer"), **options
    )


def _count(label: Any) -> Any:
    return models.PositiveIntegerField(label, null=True, blank=True)


class Report(models.Model):
    """A year's totals, empty while it runs, and the workplaces and examinations on its 1 January."""

    employer = employer_field("reports", db_index=False)
    year = year_field()
    contributions = HundredthsField(_("contributions accrued"), null=True, blank=True, bounds=register.CONTRIBUTIONS)
    headcount = HundredthsField(_("average headcount"), null=True, blank=True, bounds=register.HEADCOUNT)
    workplaces_total = _count(_("all workplaces"))
    workplaces_assessed = _count(_("workplaces assessed"))
    workplaces_harmful = _count(_("harmful or dangerous"))
    exams_due = _count(_("due for examination"))
    exams_passed = _count(_("passed examination"))
    #: Of the latest ЕФС-1 loaded: its period's code × 1000 + its correction number.
    filing = models.PositiveSmallIntegerField(null=True, editable=False)

    class Meta:
        verbose_name = _("yearly report")
        verbose_name_plural = _("yearly reports")
        constraints = [
            models.UniqueConstraint(
                fields=["employer", "year"],
                name="one_report_per_year",
                violation_error_message=_("This employer already has a report for that year."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.employer.name}, {self.year}"

    def clean(self) -> None:
        if faults := {name: say(message) for name, message in register.report_faults(vars(self))}:
            raise ValidationError(faults)


class Case(models.Model):
    """One victim of an accident or an occupational disease, recognised as insured."""

    class Kind(models.TextChoices):
        ACCIDENT = "accident", _("Accident")
        DISEASE = "disease", _("Occupational disease")

    employer = employer_field("cases")
    case_number = models.CharField(_("case number"), max_length=50, unique=True)
    occurred_on = models.DateField(_("date of the case"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.ACCIDENT)
    fatal = models.BooleanField(_("fatal"), default=False)
    third_party_fault = models.BooleanField(_("third parties at fault"), default=False)
    hostile_act = models.BooleanField(_("shelling or terrorist act"), default=False)
    incapacity_days = models.PositiveSmallIntegerField(_("days of incapacity"))
    event = models.CharField(
        _("group event"), max_length=50, blank=True, help_text=_("Give every victim of one accident the same label.")
    )

    class Meta:
        verbose_name = _("insured case")
        verbose_name_plural = _("insured cases")

    def __str__(self) -> str:
        return self.case_number

    def get_absolute_url(self) -> str:
        return reverse("case", args=[self.pk])


class Payment(models.Model):
    class Kind(models.TextChoices):
        SICK_PAY = "sick_pay", _("Sick pay")
        INSURANCE_PAYMENT = "insurance_payment", _("Insurance payment")
        REHABILITATION = "rehabilitation", _("Rehabilitation")

    case = models.ForeignKey(Case, models.PROTECT, "payments", verbose_name=_("insured case"))
    payment_number = models.CharField(_("payment number"), max_length=50, unique=True)
    paid_on = models.DateField(_("date of payment"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind, default=Kind.SICK_PAY)
    amount = HundredthsField(_("amount"), bounds=register.BENEFIT)

    class Meta:
        verbose_name = _("payment on a case")
        verbose_name_plural = _("payments on cases")

    def __str__(self) -> str:
        return self.payment_number

    def clean(self) -> None:
        occurred_on = self.case.occurred_on if hasattr(self, "case") else None
        if occurred_on and self.paid_on and (fault := register.payment_fault(self.paid_on, occurred_on)):
            raise ValidationError({"paid_on": say(fault)})
