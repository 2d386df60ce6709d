from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models.rates import RateSeries
from annuities.rules.request import ANNUITY, DEFAULT_CURRENCY, LUMP_SUM, TIMINGS, describe_option
from annuities.rules.schedule import Basis, Terms, Timing
from calculations.models import Calculation, Status
from calculations.models.fields import ExactField, HundredthsField, SearchField
from calculations.rules.currencies import CURRENCIES, currency_choices
from calculations.rules.exact import round_half_up
from calculations.rules.request import Bounds
from calculations.rules.text import Text
from calculations.text.language import say
from policyholders.models import Policyholder

PAYOUT_CHOICES = [(ANNUITY, _("Annuity")), (LUMP_SUM, _("Lump sum"))]


class Stage(models.TextChoices):
    DRAFT = "draft", _("Payout not agreed")
    ACTIVE = "active", _("Being paid")
    COMPLETED = "completed", _("Paid in full")
    CLOSED = "closed", _("Closed by the remainder")


def timing_choices() -> list[tuple[str, str]]:
    return [(timing.value, say(label)) for timing, label in TIMINGS.items()]


class Agreement(models.Model):
    """The payout for one insured event. Its parties and terms are frozen while its sheet is in force."""

    policy_number = models.CharField(_("policy number"), max_length=50)
    policyholder = models.ForeignKey(Policyholder, models.PROTECT, "+", verbose_name=_("policyholder"))
    insured = models.ForeignKey(Policyholder, models.PROTECT, "+", verbose_name=_("insured child"))
    beneficiary = models.ForeignKey(Policyholder, models.PROTECT, "+", verbose_name=_("beneficiary"))
    event = models.CharField(_("insured event"), max_length=200)
    event_on = models.DateField(_("date of the event"))
    sum = HundredthsField(_("limit of liability"), bounds=Bounds(above=0, below=10**12))
    currency = models.CharField(_("currency"), max_length=3, choices=currency_choices, default=DEFAULT_CURRENCY)

    # Empty until the beneficiary has chosen. A lump sum has only a `start`, the day when it is due.
    payout = models.CharField(_("Paid as"), max_length=10, blank=True, choices=PAYOUT_CHOICES)
    start = models.DateField(_("Start of the payout"), null=True)
    years = models.PositiveSmallIntegerField(_("Term, years"), null=True)
    payments_per_year = models.PositiveSmallIntegerField(_("Payments a year"), null=True)
    share = ExactField(_("Share of the rate, d"), null=True)
    first_payment = models.CharField(_("First payment"), max_length=10, blank=True, choices=timing_choices)
    series = models.ForeignKey(RateSeries, models.PROTECT, "agreements", null=True, verbose_name=_("Series of rates"))

    stage = models.CharField(_("status"), max_length=10, choices=Stage, default=Stage.DRAFT)
    #: The number of the latest payment made; an earlier one may have come back from the bank. A remainder has none.
    paid = models.PositiveSmallIntegerField(default=0)
    #: The latest sheets proposed for the payout and for the remainder.
    option = models.OneToOneField(Calculation, models.PROTECT, related_name="+", null=True)
    closing = models.OneToOneField(Calculation, models.PROTECT, related_name="+", null=True)

    search_text = SearchField(sources=("policy_number",))

    class Meta:
        verbose_name = _("payout agreement")
        verbose_name_plural = _("payout agreements")
        constraints = [
            models.UniqueConstraint(
                fields=["policy_number", "event_on", "beneficiary"],
                name="one_agreement_per_event",
                violation_error_message=_("This beneficiary already has an agreement for this policy and this date."),
            )
        ]

    def __str__(self) -> str:
        return self.policy_number

    def get_absolute_url(self) -> str:
        return reverse("annuity-agreement", args=[self.pk])

    def clean(self) -> None:
        if self.sum and self.currency in CURRENCIES and self.money(self.sum) != self.sum:
            raise ValidationError({"sum": gettext("This currency has no minor unit: give a whole amount.")})

    def money(self, amount: Decimal | int) -> Decimal:
        """A stored amount, with as many places as the currency has."""
        return round_half_up(amount, CURRENCIES[self.currency].places)

    @property
    def is_annuity(self) -> bool:
        return self.payout == ANNUITY

    @property
    def count(self) -> int:
        return (self.years or 1) * (self.payments_per_year or 1)

    @property
    def way(self) -> Text:
        if self.years and self.payments_per_year:
            return describe_option(self.years, self.payments_per_year)
        return Text("Lump sum")

    @property
    def badge(self) -> tuple[str, str]:
        """A tone and a label."""
        pending = self.option if self.stage == Stage.DRAFT else self.closing
        if pending and pending.status == Status.SUBMITTED:
            return "info", gettext("Awaiting approval") if pending == self.option else gettext("Remainder requested")
        return "good" if self.stage == Stage.ACTIVE else "plain", self.get_stage_display()

    def terms(self, basis: str = "") -> Terms:
        """Of an annuity. A caller that knows its series' `basis` saves a query."""
        assert self.start and self.years and self.payments_per_year and self.share is not None
        return Terms(
            self.money(self.sum),
            self.currency,
            self.start,
            self.years,
            self.payments_per_year,
            self.share,
            Timing(self.first_payment),
            Basis(basis or self.agreed_series.basis),
        )

    @property
    def agreed_series(self) -> RateSeries:
        assert self.series is not None
        return self.series


class Paper(models.Model):
    """Ties a sheet to its agreement."""

    agreement = models.ForeignKey(Agreement, models.PROTECT, "papers")
    calculation = models.OneToOneField(Calculation, models.PROTECT, related_name="annuity_paper")
    #: The year of a statement, or the number of a payment.
    key = models.PositiveSmallIntegerField(null=True)

    class Meta:
        verbose_name = _("sheet of an agreement")
        verbose_name_plural = _("sheets of an agreement")

    def __str__(self) -> str:
        return str(self.calculation)
