"""Contracts and their lines."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import HundredthsField, SearchField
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
