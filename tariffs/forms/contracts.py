"""Concluding and annulling a contract, and its files."""

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.text.form_fields import DayField


class BindForm(forms.Form):
    number = forms.CharField(label=_("Number of the contract"), max_length=50)
    concluded_on = DayField(label=_("Concluded on"), required=False, help_text=_("Empty means today."))

    def clean_number(self) -> str:
        return " ".join(self.cleaned_data["number"].split())


class AnnulForm(forms.Form):
    reason = forms.CharField(label=_("Reason for annulling"), max_length=2000)


class AttachmentForm(forms.Form):
    file = forms.FileField(label=_("File"))


class DayForm(forms.Form):
    on = DayField(label=_("Cover on"))
