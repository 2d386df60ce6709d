from collections.abc import Callable
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import ExactField
from calculations.rules.dates import ONE_DAY
from calculations.rules.request import Bounds
from calculations.rules.text import Name
from discounts.rules import editions
from discounts.rules.register import YEARS, usual_last_day_to_apply


def year_field(**options: Any) -> Any:
    bounds = [MinValueValidator(YEARS.least), MaxValueValidator(YEARS.most)]
    return models.PositiveSmallIntegerField(_("year"), validators=bounds, **options)


class Edition(models.Model):
    """An edition of order 39н. A change of law adds one and leaves the earlier ones for earlier dates."""

    code = models.SlugField(_("code"), max_length=20, unique=True)
    starts_on = models.DateField(_("in force from"), unique=True)
    citation_ru = models.CharField(_("citation in Russian"), max_length=300)
    citation_en = models.CharField(_("citation in English"), max_length=300, blank=True)
    special_assessment = models.BooleanField(
        _("special assessment"), default=True, help_text=_("Otherwise q1 rests on the attestation of workplaces.")
    )
    group_death_points = models.PositiveSmallIntegerField(
        _("points for a group death"), null=True, blank=True, help_text=_("Empty if a group death brings no surcharge.")
    )
    full_q2_when_nobody_due = models.BooleanField(_("q2 = 1 when nobody is due for examination"), default=False)
    excludes_hostile_acts = models.BooleanField(_("leaves out shelling and terrorist acts"), default=False)
    mean_headcount = models.BooleanField(_("N is the mean headcount, not the sum"), default=False)
    cap = models.PositiveSmallIntegerField(
        _("largest size, %"), default=40, validators=[MinValueValidator(1), MaxValueValidator(99)]
    )
    confirmed = models.BooleanField(
        _("checked against the text"),
        default=False,
        help_text=_(
            "Until this is ticked, a sheet that depends on the edition's changes says that they are unchecked."
        ),
    )

    class Meta:
        ordering = ["starts_on"]
        verbose_name = _("edition of order 39н")
        verbose_name_plural = _("editions of order 39н")

    def __str__(self) -> str:
        return self.code

    def for_rules(self) -> editions.Edition:
        return editions.Edition(
            code=self.code,
            starts_on=self.starts_on,
            citation=Name(self.citation_ru, self.citation_en),
            special_assessment=self.special_assessment,
            group_death_points=self.group_death_points,
            full_q2_when_nobody_due=self.full_q2_when_nobody_due,
            excludes_hostile_acts=self.excludes_hostile_acts,
            mean_headcount=self.mean_headcount,
            cap=self.cap,
            confirmed=self.confirmed,
        )


class RiskClass(models.Model):
    number = models.PositiveSmallIntegerField(_("risk class"), unique=True)
    rate_percent = ExactField(_("rate, %"), bounds=Bounds(above=0, most=100, places=3))
    confirmed = models.BooleanField(_("checked against the text"), default=False)

    class Meta:
        ordering = ["number"]
        verbose_name = _("risk class")
        verbose_name_plural = _("risk classes")

    def __str__(self) -> str:
        return str(self.number)


class Campaign(models.Model):
    """The dates of one year's tariffs. A year that has no row has the usual ones."""

    year = year_field(unique=True, help_text=_("The year of the tariff. The dates fall in the year before it."))
    industry_values_by = models.DateField(_("industry values approved by"))
    surcharges_by = models.DateField(_("surcharges decided by"))
    applications_until = models.DateField(_("applications accepted until"))
    discounts_by = models.DateField(_("discounts decided by"))
    run_on = models.DateField(_("start the annual run on"), null=True, blank=True, help_text=_("Empty: only by hand."))

    class Meta:
        ordering = ["-year"]
        verbose_name = _("campaign's dates")
        verbose_name_plural = _("campaigns' dates")

    def __str__(self) -> str:
        return str(self.year)

    @classmethod
    def usual(cls, year: int) -> "Campaign":
        """A date that falls on a day off moves to the next working day."""
        is_working = CalendarDay.working_days()

        def moved(day: date) -> date:
            while not is_working(day):
                day += ONE_DAY
            return day

        return cls(
            year=year,
            industry_values_by=moved(date(year - 1, 6, 1)),
            surcharges_by=moved(date(year - 1, 9, 1)),
            applications_until=moved(usual_last_day_to_apply(year)),
            discounts_by=moved(date(year - 1, 12, 1)),
        )

    def clean(self) -> None:
        if self.run_on and self.year and self.run_on.year != self.year - 1:
            raise ValidationError({"run_on": _("The year of the tariff. The dates fall in the year before it.")})


class CalendarDay(models.Model):
    """A day off or a working day that the published calendar of the `holidays` package does not have yet."""

    day = models.DateField(_("Date"), unique=True)
    is_working = models.BooleanField(_("working day"))

    class Meta:
        ordering = ["-day"]
        verbose_name = _("moved working day or day off")
        verbose_name_plural = _("moved working days and days off")

    def __str__(self) -> str:
        return self.day.strftime("%d.%m.%Y")

    @classmethod
    def working_days(cls) -> Callable[[date], bool]:
        import holidays  # Late: slow to load.

        published = holidays.country_holidays("RU")
        exceptions = dict(cls.objects.values_list("day", "is_working"))
        return lambda day: exceptions[day] if day in exceptions else published.is_working_day(day)


def stored_editions() -> editions.Editions:
    return editions.Editions([edition.for_rules() for edition in Edition.objects.all()])
