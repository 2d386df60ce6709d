from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from annuities.models.agreements import Agreement
from annuities.rules.accounts import Account, spaced
from calculations.models import Calculation
from policyholders.models import Policyholder


class Mandate(models.Model):
    """Who is paid under an agreement, through whom and to which account. A change is a new one, with its own sheet."""

    agreement = models.ForeignKey(Agreement, models.PROTECT, "mandates")
    sheet = models.OneToOneField(Calculation, models.PROTECT, related_name="annuity_mandate")
    #: The same agreement, from the sheet's approval until it is replaced or withdrawn.
    in_force_for = models.OneToOneField(Agreement, models.PROTECT, related_name="mandate", null=True)
    approved_on = models.DateField(null=True)

    #: The agreement's beneficiary when this was proposed. Until the payout is agreed, another can be put in.
    beneficiary = models.ForeignKey(Policyholder, models.PROTECT, "+")
    payee = models.ForeignKey(Policyholder, models.PROTECT, "+")
    #: The person by whose death the payee is paid.
    succeeds = models.ForeignKey(Policyholder, models.PROTECT, "+", null=True)
    guardian = models.ForeignKey(Policyholder, models.PROTECT, "+", null=True)
    # The guardian's account if there is one, and otherwise the payee's. Empty for one who is paid in another way.
    iban = models.CharField(max_length=34, db_index=True)
    bank = models.CharField(max_length=200)
    bic = models.CharField(max_length=11)
    currency = models.CharField(max_length=3)
    grounds = models.CharField(max_length=300)

    class Meta:
        verbose_name = _("payee's details")
        verbose_name_plural = _("payees' details")

    def __str__(self) -> str:
        return str(self.sheet)

    @property
    def account(self) -> Account | None:
        return {"iban": self.iban, "bank": self.bank, "bic": self.bic, "currency": self.currency} if self.iban else None

    @property
    def spaced_iban(self) -> str:
        return spaced(self.iban)

    @property
    def holder_id(self) -> int:
        return self.guardian_id or self.payee_id


class Hold(models.Model):
    """Stops an agreement's payments. Lifting deletes it, and the audit log keeps both steps."""

    agreement = models.OneToOneField(Agreement, models.PROTECT, related_name="hold")
    reason = models.CharField(_("reason"), max_length=300)
    since = models.DateField(_("on hold since"))
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+")

    class Meta:
        verbose_name = _("hold on payments")
        verbose_name_plural = _("holds on payments")

    def __str__(self) -> str:
        return str(self.agreement)


class Death(models.Model):
    """Of a payee or a guardian. It concerns every agreement of theirs."""

    person = models.OneToOneField(Policyholder, models.PROTECT, related_name="annuity_death")
    died_on = models.DateField(_("date of death"))
    grounds = models.CharField(_("document"), max_length=300)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+")

    class Meta:
        verbose_name = _("record of a death")
        verbose_name_plural = _("records of deaths")

    def __str__(self) -> str:
        return self.person.name
