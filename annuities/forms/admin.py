"""Holds a series edited in admin to the rules of its own page."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models import RateSeries
from annuities.rules.rate_lists import outliers
from annuities.services import rates
from calculations.services.common import Conflict
from calculations.services.records import STALE
from calculations.text.language import sentence


class SeriesForm(forms.ModelForm):
    reason = forms.CharField(
        label=_("Reason"), help_text=_("Needed to correct the known history."), max_length=2000, required=False
    )
    confirmed = forms.BooleanField(label=_("Rates far from their neighbours are checked"), required=False)
    #: The rates that the page showed: saving an older list would undo somebody's correction.
    rates_seen = forms.CharField(label="", widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.was = self.instance.for_rules() if self.instance.pk else None
        self.initial["rates_seen"] = self.was.digest(date.max) if self.was else ""

    def clean(self) -> None:
        super().clean()
        if self.data.get("rates_seen") not in (None, self.initial["rates_seen"]):
            raise forms.ValidationError(STALE)


class RateFormSet(forms.BaseInlineFormSet):
    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        series = RateSeries.objects.filter(pk=self.instance.pk).first()
        stored = dict(series.for_rules().rates) if series else {}
        shown = {form.initial.get("starts_on") for form in self.initial_forms}
        now = {day: percent for day, percent in stored.items() if day not in shown}
        for row in (form.cleaned_data for form in self.forms):
            if row and not row.get("DELETE"):
                now[row["starts_on"]] = row["percent"]
        changes = rates.changes_between(stored, now)
        # Another basis makes every rate a new claim.
        checked = {**changes, **now} if series and series.basis != self.instance.basis else changes
        try:
            rates.check_changes(self.instance.basis, stored, checked)
        except Conflict as conflict:
            raise forms.ValidationError(str(conflict)) from None
        problems = []
        corrects = series and any(rates.rewrites_history(series.known_through, stored, day) for day in changes)
        if corrects and not self.data.get("reason", "").strip():
            problems.append(gettext("This corrects the known history. Give the reason above."))
        if not self.data.get("confirmed"):
            advice = gettext("If it is right, tick the box above.")
            problems += [f"{sentence(doubt)}. {advice}" for doubt in outliers(stored, changes).values()]
        if problems:
            raise forms.ValidationError(problems)
