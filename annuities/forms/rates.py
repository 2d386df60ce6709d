from datetime import date
from decimal import Decimal

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.rules.rate_lists import read_rates, typed_rows
from annuities.rules.series import RATE_BOUNDS
from calculations.text.form_fields import DayField, NumberField, parsed
from calculations.web.request_forms import columns, embedded_helper


class UpdateForm(forms.Form):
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


class CorrectionForm(forms.Form):
    day = DayField(label=_("In force from"))
    percent = NumberField(label=_("Yearly rate, %"), bounds=RATE_BOUNDS, required=False)
    remove = forms.BooleanField(label=_("The rate did not change on this date: remove it"), required=False)
    reason = forms.CharField(label=_("Reason"), max_length=2000, widget=forms.Textarea({"rows": 2}))

    helper = embedded_helper(columns("day", "percent"), "remove", "reason")

    def clean(self) -> None:
        if self.cleaned_data.get("remove"):
            self.cleaned_data["percent"] = None
        elif "percent" not in self.errors and self.cleaned_data["percent"] is None:
            self.add_error("percent", gettext("Give the rate, or tick its removal."))
