"""Starts a renewal run."""

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.text.form_fields import DayField
from calculations.web.request_forms import columns, embedded_helper
from tariffs.forms.period import PeriodForm
from tariffs.selectors.books import quotable_books


class RenewalForm(PeriodForm):
    first = DayField(label=_("Contracts ending from"))
    last = DayField(label=_("Contracts ending by"))
    book = forms.ModelChoiceField(quotable_books(), label=_("Tariff book"), required=False, empty_label=_("All"))

    helper = embedded_helper(columns("first", "last", "book"))
