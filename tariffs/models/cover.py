"""What a contract has been: its first cover, its changes, and what is left of it once annulled."""

from datetime import date
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import HundredthsField, SearchField
from calculations.rules.request import ANY
from tariffs.models.contracts import LONGEST_OBJECT, Contract, ContractLine

#: For a link to a contract from a record that outlives it. It then leads to the `Annulment` with the same id.
OUTLIVING: dict[str, Any] = {"on_delete": models.DO_NOTHING, "db_constraint": False}


class FirstCover(models.Model):
    """Set aside by a contract's first change."""

    contract = models.OneToOneField(Contract, related_name="first_cover", primary_key=True, **OUTLIVING)
    #: A `FirstCoverRecord`.
    record = models.JSONField()

    def __str__(self) -> str:
        return str(self.contract_id)


class Change(models.Model):
    """An approved endorsement or termination. It counts until its sheet is withdrawn."""

    class Kind(models.TextChoices):
        ENDORSEMENT = "endorsement", _("Endorsement")
        TERMINATION = "termination", _("Early termination")

    contract = models.ForeignKey(Contract, related_name="changes", **OUTLIVING)
    sheet = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="contract_change")
    kind = models.CharField(max_length=12, choices=Kind)
    #: The first day of the new cover, or the first without any.
    effective = models.DateField()
    #: An endorsement's `ChangeRecord`.
    record = models.JSONField(null=True)
    #: What it added to the premium; negative for a return.
    charge = HundredthsField(bounds=ANY)
    approved_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return str(self.sheet)

    @property
    def due_on(self) -> date:
        """Nothing is owed for a change before it was agreed."""
        return max(self.effective, timezone.localdate(self.approved_at))


class Slice(models.Model):
    """A line's cover over some days. Only a changed contract has these, and each change works them out anew."""

    line = models.ForeignKey(ContractLine, models.CASCADE, "slices")
    first_day = models.DateField()
    last_day = models.DateField()
    sum_insured = HundredthsField()
    count = models.PositiveBigIntegerField()
    factors = models.JSONField()
    #: The contract's `Terms` on these days.
    terms = models.JSONField()
    #: The premium for these days, as an exact fraction: `1000/3`.
    amount = models.TextField()

    class Meta:
        ordering = ["first_day"]

    def __str__(self) -> str:
        return f"{self.first_day} – {self.last_day}"


class Schedule(models.Model):
    """Ties a signed schedule of cover to its contract."""

    contract = models.ForeignKey(Contract, related_name="schedules", **OUTLIVING)
    sheet = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="cover_schedule")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return str(self.sheet)


class FormerImport(models.Model):
    """An imported contract as it was before a later file changed it."""

    contract = models.ForeignKey(Contract, related_name="former_imports", **OUTLIVING)
    policyholder = models.ForeignKey("policyholders.Policyholder", models.PROTECT, "+")
    insured_object = models.CharField(max_length=LONGEST_OBJECT, blank=True)
    #: A `FirstCoverRecord`.
    record = models.JSONField()
    replaced_at = models.DateTimeField(auto_now_add=True)
    replaced_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, db_index=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return str(self.contract_id)


class Annulment(models.Model):
    """Takes the place, and the id, of a contract entered by mistake, so that no figure has to leave it out."""

    id = models.BigIntegerField(primary_key=True)
    number = models.CharField(_("number of the contract"), max_length=50, db_index=True)
    policyholder = models.ForeignKey("policyholders.Policyholder", models.PROTECT, "annulled_contracts")
    book = models.ForeignKey("tariffs.Book", models.PROTECT, "+")
    quote = models.ForeignKey("calculations.Calculation", models.PROTECT, "+", null=True)
    insured_object = models.CharField(max_length=LONGEST_OBJECT, blank=True)
    #: A `FirstCoverRecord`.
    record = models.JSONField()
    reason = models.TextField()
    annulled_at = models.DateTimeField(default=timezone.now)
    annulled_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)

    search_text = SearchField(sources=("number", "insured_object"))

    class Meta:
        verbose_name = _("annulled contract")
        verbose_name_plural = _("annulled contracts")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("tariff-contract", args=[self.pk])
