"""A span of days, for studies and renewals."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.text.form_fields import DayField


class PeriodForm(forms.Form):
    first = DayField(label=_("First day"))
    last = DayField(label=_("Last day"))

    def clean_last(self) -> Any:
        first, last = self.cleaned_data.get("first"), self.cleaned_data["last"]
        if first and last < first:
            raise forms.ValidationError(_("the period cannot end before it starts"))
        return last
