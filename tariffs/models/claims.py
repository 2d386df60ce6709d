"""Claims against the lines of contracts."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import HundredthsField, SearchField
from calculations.rules.request import POSITIVE
from tariffs.models.contracts import ContractLine


class Claim(models.Model):
    class Status(models.TextChoices):
        OPEN = "open", _("Being settled")
        SETTLED = "settled", _("Claim settled")
        DECLINED = "declined", _("Payout declined")

    line = models.ForeignKey(ContractLine, models.PROTECT, "claims", verbose_name=_("risk"))
    number = models.CharField(_("number of the claim"), max_length=50, unique=True)
    occurred_on = models.DateField(_("date of the loss"), db_index=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)
    description = models.CharField(_("what happened"), max_length=500, blank=True)

    search_text = SearchField(sources=("number", "description"))

    class Meta:
        verbose_name = _("claim")
        verbose_name_plural = _("claims")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return f"{reverse('tariff-contract', args=[self.line.contract_id])}#claim-{self.pk}"

    @property
    def tone(self) -> str:
        """The colour of its status badge."""
        return {self.Status.OPEN.value: "info", self.Status.SETTLED.value: "good"}.get(self.status, "plain")


class ClaimPayment(models.Model):
    claim = models.ForeignKey(Claim, models.CASCADE, "payments", verbose_name=_("claim"))
    number = models.CharField(_("number of the payout"), max_length=50)
    paid_on = models.DateField(_("date of the payout"))
    amount = HundredthsField(_("amount paid"), bounds=POSITIVE)

    class Meta:
        ordering = ["paid_on", "id"]
        verbose_name = _("payout on a claim")
        verbose_name_plural = _("payouts on claims")
        constraints = [models.UniqueConstraint(fields=["claim", "number"], name="one_claim_payment_per_number")]

    def __str__(self) -> str:
        return self.number
