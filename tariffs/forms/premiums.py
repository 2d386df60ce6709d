"""An instalment plan, and a payment of premium."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.rules.request import Bounds
from calculations.text.form_fields import DayField, NumberField
from tariffs.forms.rows import style_as_cells
from tariffs.rules.cover.instalments import MOST_INSTALMENTS

_MONEY = Bounds(above=0, places=2)


class PaymentForm(forms.Form):
    number = forms.CharField(label=_("Number of the payment document"), max_length=50)
    paid_on = DayField(label=_("Date of the payment"))
    amount = NumberField(label=_("Amount"), bounds=_MONEY, amount=True)

    def clean_number(self) -> str:
        return " ".join(self.cleaned_data["number"].split())


class ReversalForm(forms.Form):
    reason = forms.CharField(label=_("Reason for reversing"), max_length=2000)


class InstalmentForm(forms.Form):
    due_on = DayField(label=_("Pay by"))
    amount = NumberField(label=_("Amount"), bounds=_MONEY, amount=True)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        style_as_cells(self)

    def has_changed(self) -> bool:
        """A row that was emptied is left out."""
        return any(str(field.value() or "").strip() for field in self)


InstalmentRows = forms.formset_factory(InstalmentForm, extra=3, max_num=MOST_INSTALMENTS, validate_max=True)
