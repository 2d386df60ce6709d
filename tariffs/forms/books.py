"""The pages on which a draft version is edited."""

from typing import Any

from crispy_forms.layout import Fieldset
from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.text.form_fields import typed_formfield
from calculations.web.request_forms import columns, embedded_helper
from tariffs.forms.rows import rows_of
from tariffs.models import Band, Book, BookVersion, CurrencyCorridor, Factor, Risk, TermStep
from tariffs.selectors.contents import FACTORS, RISKS, SETTINGS, Section

NAMES = columns("name_ru", "name_en")
FOR_SHEETS = Fieldset(_("For sheets"), columns("clause_ru", "clause_en"), columns("note_ru", "note_en"))
CODE_HELP = _("Latin letters, digits, _ and -. Requests and files name it so.")


def _names(section: Section) -> list[str]:
    return [field.name for field in section.fields]


class BookForm(forms.ModelForm):
    class Meta:
        model = Book
        fields = ("code", "name_ru", "name_en")
        help_texts = {"code": CODE_HELP}

    helper = embedded_helper(columns("name_ru", "name_en", "code"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["code"].disabled = bool(self.instance.pk)


class SettingsForm(forms.ModelForm):
    class Meta:
        model = BookVersion
        fields = _names(SETTINGS)
        widgets = {name: forms.Textarea({"rows": 2}) for name in ("source", "conditions", "standards")}
        help_texts = {
            "confidence": _("0.85, 0.9, 0.95 or 0.98; in the table of 1993, 0.84, 0.9, 0.95, 0.98 or 0.9986"),
            "pools_loading": _("It lowers the total loading, but can raise a steady risk's own."),
        }
        formfield_callback = typed_formfield

    helper = embedded_helper(
        columns("starts_on", "currency", "term_rule"),
        columns("quantile_table", "confidence", "quantile", "load_percent"),
        columns("pools_loading", "allows_reduced_load"),
        "cooling_off_days",
        Fieldset(
            _("For the tariff justification"), columns("source", "data_period"), columns("conditions", "standards")
        ),
    )


class EntryForm(forms.ModelForm):
    def clean_code(self) -> str:
        code, entry = self.cleaned_data["code"], self.instance
        if type(entry).objects.filter(version=entry.version, code=code).exclude(pk=entry.pk).exists():
            raise forms.ValidationError(_("this version already has this code"))
        return code


class RiskForm(EntryForm):
    class Meta:
        model = Risk
        fields = _names(RISKS)
        help_texts = {
            "code": CODE_HELP,
            "probability_percent": _("In percent: for a probability of 0.03, type 3."),
            "payout_deviation": _("Optional. Without it the loading is multiplied by 1.2."),
            "trend_confidence": _("0.8, 0.9, 0.95, 0.975 or 0.99, for three to six years"),
        }
        widgets = {"loss_ratios": forms.Textarea({"rows": 3})}
        formfield_callback = typed_formfield

    helper = embedded_helper(
        NAMES,
        columns("code", "group"),
        columns("probability_percent", "contracts"),
        columns("mean_payout", "mean_sum_insured", "payout_deviation"),
        Fieldset(
            _("Or a rate by trend, which then replaces the statistics"),
            columns("loss_ratios", "trend_confidence", "beta"),
        ),
        FOR_SHEETS,
    )

    def add_error(self, field: str | None, error: Any) -> None:
        """A figure that could not be read never reaches the model, which must not also call it missing."""
        if hasattr(error, "error_dict"):
            error = {name: faults for name, faults in error.error_dict.items() if name not in self.errors}
        super().add_error(field, error)


class FactorEntryForm(EntryForm):
    class Meta:
        model = Factor
        fields = _names(FACTORS)
        help_texts = {"code": CODE_HELP}

    helper = embedded_helper(
        columns("name_ru", "name_en", "code"),
        columns("key_name_ru", "key_name_en", "warn_key_above"),
        columns("purpose", "whole_key"),
    )
    #: Shown below the corridors, which matter more.
    closing_helper = embedded_helper(
        Fieldset(_("Groups"), columns("exclusive_group", "overlap_group", "risk_group")), FOR_SHEETS
    )


BandRows = rows_of(Factor, Band, ("key_over", "key_up_to", "least", "most"), 5)
CurrencyRows = rows_of(BookVersion, CurrencyCorridor, ("currency", "least", "most"), 3)
ScaleRows = rows_of(BookVersion, TermStep, ("months", "factor"), 6)
