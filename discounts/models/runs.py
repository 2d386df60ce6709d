from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.models import JobStatus
from calculations.models.fields import HundredthsField
from calculations.text.language import say
from discounts.models.reference import year_field
from discounts.models.register import employer_field
from discounts.rules.assessment import Assessment, Facts, YearRules
from discounts.rules.pinned import RulingInputs
from discounts.rules.reasons import VERDICT_LABELS


def outcome_choices() -> list[tuple[str, str]]:
    return [(verdict.value, say(label)) for verdict, label in VERDICT_LABELS.items()]


class RunStatus(models.TextChoices):
    RUNNING = JobStatus.RUNNING.value, JobStatus.RUNNING.label
    CANCELLED = JobStatus.CANCELLED.value, JobStatus.CANCELLED.label
    FAILED = JobStatus.FAILED.value, JobStatus.FAILED.label
    SUBMITTED = "submitted", _("Awaiting approval")
    RETURNED = "returned", _("Returned")
    #: Not approved, while a later run for its year is.
    OVERTAKEN = "overtaken", _("Overtaken by a later run")
    DISCARDED = "discarded", _("Discarded")
    APPROVED = "approved", _("Approved")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class Run(models.Model):
    """One pass over the whole register. Once it has a summary sheet, nothing in it changes."""

    year = year_field()
    as_of = models.DateField(_("date of the calculation"))
    #: The editions, class rates and industry values as they were at the start.
    pinned = models.JSONField()
    job = models.OneToOneField("calculations.Job", models.PROTECT, related_name="run")
    scheduled_for = models.DateField(null=True)
    #: By OKVED code and outcome, the `count` of employers and the `effect` in kopecks. A ruled row counts as ruled.
    totals = models.JSONField(default=dict)
    #: Goes up with each row recalculated or decided, so that an approver signs only what they saw.
    revision = models.PositiveIntegerField(default=0)
    #: Those who recalculated or decided a row. Like the one who started the run, they may not approve it.
    editors = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+")
    summary = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="run", null=True)
    sheets_job = models.OneToOneField("calculations.Job", models.PROTECT, related_name="+", null=True)
    #: `returned` or `discarded`, if an approver has done either, with who did and why.
    set_aside = models.CharField(max_length=10, default="")
    set_aside_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    comment = models.TextField(default="")

    class Meta:
        verbose_name = _("annual run")
        verbose_name_plural = _("annual runs")
        constraints = [models.UniqueConstraint(fields=["year", "scheduled_for"], name="one_run_per_scheduled_date")]

    def __str__(self) -> str:
        return gettext("Run %(id)s for %(year)s") % {"id": self.pk, "year": self.year}

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @cached_property
    def rules(self) -> YearRules:
        return YearRules.unpin(self.pinned)

    @staticmethod
    def approved_after(pk: Any, year: Any) -> "models.QuerySet[Run]":
        """The year's later runs whose summary is in force. Takes values, or references for a subquery."""
        return Run.objects.filter(year=year, pk__gt=pk, summary__isnull=False, summary__withdrawal=None)

    @property
    def is_overtaken(self) -> bool:
        """A list annotates its rows with `has_later_approved`, which saves a query for each."""
        listed: bool | None = getattr(self, "has_later_approved", None)
        return self.approved_after(self.pk, self.year).exists() if listed is None else listed

    @property
    def status(self) -> RunStatus:
        if self.summary:
            return RunStatus.WITHDRAWN if self.summary.is_withdrawn else RunStatus.APPROVED
        status = RunStatus(self.set_aside or (RunStatus.SUBMITTED if self.job.is_done else self.job.status))
        waits = status in (RunStatus.SUBMITTED, RunStatus.RETURNED)
        return RunStatus.OVERTAKEN if waits and self.is_overtaken else status

    @property
    def is_open(self) -> bool:
        """An overtaken run is too: it waits again if the later one is withdrawn."""
        return self.status in (RunStatus.SUBMITTED, RunStatus.RETURNED, RunStatus.OVERTAKEN)


def _whole() -> Any:
    return models.IntegerField(null=True)


def _large() -> Any:
    return models.BigIntegerField(null=True)


class Result(models.Model):
    """An employer's `Facts` and `Assessment` in one run, in their own whole units. Its text is made on demand."""

    pk = models.CompositePrimaryKey("run", "employer")
    # Without constraints or indexes of their own, which would double the time that a million rows take to store.
    run = models.ForeignKey(Run, models.PROTECT, "results", db_constraint=False, db_index=False)
    employer = employer_field("results", db_constraint=False, db_index=False)

    reg_number = models.CharField(_("number in the Social Fund"), max_length=12)
    okved = models.CharField(_("OKVED code"), max_length=8)
    risk_class = _whole()
    registered_on = models.DateField(null=True)
    reported_years = _whole()
    contributions = _large()
    headcount = _large()
    last_contributions = _large()
    workplaces_assessed = _whole()
    workplaces_total = _whole()
    workplaces_harmful = _whole()
    exams_passed = _whole()
    exams_due = _whole()
    benefits = _large()
    cases = _whole()
    incapacity_days = _whole()
    nonfatal_accidents = _whole()
    deaths = _whole()
    group_deaths = _whole()
    left_out = _whole()

    outcome = models.CharField(_("outcome"), max_length=10, choices=outcome_choices)
    percent = _whole()
    rate = _whole()
    a = _large()
    b = _large()
    c = _large()
    q1 = _whole()
    q2 = _whole()
    effect = HundredthsField(_("effect, RUB"), null=True)

    class Meta:
        indexes = [models.Index(fields=["run", "employer"], condition=models.Q(outcome="review"), name="review_queue")]

    def __str__(self) -> str:
        return self.reg_number

    def get_absolute_url(self) -> str:
        return reverse("run-result", args=[self.run_id, self.employer_id])

    @property
    def facts(self) -> Facts:
        return Facts._make(getattr(self, name) for name in Facts._fields)


RESULT_COLUMNS = ("run_id", *Facts._fields, *Assessment._fields)


class Ruling(models.Model):
    """A person's decision on a `review` row."""

    run = models.ForeignKey(Run, models.PROTECT, "rulings")
    employer = employer_field("+")
    percent = models.PositiveSmallIntegerField(_("Surcharge, %"))
    reason = models.CharField(_("Reason"), max_length=500)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "employer"], name="one_ruling_per_result")]

    def __str__(self) -> str:
        return f"{self.run}: {self.employer.name}"

    def as_inputs(self) -> RulingInputs:
        return {"surcharge_percent": self.percent, "reason": self.reason}
