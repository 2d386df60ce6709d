"""Claims against the lines of contracts: their reserves, settlements and money."""

from collections.abc import Iterable
from typing import Any, ClassVar

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.models.base import STANDS
from calculations.models.fields import HundredthsField, SearchField
from calculations.models.roles import display_name
from calculations.rules.request import POSITIVE
from tariffs.models.books import currency_choices
from tariffs.models.contracts import ContractLine


def protect_unless_deleted(collector: Any, field: Any, claims: Iterable["Claim"], using: str) -> None:
    """A deleted claim outlives the annulment of its contract, and then leads to no line."""
    if standing := [claim for claim in claims if not claim.is_deleted]:
        raise models.ProtectedError("The line has claims", set(standing))


class _NotDeleted(models.Manager["Claim"]):
    def get_queryset(self) -> models.QuerySet["Claim"]:
        return super().get_queryset().filter(is_deleted=False)


class Claim(models.Model):
    class Status(models.TextChoices):
        NOTIFIED = "notified", _("Loss notified")
        OPEN = "open", _("Being settled")
        SETTLED = "settled", _("Claim settled")
        DECLINED = "declined", _("Payout declined")
        REOPENED = "reopened", _("Claim reopened")

    UNSETTLED = (Status.NOTIFIED, Status.OPEN, Status.REOPENED)

    line = models.ForeignKey(
        ContractLine, protect_unless_deleted, "claims", db_constraint=False, verbose_name=_("risk")
    )
    number = models.CharField(_("number of the claim"), max_length=50, db_index=True)
    occurred_on = models.DateField(_("date of the loss"), db_index=True)
    notified_on = models.DateField(_("date of the notice"), null=True, blank=True)
    unit = models.CharField(
        _("unit that suffered the loss"),
        max_length=100,
        blank=True,
        help_text=_("On a group contract: the card, person or object. Each has a limit of its own."),
    )
    claimed = HundredthsField(_("amount claimed"), null=True, blank=True, bounds=POSITIVE)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)
    #: Empty while it is unsettled, and for one that was already closed when it was recorded.
    closed_on = models.DateField(_("date of closing"), null=True, editable=False)
    decline_reason = models.CharField(_("reason for declining"), max_length=2000, blank=True)
    description = models.CharField(_("what happened"), max_length=500, blank=True)
    is_imported = models.BooleanField(default=False, editable=False)
    #: It counts nowhere and its number is free, but its page and its reversed entries stay.
    is_deleted = models.BooleanField(default=False, editable=False)

    search_text = SearchField(sources=("number", "description", "unit"))

    objects = _NotDeleted()
    with_deleted = models.Manager["Claim"]()

    class Meta:
        verbose_name = _("claim")
        verbose_name_plural = _("claims")
        constraints = [
            models.UniqueConstraint(
                fields=["number"], condition=models.Q(is_deleted=False), name="one_claim_per_number"
            )
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("tariff-claim-page", args=[self.pk])

    @property
    def is_unsettled(self) -> bool:
        return self.status in self.UNSETTLED

    @property
    def tone(self) -> str:
        """The colour of its status badge."""
        return "info" if self.is_unsettled else "good" if self.status == self.Status.SETTLED else "plain"


class ClaimReserve(models.Model):
    """One step of a reserve's history. It holds until the next, and payouts run it down."""

    claim = models.ForeignKey(Claim, models.PROTECT, "reserves", verbose_name=_("claim"))
    set_on = models.DateField(_("date of the estimate"))
    amount = HundredthsField(_("reserve"))
    #: `amount` and what had been paid by that day. Zero where the claim was closed.
    expected = HundredthsField()
    comment = models.CharField(_("Comment"), max_length=500, blank=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)

    class Meta:
        ordering = ["set_on", "id"]
        verbose_name = _("reserve of a claim")
        verbose_name_plural = _("reserves of claims")

    def __str__(self) -> str:
        return str(self.claim)


class Settlement(models.Model):
    """Ties an act or a refusal to its claim from the moment that it is proposed. It counts while it is in force."""

    claim = models.ForeignKey(Claim, models.PROTECT, "settlements")
    calculation = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="claim_settlement")
    #: What this act adds. Zero for a refusal.
    amount = HundredthsField()
    #: The indemnity for the whole loss, earlier acts and payouts included.
    total = HundredthsField()
    #: Paying it closes the claim.
    is_final = models.BooleanField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return str(self.calculation)


class _StandingPayouts(models.Manager["ClaimPayment"]):
    def get_queryset(self) -> models.QuerySet["ClaimPayment"]:
        return super().get_queryset().filter(STANDS, kind="payout")


class ClaimPayment(models.Model):
    """Money that moved on a claim. The database refuses to change or delete a row.

    `objects` and `claim.payments` hold the payouts that stand. `ClaimEntry` reads the whole table.
    """

    class Kind(models.TextChoices):
        PAYOUT = "payout", _("Claim payout")
        RECOVERY = "recovery", _("Recovery")

    claim = models.ForeignKey(Claim, models.CASCADE, "payments", verbose_name=_("claim"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.PAYOUT)
    number = models.CharField(_("number of the payout"), max_length=50)
    #: A reversal has the date of its entry, which so counts on no day.
    paid_on = models.DateField(_("date of the payout"))
    #: Negative in a reversal.
    amount = HundredthsField(_("amount paid"), bounds=POSITIVE)
    reverses = models.OneToOneField("self", models.PROTECT, related_name="reversal", null=True)
    reason = models.CharField(_("Reason"), max_length=500, blank=True)
    settlement = models.ForeignKey(Settlement, models.PROTECT, "+", null=True, verbose_name=_("Settlement act"))
    #: Who was paid, or who paid a recovery, as named on the day.
    party = models.CharField(_("payee or payer"), max_length=500, blank=True)
    is_imported = models.BooleanField(default=False)
    #: These two are empty for what releases up to 0.2.0 stored.
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    recorded_at = models.DateTimeField(null=True)

    objects: ClassVar[models.Manager["ClaimPayment"]] = _StandingPayouts()

    class Meta:
        ordering = ["paid_on", "id"]
        verbose_name = _("payout on a claim")
        verbose_name_plural = _("payouts on claims")

    def __str__(self) -> str:
        return self.number


class ClaimEntry(ClaimPayment):
    """Payouts, recoveries and the reversals of both."""

    objects: ClassVar[models.Manager["ClaimPayment"]] = models.Manager()

    class Meta:
        proxy = True
        verbose_name = _("entry on a claim")
        verbose_name_plural = _("entries on claims")


class PayoutLimit(models.Model):
    """The largest indemnity that one approver may approve in one currency. One with no such rows has no limit."""

    approver = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "payout_limits", verbose_name=_("Approver"))
    currency = models.CharField(_("currency"), max_length=3, choices=currency_choices, default="RUB")
    amount = HundredthsField(_("largest indemnity"), help_text=_("For one claim, all its acts together."))

    class Meta:
        verbose_name = _("payout limit")
        verbose_name_plural = _("payout limits")
        constraints = [models.UniqueConstraint(fields=["approver", "currency"], name="one_payout_limit_per_currency")]

    def __str__(self) -> str:
        return f"{display_name(self.approver)}, {self.currency}"
