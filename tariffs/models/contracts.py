"""Contracts and their lines."""

from datetime import date

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Upper
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import HundredthsField, SearchField
from tariffs.models.books import Book, BookVersion
from tariffs.rules.contracts import QuoteRequest, request_of
from tariffs.rules.cover.history import LineKey
from tariffs.rules.quotes.term import Term

LONGEST_OBJECT = 500
#: What a column of hundredths can hold, with room to spare.
LARGEST_TOTAL = 9 * 10**16


class Contract(models.Model):
    """As it stands after all its changes. Until the first of them, this row and its lines are the first cover."""

    class Status(models.TextChoices):
        AWAITED = "awaited", _("Cover not started")
        IN_FORCE = "in_force", _("Cover in force")
        EXPIRED = "expired", _("Cover expired")
        TERMINATED = "terminated", _("Terminated early")

    number = models.CharField(_("number of the contract"), max_length=50, unique=True)
    policyholder = models.ForeignKey(
        "policyholders.Policyholder", models.PROTECT, "contracts", verbose_name=_("policyholder")
    )
    book = models.ForeignKey(Book, models.PROTECT, "contracts", verbose_name=_("tariff book"))
    #: Empty for an imported contract that started before the book's first version.
    version = models.ForeignKey(
        BookVersion, models.PROTECT, "contracts", null=True, verbose_name=_("version of a book")
    )
    #: Empty for an imported contract.
    quote = models.OneToOneField(
        "calculations.Calculation", models.PROTECT, related_name="contract", null=True, verbose_name=_("Quote")
    )
    start = models.DateField(_("First day of cover"))
    #: Moved by an extension or a termination. The day before `start` if it was terminated before any cover.
    end = models.DateField(_("Last day of cover"), db_index=True)
    currency = models.CharField(_("currency"), max_length=3)
    #: The `factors`, `currency_factor` and `load_percent` of a quote request.
    terms = models.JSONField(default=dict)
    #: After all changes; of a terminated contract, what the insurer keeps.
    premium = HundredthsField(_("Premium"))
    #: Of all units of the lines in its latest cover.
    sum_insured = HundredthsField(_("Sum insured"), default=0)
    insured_object = models.CharField(_("Insured object"), max_length=LONGEST_OBJECT, blank=True, default="")
    concluded_on = models.DateField(_("Concluded on"), null=True)
    #: The first day without cover.
    terminated_on = models.DateField(_("Terminated on"), null=True)
    #: Imported off its book or over an approver's limits, and not confirmed since.
    awaits_confirmation = models.BooleanField(default=False)
    #: Whose file last changed it. Empty for the command line, and for a contract made from a quote.
    imported_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, db_index=False)
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, db_index=False)
    confirmed_at = models.DateTimeField(null=True)
    #: The day on which its earliest unpaid instalment falls due. It lets a list find the overdue ones.
    unpaid_from = models.DateField(null=True)

    search_text = SearchField(sources=("number", "insured_object"))

    class Meta:
        verbose_name = _("insurance contract")
        verbose_name_plural = _("insurance contracts")
        indexes = [
            models.Index(fields=["id"], condition=Q(awaits_confirmation=True), name="contracts_unconfirmed"),
            models.Index(fields=["unpaid_from"], condition=Q(unpaid_from__isnull=False), name="contracts_unpaid"),
            models.Index(fields=["terminated_on"], condition=Q(terminated_on__isnull=False), name="contracts_ended"),
            # Only to list the currencies. SQLite would choose a plain index over the policyholder's, and read it all.
            models.Index(Upper("currency"), name="contracts_currencies"),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("tariff-contract", args=[self.pk])

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)

    def status_on(self, day: date) -> "Contract.Status":
        if self.terminated_on and self.terminated_on <= day:
            return self.Status.TERMINATED
        if day < self.start:
            return self.Status.AWAITED
        return self.Status.IN_FORCE if day <= self.end else self.Status.EXPIRED

    def request(self, term: Term) -> QuoteRequest:
        """The quote request for the same cover over this term: the latest cover, if it was changed."""
        lines = [line for line in self.lines.all() if not line.is_ended]
        covered = [(line.risk, line.sum_insured, line.factors) for line in lines]
        return request_of(self.book.code, term, self.currency, self.terms, covered, [line.count for line in lines])


class ContractLine(models.Model):
    """Its sum, count and factors are the last that it had. `selectors.cover` gives those of any day."""

    contract = models.ForeignKey(Contract, models.CASCADE, "lines", db_index=False)
    risk = models.SlugField(_("risk"), db_index=False)
    #: 2 for the second line with the same risk, which a quote allows.
    ordinal = models.PositiveSmallIntegerField(default=1)
    #: Of one unit.
    sum_insured = HundredthsField(_("Sum insured"))
    count = models.PositiveBigIntegerField(_("Number of units"), default=1)
    premium = HundredthsField(_("Premium"))
    factors = models.JSONField(default=list)
    #: Imported with a premium that its book and factors do not give.
    off_book = models.BooleanField(default=False)
    #: No part of the contract's latest cover.
    is_ended = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["contract", "risk", "ordinal"], name="one_line_per_ordinal")]

    def __str__(self) -> str:
        return self.risk

    @property
    def key(self) -> LineKey:
        return LineKey(self.risk, self.ordinal)
