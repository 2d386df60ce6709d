"""An instalment plan, and a payment of premium."""

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.rules.request import Bounds
from calculations.text.form_fields import DayField, NumberField
from tariffs.rules.cover.instalments import MOST_INSTALMENTS

_MONEY = Bounds(above=0, places=2)


class PaymentForm(forms.Form):
    number = forms.CharField(label=_("Number of the payment document"), max_length=50)
    paid_on = DayField(label=_("Date of the payment"))
    amount = NumberField(label=_("Amount"), bounds=_MONEY, amount=True)

    def clean_number(self) -> str:
        return " ".join(self.cleaned_data["number"].split())


class InstalmentForm(forms.Form):
    due_on = DayField(label=_("Pay by"))
    amount = NumberField(label=_("Amount"), bounds=_MONEY, amount=True)

    def has_changed(self) -> bool:
        """A row that was emptied is left out."""
        return any(str(field.value() or "").strip() for field in self)


InstalmentRows = forms.formset_factory(InstalmentForm, extra=3, max_num=MOST_INSTALMENTS, validate_max=True)
