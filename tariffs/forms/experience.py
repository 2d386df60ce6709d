from datetime import date
from typing import Any, Self

from crispy_forms.layout import Fieldset
from django import forms
from django.http import QueryDict
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.rules.dates import ONE_DAY, add_months
from calculations.rules.request import Reader
from calculations.rules.text import Joined, Text
from calculations.text.form_fields import NumberField, WholeNumberField
from calculations.text.language import say
from calculations.web.request_forms import columns, embedded_helper, said
from policyholders.models import Policyholder
from tariffs.forms.period import PeriodForm
from tariffs.models import BookVersion, currency_choices
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.base_rate import read_margins
from tariffs.rules.studies.exposure import MEASURE_NAMES, Measure
from tariffs.selectors.books import Shelf, frozen_book
from tariffs.selectors.exposure import Scope

MONTHS_OFFERED = 36
RATE_FIELDS = ("contracts", "confidence", "quantile", "load_percent")


def deviation_field() -> forms.BooleanField:
    return forms.BooleanField(label=_("Use Rv in the risk loading"), required=False)


def recent_period() -> Term:
    today = timezone.localdate()
    return Term(add_months(today, -MONTHS_OFFERED) + ONE_DAY, today)


def past_day(day: date) -> None:
    if day > timezone.localdate():
        raise forms.ValidationError(_("the period cannot end after today: days to come have had no claims yet"))


class ScopeForm(PeriodForm):
    """Which of a book's contracts and claims a study reads."""

    version = forms.ModelChoiceField(
        BookVersion.objects.select_related("book"), label=_("Tariff book"), empty_label=None
    )
    currency = forms.ChoiceField(
        label=_("Currency"), choices=lambda: [("", _("The book's own")), *currency_choices()], required=False
    )
    measure = forms.ChoiceField(
        label=_("Cost of claims"),
        choices=[(measure.value, said(name)) for measure, name in MEASURE_NAMES.items()],
        required=False,
    )
    to_ultimate = forms.BooleanField(label=_("Carry young periods to their ultimate cost"), required=False)

    field_order = ["version"]

    @classmethod
    def asked(cls, query: QueryDict) -> Self:
        """A link need name only the version."""
        period = recent_period()
        offered = {"first": say(period.start), "last": say(period.end)}
        return cls(offered | query.dict() if "version" in query else None, initial=offered)

    def clean_last(self) -> Any:
        past_day(self.cleaned_data["last"])
        return super().clean_last()

    @property
    def chosen_version(self) -> BookVersion:
        return self.cleaned_data["version"]

    @property
    def chosen_currency(self) -> str:
        return self.cleaned_data["currency"] or self.chosen_version.currency

    @property
    def chosen_measure(self) -> Measure:
        return Measure(self.cleaned_data["measure"] or Measure.PAID)

    @property
    def is_to_ultimate(self) -> bool:
        return self.cleaned_data.get("to_ultimate", False)

    @property
    def scope(self) -> Scope:
        period = Term(self.cleaned_data["first"], self.cleaned_data["last"])
        return Scope(self.chosen_version.book_id, self.chosen_currency, period, self.chosen_measure)

    @property
    def period_text(self) -> str:
        return f"{say(self.cleaned_data['first'])} – {say(self.cleaned_data['last'])}"

    @property
    def cost_text(self) -> str:
        grown = [Text("at ultimate cost")] if self.is_to_ultimate else []
        return say(Joined(", ", (MEASURE_NAMES[self.chosen_measure], *grown))).lower()


class BookExperienceForm(ScopeForm):
    with_deviation = deviation_field()


class ClientRecordForm(forms.Form):
    product = forms.SlugField()
    policyholder = forms.ModelChoiceField(Policyholder.objects.all())
    currency = forms.ChoiceField(choices=currency_choices, required=False)


class FileExperienceForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        help_text=_(
            "CSV or a workbook, with a row for each contract: sum_insured, paid and, optionally, exposure in years. "
            "Russian headings work too."
        ),
    )
    sum_insured = forms.CharField(label=_("Heading of the sums insured, if another"), required=False, max_length=100)
    paid = forms.CharField(label=_("Heading of the amounts paid, if another"), required=False, max_length=100)
    exposure = forms.CharField(label=_("Heading of the exposure, if another"), required=False, max_length=100)
    sheet = forms.CharField(label=_("Worksheet, if there are several"), required=False, max_length=100)
    risk = forms.ChoiceField(
        label=_("Compare with a risk of a book"),
        required=False,
        help_text=_("Its n, confidence and load are then used, and the figures can go into a draft."),
    )
    contracts = WholeNumberField(
        label=_("Planned number of contracts"),
        required=False,
        min_value=1,
        help_text=_("If empty, as many as in the file."),
    )
    confidence = NumberField(label=_("Confidence"), required=False, help_text=_("0.85, 0.9, 0.95 or 0.98"))
    quantile = NumberField(label=_("Or the quantile k"), required=False)
    load_percent = NumberField(label=_("Load, %"), required=False)
    with_deviation = deviation_field()

    helper = embedded_helper(
        "file",
        columns("sum_insured", "paid", "exposure", "sheet"),
        "risk",
        Fieldset(_("Or on its own"), columns(*RATE_FIELDS)),
        "with_deviation",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.risks = {
            f"{version.pk}:{code}": (version, risk)
            for version in Shelf().current_versions
            for code, risk in frozen_book(version).risks.items()
        }
        field: Any = self.fields["risk"]
        field.choices = [
            ("", "—"),
            *((key, f"{version.book}: {say(risk.name)}") for key, (version, risk) in self.risks.items()),
        ]

    def clean(self) -> dict[str, Any]:
        cleaned = self.cleaned_data
        if cleaned.get("risk"):
            for name in (name for name in RATE_FIELDS if cleaned.get(name) is not None):
                self.add_error(name, _("leave this empty: the chosen risk has its own"))
        elif not self.errors.keys() & set(RATE_FIELDS):
            reader = Reader(cleaned)
            cleaned["margins"] = read_margins(reader)
            for fault in reader.faults:
                self.add_error(fault.field, say(fault.message))
        return cleaned
