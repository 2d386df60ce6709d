from datetime import date

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.models import Status
from calculations.text.language import say
from discounts.models.reference import year_field
from discounts.models.register import employer_field
from discounts.models.runs import Run, outcome_choices
from discounts.rules.application import REFUSAL


class Application(models.Model):
    """An employer's request for a discount."""

    employer = employer_field("applications")
    year = year_field()
    filed_on = models.DateField(_("date of filing"))
    has_arrears = models.BooleanField(_("arrears of contributions"))
    has_interest = models.BooleanField(_("unpaid interest"))
    has_fines = models.BooleanField(_("unpaid fines"))
    #: The latest grant or refusal, approved or not. A grant that is corrected to anything else lets go of it.
    answer = models.ForeignKey("calculations.Calculation", models.PROTECT, "applications", null=True, editable=False)
    cancellation = models.CharField(_("reason for cancelling"), max_length=500, editable=False)

    class Meta:
        verbose_name = _("application")
        verbose_name_plural = _("applications")

    def __str__(self) -> str:
        return gettext("Application %(id)s of %(day)s") % {"id": self.pk, "day": say(self.filed_on)}

    def get_absolute_url(self) -> str:
        return reverse("application", args=[self.pk])

    def rival(self) -> "Application | None":
        """The employer's other application for the year, unless it was cancelled or refused."""
        others = Application.objects.filter(employer=self.employer_id, year=self.year).exclude(pk=self.pk)
        return next((each for each in others if each.state not in ("cancelled", "refused")), None)

    def is_late(self, due: date) -> bool:
        return self.state in ("open", "submitted") and due < timezone.localdate()

    @property
    def state(self) -> str:
        answer = self.answer
        if self.cancellation or (answer and answer.is_withdrawn):
            return "cancelled"
        if answer and answer.status == Status.APPROVED:
            return "refused" if answer.kind == REFUSAL else "granted"
        return "submitted" if answer and answer.status == Status.SUBMITTED else "open"


class Decision(models.Model):
    """An approved tariff for one employer and year. What was decided never changes; it can only go stale or end."""

    employer = employer_field("decisions")
    year = year_field()
    outcome = models.CharField(_("outcome"), max_length=10, choices=outcome_choices)
    percent = models.PositiveSmallIntegerField(_("size, %"))
    #: A run takes its decisions' numbers when it is approved, and their sheets follow in the background.
    number = models.CharField(_("number"), max_length=30, unique=True)
    calculation = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="decision", null=True)
    run = models.ForeignKey(Run, models.PROTECT, "decisions", null=True)
    #: For a run's decision, what its sheet will need: the one that it supersedes, and the employer's `Party` then.
    replaces = models.ForeignKey("self", models.PROTECT, "replacements", null=True)
    party = models.JSONField(null=True)

    #: A hash of the figures that it rests on, and the one provision that decides how they are gathered.
    basis = models.CharField(max_length=32)
    excludes_hostile_acts = models.BooleanField()
    stale = models.BooleanField(default=False)
    in_force = models.BooleanField(default=True)

    class Meta:
        verbose_name = _("decision")
        verbose_name_plural = _("decisions")
        indexes = [models.Index(fields=["year"], condition=models.Q(stale=True, in_force=True), name="stale_decisions")]
        constraints = [
            models.UniqueConstraint(
                fields=["employer", "year"], condition=models.Q(in_force=True), name="one_decision_in_force"
            )
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        if self.calculation_id:
            return reverse("calculation", args=[self.calculation_id])
        return reverse("run-result", args=[self.run_id, self.employer_id])
