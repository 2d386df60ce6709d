import re
from datetime import date
from decimal import Decimal
from typing import Any, TypedDict

from crispy_forms.bootstrap import InlineCheckboxes
from crispy_forms.layout import Div
from django import forms
from django.urls import reverse_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.forms.calculator import FREQUENCY_CHOICES
from annuities.models import Agreement, RateSeries
from annuities.models.agreements import PAYOUT_CHOICES, timing_choices
from annuities.rules.request import LUMP_SUM, MOST_YEARS
from calculations.rules.request import Bounds
from calculations.text.form_fields import DayField, Lookup, NumberField, WholeNumberField, typed_formfield
from calculations.web.request_forms import columns, embedded_helper
from policyholders.models import Policyholder

MOST_TERMS = 6
PARTIES = ("policyholder", "insured", "beneficiary")


def party_lookup() -> Lookup:
    return Lookup(reverse_lazy("policyholder-lookup"))


class AgreementForm(forms.ModelForm):
    class Meta:
        model = Agreement
        fields = ("policy_number", *PARTIES, "event", "event_on", "sum", "currency")
        widgets = {name: party_lookup() for name in PARTIES}
        help_texts = {"event": _("In the policy's words, such as survival to the age of 18.")}
        formfield_callback = typed_formfield

    helper = embedded_helper(
        "policy_number",
        *PARTIES,
        columns("event", "event_on", css_class="fields-wide-narrow"),
        columns("sum", "currency", css_class="fields-wide-narrow"),
    )


class IndexationForm(forms.Form):
    """What a comparison and the final choice both ask."""

    start = DayField(label=_("Start of the payout"), help_text=_("For monthly payments, the 1st."))
    first_payment = forms.ChoiceField(label=_("First payment"), choices=timing_choices)
    share = NumberField(
        label=_("Share of the rate, d"),
        help_text=_("From 0 to 1, as in the payout agreement."),
        bounds=Bounds(least=0, most=1),
    )
    series = forms.ModelChoiceField(RateSeries.objects.all(), label=_("Series of rates"), empty_label=None)


class ChoiceForm(IndexationForm):
    payout = forms.ChoiceField(label=_("Paid as"), choices=PAYOUT_CHOICES)
    years = WholeNumberField(label=_("Term, years"), help_text=_("From 1 to 50."))
    payments_per_year = forms.TypedChoiceField(label=_("Payments"), choices=FREQUENCY_CHOICES, coerce=int)

    helper = embedded_helper(
        columns("payout", "start"),
        Div(columns("years", "payments_per_year", "share"), "first_payment", "series", css_class="only-annuity"),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.data.get("payout") == LUMP_SUM:
            for name in self.fields.keys() - {"payout", "start"}:
                self.fields[name].required = False

    def clean(self) -> None:
        # A lump sum hides the annuity's fields, and what is left in them must not stop it.
        if self.cleaned_data.get("payout") == LUMP_SUM:
            for name in self.errors.keys() - {"start"}:
                del self.errors[name]


class Compared(TypedDict):
    start: date
    first_payment: str
    share: Decimal
    series: RateSeries
    terms: list[int]
    frequencies: list[int]
    assumed: Decimal | None


class ComparisonForm(IndexationForm):
    terms = forms.CharField(label=_("Terms, years"), help_text=_("Several, such as 3, 5, 10."), max_length=50)
    frequencies = forms.TypedMultipleChoiceField(
        label=_("Payments"), choices=FREQUENCY_CHOICES, coerce=int, widget=forms.CheckboxSelectMultiple
    )
    assumed = NumberField(
        label=_("Assumed future rate, %"),
        help_text=_("If empty, the last known rate."),
        bounds=Bounds(least=0, most=100),
        required=False,
    )

    helper = embedded_helper(
        columns("start", "terms"),
        InlineCheckboxes("frequencies"),
        columns("share", "assumed"),
        "first_payment",
        "series",
    )

    def clean_terms(self) -> list[int]:
        typed = re.findall(r"[^\s,;]+", self.cleaned_data["terms"])
        years = sorted({int(part) if part.isascii() and part.isdecimal() else 0 for part in typed})
        if not 1 <= len(years) <= MOST_TERMS or years[0] < 1 or years[-1] > MOST_YEARS:
            raise forms.ValidationError(gettext("Give up to six terms, each a whole number of years from 1 to 50."))
        return years


class RemainderForm(forms.Form):
    requested_on = DayField(label=_("Date of the request"))
    successor = forms.ModelChoiceField(
        Policyholder.objects.all(),
        label=_("Successor"),
        help_text=_("Only if the remainder goes to the person named to succeed the beneficiary."),
        widget=party_lookup(),
        required=False,
    )
    grounds = forms.CharField(
        label=_("Grounds"),
        help_text=_("The request's number, or the successor's documents. Printed on the sheet."),
        max_length=300,
        required=False,
    )


class YearForm(forms.Form):
    year = WholeNumberField(label=_("Year"))
