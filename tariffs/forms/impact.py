"""Starts an impact test."""

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.text.form_fields import DayField


class ImpactForm(forms.Form):
    day = DayField(label=_("Contracts in force on"))
