from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models.agreements import Agreement, Stage
from annuities.rules.corrections import REMAINDER_NUMBER
from annuities.rules.entries import Operation, describe_entry
from annuities.rules.payees import DOUBTS, Doubt
from calculations.models.fields import ExactField, HundredthsField
from calculations.models.party import Party
from calculations.rules.text import Text
from calculations.text.language import say
from policyholders.models import Policyholder


class State(models.TextChoices):
    WAITING = "waiting", _("Waits for a rate")
    FIXED = "fixed", _("To pay")
    PAID = "paid", _("Paid out")
    CANCELLED = "cancelled", _("Not to be paid")


class Payment(models.Model):
    """What has fallen due, or was fixed ahead for a register. Later payments of an annuity are not stored."""

    agreement = models.ForeignKey(Agreement, models.PROTECT, "payments", db_index=False)
    number = models.PositiveSmallIntegerField()
    kind = models.CharField(max_length=12)
    payee = models.ForeignKey(Policyholder, models.PROTECT, "+")
    due_on = models.DateField()
    state = models.CharField(max_length=10, choices=State)
    #: The last day whose rate it needs.
    rates_through = models.DateField(null=True)
    #: Empty while it waits for a rate.
    amount = HundredthsField(null=True)
    #: What it was fixed at before a rate was corrected, since accounts may hold a list with that amount.
    former_amount = HundredthsField(null=True)
    #: The previous index and the period's rates, from which the amount was fixed.
    working = models.JSONField(null=True)
    paid_on = models.DateField(null=True)

    class Meta:
        verbose_name = _("annuity payment")
        verbose_name_plural = _("annuity payments")
        indexes = [models.Index(fields=["state", "due_on"])]
        constraints = [
            models.UniqueConstraint(fields=["agreement", "number"], name="one_payment_per_number"),
            models.CheckConstraint(
                condition=models.Q(state__in=["waiting", "cancelled"]) | models.Q(amount__isnull=False),
                name="fixed_payment_has_amount",
            ),
        ]

    def __str__(self) -> str:
        return say(describe_entry(self.kind, self.number))

    def get_absolute_url(self) -> str:
        return reverse("annuity-payment", args=[self.agreement_id, self.number])

    @property
    def money(self) -> Decimal | None:
        return None if self.amount is None else self.agreement.money(self.amount)

    @property
    def former_money(self) -> Decimal | None:
        return None if self.former_amount is None else self.agreement.money(self.former_amount)

    @property
    def is_payable(self) -> bool:
        return self.state == State.FIXED and self.due_on <= timezone.localdate()

    @property
    def why_not_payable(self) -> Text | None:
        if self.state == State.PAID:
            return Text("it is already recorded")
        if self.state == State.CANCELLED:
            return Text("it is no longer to be paid")
        return Text("its rates are not known yet, so it is only a forecast") if self.amount is None else None

    def why_not_at(self, seen: Decimal | None) -> Text | None:
        if self.money is None or self.amount == seen:
            return None
        return Text("a rate was corrected, and its amount is now {amount}", amount=self.money)

    @property
    def tick(self) -> str:
        """Names it in a form, with the amount that the page shows."""
        return f"{self.pk}:{self.amount}"

    @property
    def badge(self) -> tuple[str, str]:
        """A tone and a label."""
        if self.state == State.FIXED and self.due_on < timezone.localdate():
            return "bad", gettext("Overdue")
        tones = {State.WAITING.value: "warn", State.FIXED.value: "info", State.PAID.value: "good"}
        return tones.get(self.state, "plain"), self.get_state_display()


class Entry(models.Model):
    """Money that moved, or a difference that was written off. Never changed: another entry reverses it."""

    agreement = models.ForeignKey(Agreement, models.PROTECT, "entries")
    #: Empty for the settlement of a difference.
    payment = models.ForeignKey(Payment, models.PROTECT, "entries", null=True)
    kind = models.CharField(max_length=12)
    payee = models.ForeignKey(Policyholder, models.PROTECT, "+")
    # The payee's details when the entry was made. A later renaming does not reach them.
    payee_name = models.CharField(max_length=500, default="")
    payee_inn = models.CharField(max_length=12, default="")
    payee_reg_number = models.CharField(max_length=12, default="")
    payee_address = models.CharField(max_length=500, default="")
    guardian_name = models.CharField(max_length=500, default="", db_default="")
    #: Empty if the account is not known.
    iban = models.CharField(max_length=34, default="", db_default="")
    #: A `Doubt` about the payee's age on that day.
    doubt = models.CharField(max_length=12, default="", db_default="")
    #: A reversal takes the day of the entry that it reverses, so that no day or year counts a payment twice.
    day = models.DateField(db_index=True)
    #: To the payee; negative if it comes back.
    amount = HundredthsField()
    currency = models.CharField(max_length=3)
    #: How much of an underpayment it clears; negative for an overpayment.
    settles = HundredthsField(default=0)
    #: Of a settlement: that amount, by the id of each entry on which a difference arose.
    shares = models.JSONField(null=True)
    reference = models.CharField(max_length=100, blank=True)
    reason = models.TextField(blank=True)
    reverses = models.OneToOneField("self", models.PROTECT, related_name="reversal", null=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = _("operation under an agreement")
        verbose_name_plural = _("operations under an agreement")

    def __str__(self) -> str:
        return say(describe_entry(self.kind, self.number, self.reverses_id is not None))

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self.payee_name:
            self.name_payee(self.payee.as_party())
        super().save(*args, **kwargs)

    def name_payee(self, party: Party) -> None:
        self.payee_name, self.payee_inn, self.payee_address = party.name, party.inn, party.address
        self.payee_reg_number = party.reg_number or ""

    @property
    def named_payee(self) -> Party:
        return Party(self.payee_name, self.payee_inn, self.payee_reg_number or None, self.payee_address)

    @property
    def is_to_successor(self) -> bool:
        return self.payee_id != self.agreement.beneficiary_id

    @property
    def payee_doubt(self) -> Text | None:
        return DOUBTS[Doubt(self.doubt)] if self.doubt else None

    @property
    def can_come_back(self) -> bool:
        return bool(self.payment_id and not self.reverses_id and not hasattr(self, "reversal"))

    @property
    def is_write_off(self) -> bool:
        return self.kind == Operation.WRITE_OFF

    @property
    def number(self) -> int | None:
        return self.payment.number if self.payment else None

    @property
    def money(self) -> Decimal:
        return self.agreement.money(self.amount)

    @property
    def why_irreversible(self) -> str:
        if self.reverses_id:
            return gettext("A reversal cannot be reversed. Record the payment again instead.")
        if hasattr(self, "reversal"):
            return gettext("This operation is already reversed.")
        if self.number in (None, REMAINDER_NUMBER):
            return ""
        if self.agreement.stage == Stage.CLOSED:
            return gettext("The agreement is closed. Withdraw the sheet of its remainder first.")
        if self.number != (latest := self.agreement.paid):
            return gettext("Payments are reversed from the latest: start with no. %(number)s.") % {"number": latest}
        return ""


class Progress(models.Model):
    """How far an annuity is worked out, so that the next payment costs one step and not the whole schedule."""

    agreement = models.OneToOneField(Agreement, models.CASCADE, primary_key=True, related_name="progress")
    fixed = models.PositiveSmallIntegerField()
    carried_index = ExactField()
    #: Of the history of rates behind that index. If it no longer matches, a rate was corrected.
    rates_digest = models.CharField(max_length=32)
    #: What corrections of rates have left underpaid and nobody has settled; negative if overpaid.
    unsettled = HundredthsField()

    def __str__(self) -> str:
        return str(self.fixed)
