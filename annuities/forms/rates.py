from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Self, TypedDict

from crispy_forms.helper import FormHelper
from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models import RateSeries
from annuities.rules.rate_lists import implausible, outliers, read_rates, typed_rows
from annuities.rules.series import RATE_BOUNDS
from calculations.text.form_fields import DayField, NumberField, parsed
from calculations.text.language import sentence
from calculations.web.request_forms import columns, embedded_helper


class NewRates(TypedDict):
    rates: dict[date, Decimal]
    known_through: date


class Corrected(TypedDict):
    day: date
    percent: Decimal | None
    reason: str


class _RatesForm(forms.Form):
    """Given the series, it asks to confirm a rate that is far from its neighbours."""

    _series: RateSeries | None = None
    _confirmations: tuple[str, ...] = ()

    def against(self, series: RateSeries) -> Self:
        self._series = series
        return self

    def _ask_about(self, written: Mapping[date, Decimal | None]) -> None:
        # An implausible rate is refused whatever is ticked, so there is nothing to ask.
        if not self._series or any(implausible(self._series.basis, percent) for percent in written.values()):
            return
        for day, doubt in outliers(dict(self._series.for_rules().rates), written).items():
            # The name holds the rate, so that a tick never passes to another figure.
            name = f"confirm_{day}_{written[day]}"
            self.fields[name] = forms.BooleanField(label=gettext("I have checked it, and it is right"), required=False)
            self._confirmations += (name,)
            if not self.data.get(name):
                self.add_error(name, f"{sentence(doubt)}.")


class UpdateForm(_RatesForm):
    rates = forms.CharField(
        label=_("New rates, if any"),
        help_text=_("A date and a rate on each line. Two columns can be pasted from Excel."),
        widget=forms.Textarea({"rows": 4, "placeholder": _("dd.mm.yyyy 9.75")}),
        max_length=100_000,
        required=False,
    )
    known_through = DayField(
        label=_("The history is complete through"),
        help_text=_("Payments are fixed on this word, so check it against the Bank's publications."),
    )

    def clean_rates(self) -> dict[date, Decimal]:
        return parsed(lambda text: read_rates(typed_rows(text)), self.cleaned_data["rates"]) or {}

    def clean(self) -> None:
        self._ask_about(self.cleaned_data.get("rates", {}))


class CorrectionForm(_RatesForm):
    day = DayField(label=_("In force from"))
    percent = NumberField(label=_("Yearly rate, %"), bounds=RATE_BOUNDS, required=False)
    remove = forms.BooleanField(label=_("The rate did not change on this date: remove it"), required=False)
    reason = forms.CharField(label=_("Reason"), max_length=2000, widget=forms.Textarea({"rows": 2}))

    @property
    def helper(self) -> FormHelper:
        return embedded_helper(columns("day", "percent"), *self._confirmations, "remove", "reason")

    def clean(self) -> None:
        if self.cleaned_data.get("remove"):
            self.cleaned_data["percent"] = None
        elif "percent" not in self.errors and self.cleaned_data["percent"] is None:
            self.add_error("percent", gettext("Give the rate, or tick its removal."))
        if {"day", "percent"} <= self.cleaned_data.keys():
            self._ask_about({self.cleaned_data["day"]: self.cleaned_data["percent"]})
