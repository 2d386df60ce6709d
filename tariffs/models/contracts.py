"""Contracts, and the claims against their lines."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import HundredthsField, SearchField
from calculations.rules.request import POSITIVE
from tariffs.models.books import Book, BookVersion
from tariffs.rules.contracts import QuoteRequest, request_of
from tariffs.rules.quotes.term import Term


class Contract(models.Model):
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
    end = models.DateField(_("Last day of cover"), db_index=True)
    currency = models.CharField(_("currency"), max_length=3)
    #: The `factors`, `currency_factor` and `load_percent` of a quote request.
    terms = models.JSONField(default=dict)
    premium = HundredthsField(_("Premium"))

    search_text = SearchField(sources=("number",))

    class Meta:
        verbose_name = _("insurance contract")
        verbose_name_plural = _("insurance contracts")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("tariff-contract", args=[self.pk])

    @property
    def term(self) -> Term:
        return Term(self.start, self.end)

    def request(self, term: Term) -> QuoteRequest:
        """The quote request for the same cover over this term."""
        lines = [(line.risk, line.sum_insured, line.factors) for line in self.lines.all()]
        return request_of(self.book.code, term, self.currency, self.terms, lines)


class ContractLine(models.Model):
    contract = models.ForeignKey(Contract, models.CASCADE, "lines", db_index=False)
    risk = models.SlugField(_("risk"), db_index=False)
    #: 2 for the second line with the same risk, which a quote allows.
    ordinal = models.PositiveSmallIntegerField(default=1)
    sum_insured = HundredthsField(_("Sum insured"))
    premium = HundredthsField(_("Premium"))
    factors = models.JSONField(default=list)
    #: Imported with a premium that its book and factors do not give.
    off_book = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["contract", "risk", "ordinal"], name="one_line_per_ordinal")]

    def __str__(self) -> str:
        return self.risk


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
