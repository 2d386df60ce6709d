from decimal import Decimal

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models.payees import Mandate
from annuities.models.payments import Entry, Payment
from calculations.models import Calculation, Status


class Register(models.Model):
    """A list for the bank. Its payees, accounts and amounts are frozen in its sheet's inputs."""

    sheet = models.OneToOneField(Calculation, models.PROTECT, related_name="annuity_register")
    pay_on = models.DateField()
    signed_on = models.DateField(null=True)
    paid_on = models.DateField(null=True)
    reference = models.CharField(max_length=100, blank=True)
    paid_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)

    class Meta:
        verbose_name = _("payment register")
        verbose_name_plural = _("payment registers")

    def __str__(self) -> str:
        return str(self.sheet)

    def get_absolute_url(self) -> str:
        return reverse("annuity-bank-register", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return bool(self.signed_on and not self.paid_on and not self.sheet.is_withdrawn)

    @property
    def totals(self) -> list[tuple[str, Decimal]]:
        return sorted((currency, Decimal(amount)) for currency, amount in self.sheet.result["totals"].items())

    @property
    def badge(self) -> tuple[str, str]:
        """A tone and a label."""
        if self.sheet.is_withdrawn:
            return "bad", gettext("Withdrawn")
        if self.paid_on:
            return "good", gettext("Paid by the bank")
        if self.signed_on:
            return "warn", gettext("Signed, not yet paid")
        return "info" if self.sheet.status == Status.SUBMITTED else "plain", self.sheet.get_status_display()


class LineState(models.TextChoices):
    PROPOSED = "proposed"
    OPEN = "open"
    PAID = "paid"
    #: Left out when its register was paid, or freed by that register's withdrawal.
    RELEASED = "released"


class RegisterLine(models.Model):
    register = models.ForeignKey(Register, models.PROTECT, "lines", db_index=False)
    #: From 1, among the lines of the sheet's inputs.
    position = models.PositiveSmallIntegerField()
    payment = models.ForeignKey(Payment, models.PROTECT, "lines")
    mandate = models.ForeignKey(Mandate, models.PROTECT, "+")
    #: The payment's working as it was listed, in case the bank pays that amount after a rate is corrected.
    working = models.JSONField(null=True)
    state = models.CharField(max_length=10, choices=LineState, default=LineState.PROPOSED)
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="line", null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["register", "position"], name="one_line_per_position"),
            models.UniqueConstraint(
                fields=["payment"], condition=models.Q(state="open"), name="one_open_register_per_payment"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.register}/{self.position}"
