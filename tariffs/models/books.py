"""Tariff books. Everything that prices a quote hangs on a version, and an approved version never changes."""

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.models.base import Named
from calculations.models.fields import ExactField
from calculations.rules.currencies import currency_choices
from calculations.rules.request import NOT_NEGATIVE, POSITIVE, Reader, Refusal
from calculations.rules.text import Text
from calculations.text.language import say
from tariffs.rules.books.book import COOLING_OFF_DAYS, PURPOSE_NAMES, TERM_RULE_NAMES
from tariffs.rules.books.contents import trend_from
from tariffs.rules.studies.base_rate import (
    LOAD_BOUNDS,
    NORMAL_TABLE,
    PROBABILITY_BOUNDS,
    TABLE_NAMES,
    read_margins,
    read_statistics,
)

_STATISTICS = ("probability_percent", "mean_payout", "mean_sum_insured", "contracts", "payout_deviation")


def raise_faults(reader: Reader) -> None:
    """The rules' own cross-checks, as field errors. Empty fields are left to the fields' own validation."""
    if errors := {fault.field: say(fault.message) for fault in reader.faults if not fault.missing}:
        raise ValidationError(errors)


class Book(Named):
    code = models.SlugField(_("code"), unique=True, help_text=_("The `product` of a request."))

    class Meta:
        ordering = ["id"]
        verbose_name = _("tariff book")
        verbose_name_plural = _("tariff books")


class BookVersion(models.Model):
    TERM_RULES = {rule.value: _(name.template) for rule, name in TERM_RULE_NAMES.items()}
    QUANTILE_TABLES = {code: _(name.template) for code, name in TABLE_NAMES.items()}

    book = models.ForeignKey(Book, models.PROTECT, "versions", verbose_name=_("tariff book"))
    number = models.PositiveIntegerField(_("version"), editable=False)
    starts_on = models.DateField(_("in force from"))
    source = models.TextField(_("source of the data"), blank=True)
    data_period = models.CharField(_("period of the data"), max_length=300, blank=True)
    conditions = models.TextField(_("conditions of use"), blank=True)
    standards = models.TextField(_("actuarial standards applied"), blank=True)
    currency = models.CharField(_("currency"), max_length=3, choices=currency_choices, default="RUB")
    confidence = ExactField(_("confidence"), null=True, blank=True)
    quantile = ExactField(_("or the quantile k"), null=True, blank=True, bounds=POSITIVE)
    load_percent = ExactField(_("load, %"), bounds=LOAD_BOUNDS)
    allows_reduced_load = models.BooleanField(_("a quote may reduce the load"), default=False)
    term_rule = models.CharField(_("term rule"), max_length=10, choices=TERM_RULES)
    cooling_off_days = models.PositiveSmallIntegerField(
        _("cooling-off period, days"),
        default=COOLING_OFF_DAYS,
        blank=True,
        validators=[MaxValueValidator(365)],
        help_text=_("In which a person may withdraw and be refunded. Empty means 14."),
    )
    quantile_table = models.CharField(
        _("table of quantiles"), max_length=10, choices=QUANTILE_TABLES, default=NORMAL_TABLE, blank=True
    )
    pools_loading = models.BooleanField(_("one risk loading for all risks"), default=False)

    #: Everybody who changed the draft. None of them may approve it.
    editors = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+", editable=False)
    #: Empty for a shipped version, which nobody here approved.
    approver = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, editable=False, verbose_name=_("approved by")
    )
    approved_at = models.DateTimeField(_("approved on"), null=True, editable=False)

    class Meta:
        ordering = ["book", "-number"]
        verbose_name = _("version of a book")
        verbose_name_plural = _("versions of books")
        permissions = [("approve_bookversion", "Can approve a version of a book")]
        constraints = [models.UniqueConstraint(fields=["book", "number"], name="one_version_per_number")]

    def __str__(self) -> str:
        return say(Text("{book}, version {number}", book=self.book.name, number=self.number))

    def get_absolute_url(self) -> str:
        return reverse("tariff-version", args=[self.pk])

    def clean(self) -> None:
        self.quantile_table = self.quantile_table or NORMAL_TABLE
        if self.cooling_off_days is None:
            self.cooling_off_days = COOLING_OFF_DAYS
        if self.confidence is None and self.quantile is None:
            raise ValidationError({"confidence": _("choose a confidence, or give the quantile k itself")})
        reader = Reader(vars(self))
        read_margins(reader)
        raise_faults(reader)

    @property
    def is_approved(self) -> bool:
        return self.approved_at is not None


class Justification(models.Model):
    """The signed sheet that sets out an approved version."""

    version = models.OneToOneField(BookVersion, models.PROTECT, related_name="justification")
    calculation = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="justification")

    def __str__(self) -> str:
        return str(self.calculation)


class Look(models.Model):
    """A draft as an approver last saw it. Admin's action carries no fingerprint, and is held to this one."""

    version = models.ForeignKey(BookVersion, models.CASCADE, "+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "+")
    seen = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["version", "user"], name="one_look_per_user")]

    def __str__(self) -> str:
        return self.seen


class Entry(Named):
    """What a risk and a factor have in common."""

    code = models.SlugField(_("code"))
    clause_ru = models.CharField(_("clause in Russian"), max_length=100, blank=True)
    clause_en = models.CharField(_("clause in English"), max_length=100, blank=True)
    note_ru = models.CharField(_("note for sheets, in Russian"), max_length=300, blank=True)
    note_en = models.CharField(_("note for sheets, in English"), max_length=300, blank=True)

    class Meta:
        abstract = True


class Risk(Entry):
    version = models.ForeignKey(BookVersion, models.CASCADE, "risks", verbose_name=_("version of a book"))
    probability_percent = ExactField(_("probability q, %"), null=True, blank=True, bounds=PROBABILITY_BOUNDS)
    mean_payout = ExactField(_("mean payout Sv"), null=True, blank=True, bounds=POSITIVE, amount=True)
    mean_sum_insured = ExactField(_("mean sum insured Ss"), null=True, blank=True, bounds=POSITIVE, amount=True)
    contracts = models.PositiveIntegerField(_("contracts n"), null=True, blank=True, validators=[MinValueValidator(1)])
    payout_deviation = ExactField(_("deviation of payouts Rv"), null=True, blank=True, bounds=NOT_NEGATIVE, amount=True)
    group = models.SlugField(_("group of risks"), blank=True)
    loss_ratios = models.TextField(
        _("yearly loss ratios"),
        blank=True,
        help_text=_("Payouts per 100 of sum insured, oldest first: pasted from Excel, or parted by semicolons."),
    )
    trend_confidence = ExactField(_("confidence of the trend"), null=True, blank=True)
    beta = ExactField(_("or the coefficient β"), null=True, blank=True, bounds=POSITIVE)

    class Meta:
        ordering = ["id"]
        verbose_name = _("risk")
        verbose_name_plural = _("risks")
        constraints = [models.UniqueConstraint(fields=["version", "code"], name="one_risk_per_code")]

    def clean(self) -> None:
        """A trend prices the risk, which may then do without statistics; half of them is never enough."""
        reader, has_trend = Reader(vars(self)), bool(self.loss_ratios.strip())
        if not has_trend or any(map(reader.has, _STATISTICS)):
            read_statistics(reader)
        errors = {fault.field: [say(fault.message)] for fault in reader.faults}
        for name in filter(reader.has, () if has_trend else ("trend_confidence", "beta")):
            errors[name] = [say(Text("this goes only with yearly loss ratios"))]
        try:
            trend_from(vars(self))
        except Refusal as refusal:
            for fault in refusal.faults:
                name = {"confidence": "trend_confidence", "beta": "beta"}.get(fault.field, "loss_ratios")
                errors.setdefault(name, []).append(say(fault.message))
        if errors:
            raise ValidationError(errors)


class Factor(Entry):
    PURPOSES = {purpose.value: _(name.template) for purpose, name in PURPOSE_NAMES.items()}

    version = models.ForeignKey(BookVersion, models.CASCADE, "factors", verbose_name=_("version of a book"))
    key_name_ru = models.CharField(_("what the key is, in Russian"), max_length=100, blank=True)
    key_name_en = models.CharField(_("what the key is, in English"), max_length=100, blank=True)
    whole_key = models.BooleanField(_("the key is a whole number"), default=False)
    warn_key_above = ExactField(_("warn of a key above"), null=True, blank=True)
    exclusive_group = models.SlugField(_("exclusive group"), blank=True, help_text=_("Its factors exclude each other."))
    overlap_group = models.SlugField(_("overlap group"), blank=True, help_text=_("Two of its factors give a warning."))
    risk_group = models.SlugField(_("group of risks"), blank=True, help_text=_("Use on another risk gives a warning."))
    purpose = models.CharField(
        _("stands for"),
        max_length=15,
        choices=PURPOSES,
        blank=True,
        help_text=_("An offer names clauses and deductibles. A deductible's key is a percentage of the sum insured."),
    )

    class Meta:
        ordering = ["id"]
        verbose_name = _("factor")
        verbose_name_plural = _("factors")
        constraints = [models.UniqueConstraint(fields=["version", "code"], name="one_factor_per_code")]


class CorridorRow(models.Model):
    least = ExactField(_("minimum"), bounds=POSITIVE)
    most = ExactField(_("maximum"), bounds=POSITIVE)

    class Meta:
        abstract = True
        ordering = ["id"]

    def clean(self) -> None:
        if self.least is not None and self.most is not None and self.least > self.most:
            raise ValidationError({"least": _("the minimum cannot exceed the maximum")})


class Band(CorridorRow):
    """A factor's corridor: its only one, with no keys, or the one for `key_over` < key ≤ `key_up_to`."""

    factor = models.ForeignKey(Factor, models.CASCADE, "bands")
    key_over = ExactField(_("key over"), null=True, blank=True)
    key_up_to = ExactField(_("key up to"), null=True, blank=True)

    class Meta(CorridorRow.Meta):
        verbose_name = _("corridor")
        verbose_name_plural = _("corridors")

    def __str__(self) -> str:
        return f"{self.factor}: {say(self.least)}–{say(self.most)}"

    def clean(self) -> None:
        super().clean()
        if self.key_over is not None and self.key_up_to is not None and self.key_over >= self.key_up_to:
            raise ValidationError({"key_over": _("a band must start below its end")})


class CurrencyCorridor(CorridorRow):
    version = models.ForeignKey(BookVersion, models.CASCADE, "currencies")
    currency = models.CharField(_("currency"), max_length=3, choices=currency_choices)

    class Meta(CorridorRow.Meta):
        verbose_name = _("currency corridor")
        verbose_name_plural = _("currency corridors")
        constraints = [models.UniqueConstraint(fields=["version", "currency"], name="one_corridor_per_currency")]

    def __str__(self) -> str:
        return self.currency


class TermStep(models.Model):
    version = models.ForeignKey(BookVersion, models.CASCADE, "term_scale")
    months = models.PositiveSmallIntegerField(
        _("up to, months"), validators=[MinValueValidator(1), MaxValueValidator(12)]
    )
    factor = ExactField(_("factor"), bounds=POSITIVE)

    class Meta:
        ordering = ["months"]
        verbose_name = _("row of the term scale")
        verbose_name_plural = _("term scale")
        constraints = [models.UniqueConstraint(fields=["version", "months"], name="one_step_per_term")]

    def __str__(self) -> str:
        return str(self.months)
