import hashlib
import json
import secrets

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import SearchField
from calculations.models.party import Party
from calculations.plugins.kinds import Document, Kind
from calculations.plugins.registry import registry
from calculations.rules.text import Shown
from calculations.text.language import is_russian
from calculations.text.shapes import ShownWorksheet, Summary


class Status(models.TextChoices):
    DRAFT = "draft", _("Draft")
    SUBMITTED = "submitted", _("Awaiting approval")
    RETURNED = "returned", _("Returned")
    APPROVED = "approved", _("Approved")
    DISCARDED = "discarded", _("Discarded")


EDITABLE = (Status.DRAFT, Status.RETURNED)
PARTIES = ("policyholder", "beneficiary")


def new_token() -> str:
    return secrets.token_urlsafe(16)


class Calculation(models.Model):
    """One calculation of any kind, from draft to approval. Only `calculations.services` changes it."""

    kind = models.CharField(_("kind"), max_length=30)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)
    #: Goes up with every change, so that an action taken on a stale page is refused.
    revision = models.PositiveIntegerField(default=0)
    #: Null until approval: empty strings could not all be unique.
    number = models.CharField(_("number"), max_length=30, null=True, unique=True, editable=False)  # noqa: DJ001
    #: The unguessable part of the address in the sheet's QR code.
    token = models.CharField(max_length=30, unique=True, default=new_token, editable=False)

    policyholder = models.ForeignKey(
        "policyholders.Policyholder",
        models.PROTECT,
        "calculations",
        null=True,
        blank=True,
        verbose_name=_("policyholder"),
    )
    beneficiary = models.ForeignKey(
        "policyholders.Policyholder", models.PROTECT, "benefits", null=True, blank=True, verbose_name=_("beneficiary")
    )
    #: By role, each `Party` as it was at submission. Null before that, and on sheets signed by releases up to 0.2.0.
    parties = models.JSONField(null=True)
    note = models.CharField(_("subject"), max_length=300, blank=True)
    language = models.CharField(_("language of the sheet"), max_length=2, choices=settings.LANGUAGES, default="ru")

    inputs = models.JSONField()
    reference = models.JSONField()
    result = models.JSONField()
    #: By language, as finished text: no later change of code or translation can alter what was approved.
    worksheets = models.JSONField()
    #: By language, the little of the worksheet that lists show.
    summaries = models.JSONField()

    #: Empty for a document that a scheduled job made.
    author = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "calculations", null=True, verbose_name=_("prepared by")
    )
    #: Empty also for a document that only reports approved records, such as a statement.
    approver = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "approvals", null=True, verbose_name=_("approved by")
    )
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(_("changed"), auto_now=True, db_index=True)
    approved_at = models.DateTimeField(null=True)
    corrects = models.ForeignKey("self", models.PROTECT, "corrections", null=True)

    search_text = SearchField(sources=("number", "note"))

    class Meta:
        verbose_name = _("calculation")
        verbose_name_plural = _("calculations")
        permissions = [("approve_calculation", "Can approve calculation"), ("open_admin", "Can open the admin site")]
        indexes = [models.Index(fields=["status", "-updated_at"])]
        constraints = [
            models.CheckConstraint(condition=~models.Q(approver=models.F("author")), name="nobody_approves_own_work"),
            models.CheckConstraint(
                condition=models.Q(status="approved", number__isnull=False)
                | (~models.Q(status="approved") & models.Q(number__isnull=True)),
                name="numbered_when_approved",
            ),
            models.UniqueConstraint(fields=["corrects"], condition=models.Q(status="approved"), name="superseded_once"),
        ]

    def __str__(self) -> str:
        return self.number or (gettext("Draft %(id)s") % {"id": self.pk or ""}).strip()

    def get_absolute_url(self) -> str:
        return reverse("calculation", args=[self.pk])

    def fingerprint(self) -> str:
        """A hash of all that was calculated, for the audit log to hold."""
        parties = [self.policyholder_id, self.beneficiary_id, self.author_id, self.approver_id]
        content = [
            self.kind,
            self.number,
            self.note,
            parties,
            self.inputs,
            self.reference,
            self.result,
            self.worksheets,
            *([] if self.parties is None else [self.parties]),
        ]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def named(self, role: str) -> Party | None:
        """As the sheet names this party. A draft follows the party's record."""
        if self.parties and role in self.parties:
            return Party(**self.parties[role])
        row = getattr(self, role)
        return row.as_party() if row else None

    @property
    def named_policyholder(self) -> Party | None:
        return self.named("policyholder")

    @property
    def named_beneficiary(self) -> Party | None:
        return self.named("beneficiary")

    @property
    def definition(self) -> Kind | Document:
        return registry.definitions()[self.kind]

    @property
    def is_typed(self) -> bool:
        """Made in a calculator form, as against a document made from records."""
        return self.kind in registry.kinds

    @property
    def worksheet(self) -> ShownWorksheet:
        return self.worksheets["ru" if is_russian() else "en"]

    @property
    def summary(self) -> Summary:
        return self.summaries["ru" if is_russian() else "en"]

    @property
    def superseded_by(self) -> "Calculation | None":
        return self.corrections.filter(status=Status.APPROVED).first()

    @property
    def is_superseded(self) -> bool:
        """For showing a status. A list reads this with its rows, so to decide anything ask `is_in_force`."""
        if "has_successor" in vars(self):
            return bool(vars(self)["has_successor"])
        return self.status == Status.APPROVED and self.superseded_by is not None

    @property
    def is_withdrawn(self) -> bool:
        return self.status == Status.APPROVED and hasattr(self, "withdrawal")

    @property
    def is_in_force(self) -> bool:
        return self.status == Status.APPROVED and not self.is_withdrawn and not self.superseded_by

    @property
    def overtaken(self) -> Shown | None:
        """What has changed since a sheet in force was signed, if its reader must know."""
        return self.definition.procedure.overtaken(self) if self.is_in_force else None


class Standing(models.Model):
    """The sheet in force for a subject. The unique key is what rules out a second one."""

    subject = models.CharField(max_length=100, unique=True)
    calculation = models.OneToOneField(Calculation, models.PROTECT, related_name="standing")

    def __str__(self) -> str:
        return self.subject


class Withdrawal(models.Model):
    """Ends an approved calculation's force without touching it."""

    calculation = models.OneToOneField(Calculation, models.PROTECT, related_name="withdrawal")
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+")
    at = models.DateTimeField(auto_now_add=True)
    reason = models.TextField()

    def __str__(self) -> str:
        return self.reason


class Sheet(models.Model):
    """The signed PDF of an approved calculation, byte for byte as it was issued."""

    calculation = models.OneToOneField(Calculation, models.PROTECT, related_name="sheet")
    file = models.FileField(upload_to="sheets/%Y/%m")
    sha256 = models.CharField(max_length=64, db_index=True)
    certificate_sha256 = models.CharField(max_length=64)
    #: The GOST signature beside the PDF, where a command for it is configured.
    detached = models.FileField(upload_to="sheets/%Y/%m", blank=True)

    def __str__(self) -> str:
        return f"{self.calculation.number}.pdf"

    def for_archive(self) -> tuple[str, bytes]:
        """A file name and its content. A damaged sheet is never passed on: a notice stands in for it."""
        if content := self.intact_bytes():
            return str(self), content
        return f"{self}.txt", gettext("This sheet is missing or altered in storage.").encode()

    def intact_bytes(self) -> bytes | None:
        """None if the stored file is missing or altered."""
        try:
            with self.file.open("rb") as stored:
                content = stored.read()
        except FileNotFoundError:
            return None
        return content if hashlib.sha256(content).hexdigest() == self.sha256 else None


class NumberSeries(models.Model):
    """A locked counter, not a sequence: a failed approval must leave no gap."""

    prefix = models.CharField(max_length=20, unique=True)
    last = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return self.prefix
