"""Concluding and annulling a contract."""

from django import forms
from django.utils.translation import gettext_lazy as _


class BindForm(forms.Form):
    number = forms.CharField(label=_("Number of the contract"), max_length=50)

    def clean_number(self) -> str:
        return " ".join(self.cleaned_data["number"].split())


class AnnulForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=2000)


class AttachmentForm(forms.Form):
    file = forms.FileField(label=_("File"))
