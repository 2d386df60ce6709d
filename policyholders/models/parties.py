from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import SearchField
from calculations.models.party import Party
from policyholders.models.identifiers import (
    validate_okved,
    validate_pension_number,
    validate_reg_number,
    validate_tax_number,
)

RISK_CLASSES = 32


class Policyholder(models.Model):
    """A company or a person: the party to any line of business, as policyholder or beneficiary."""

    class Kind(models.TextChoices):
        COMPANY = "company", _("Company")
        PERSON = "person", _("Person")

    kind = models.CharField(_("type"), max_length=10, choices=Kind, default=Kind.COMPANY)
    name = models.CharField(_("name"), max_length=500, db_index=True)
    # Not unique: a company's branches share it.
    inn = models.CharField(_("INN or UNP"), max_length=12, blank=True, db_index=True, validators=[validate_tax_number])
    address = models.CharField(_("address"), max_length=500, blank=True)
    born_on = models.DateField(_("date of birth"), null=True, blank=True)

    reg_number = models.CharField(
        _("number in the Social Fund"),
        max_length=12,
        null=True,
        blank=True,
        unique=True,
        validators=[validate_reg_number],
    )
    pension_number = models.CharField(
        _("pension number"),
        max_length=12,
        null=True,
        blank=True,
        unique=True,
        validators=[validate_pension_number],
        help_text=_("The employer's other number, of 12 digits, if it files ЕФС-1 under that one too."),
    )
    okved = models.CharField(_("OKVED code"), max_length=8, blank=True, validators=[validate_okved])
    risk_class = models.PositiveSmallIntegerField(
        _("risk class"), null=True, blank=True, validators=[MinValueValidator(1), MaxValueValidator(RISK_CLASSES)]
    )
    registered_on = models.DateField(_("date of registration"), null=True, blank=True)

    search_text = SearchField(sources=("name", "inn", "reg_number"))

    class Meta:
        verbose_name = _("policyholder")
        verbose_name_plural = _("policyholders")

    def __str__(self) -> str:
        return str(self.as_party())

    def get_absolute_url(self) -> str:
        return reverse("policyholder", args=[self.pk])

    def clean(self) -> None:
        if self.kind == self.Kind.PERSON and len(self.inn) == 10:
            raise ValidationError({"inn": _("a person's INN has 12 digits")})
        if self.kind == self.Kind.COMPANY and len(self.inn) == 12:
            raise ValidationError({"inn": _("a company's INN has 10 digits; a sole trader is entered as a person")})
        others = Policyholder.objects.exclude(pk=self.pk)
        for own, other in (("reg_number", "pension_number"), ("pension_number", "reg_number")):
            if (number := getattr(self, own)) and others.filter(**{other: number}).exists():
                raise ValidationError({own: _("another employer has this number")})

    def as_party(self) -> Party:
        return Party(self.name, self.inn, self.reg_number, self.address)

    @property
    def tax_number(self) -> str:
        return self.as_party().tax_number


class Activity(models.Model):
    """A line of the OKVED classifier. A well-formed code is accepted without one."""

    code = models.CharField(_("OKVED code"), max_length=8, unique=True, validators=[validate_okved])
    name = models.TextField(_("name"))

    search_text = SearchField(sources=("code", "name"))

    class Meta:
        ordering = ["code"]
        verbose_name = _("kind of activity")
        verbose_name_plural = _("OKVED classifier")

    def __str__(self) -> str:
        return f"{self.code} {self.name}"
