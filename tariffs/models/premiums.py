"""When a contract's premium is due, and the money that came in or went back."""

from datetime import date
from decimal import Decimal

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from calculations.models.fields import HundredthsField
from calculations.rules.request import ANY
from tariffs.models.contracts import Contract
from tariffs.models.cover import OUTLIVING
from tariffs.rules.cover.instalments import Instalment


class Plan(models.Model):
    """An instalment plan as it was agreed. A contract's latest one holds."""

    contract = models.ForeignKey(Contract, related_name="plans", **OUTLIVING)
    #: Pairs of an ISO date and a decimal as text.
    rows = models.JSONField()
    agreed_at = models.DateTimeField(auto_now_add=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", db_index=False)

    class Meta:
        ordering = ["id"]
        verbose_name = _("instalment plan")
        verbose_name_plural = _("instalment plans")

    def __str__(self) -> str:
        return str(self.contract_id)

    @property
    def instalments(self) -> list[Instalment]:
        return [Instalment(date.fromisoformat(day), Decimal(amount)) for day, amount in self.rows]


class Receipt(models.Model):
    """Premium received or refunded. It is never edited: a mistake gets an entry that reverses it."""

    class Kind(models.TextChoices):
        RECEIPT = "receipt", pgettext_lazy("kind of payment", "Premium received")
        REFUND = "refund", pgettext_lazy("kind of payment", "Premium refunded")

    contract = models.ForeignKey(Contract, related_name="receipts", **OUTLIVING)
    kind = models.CharField(_("kind"), max_length=7, choices=Kind, default=Kind.RECEIPT)
    number = models.CharField(_("Number of the payment document"), max_length=50)
    paid_on = models.DateField(_("Date of the payment"))
    #: Negative in a reversal.
    amount = HundredthsField(_("Amount"), bounds=ANY)
    reverses = models.OneToOneField("self", models.PROTECT, related_name="reversal", null=True)
    reason = models.TextField(_("Reason"), blank=True)
    is_imported = models.BooleanField(default=False)
    entered_at = models.DateTimeField(auto_now_add=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, db_index=False)

    class Meta:
        ordering = ["id"]
        verbose_name = _("payment of premium")
        verbose_name_plural = _("payments of premium")

    def __str__(self) -> str:
        return self.number

    @property
    def paid_in(self) -> Decimal:
        """What it adds to the money that the insurer holds."""
        return -self.amount if self.kind == self.Kind.REFUND else self.amount
