from typing import Any

from crispy_forms.layout import Div, Fieldset
from django import forms
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.text.form_fields import typed_formfield
from calculations.web.request_forms import columns, embedded_helper
from policyholders.models import Policyholder


class IdentifierField(forms.CharField):
    """Drops the spaces and hyphens that documents print inside long numbers."""

    def widget_attrs(self, widget: forms.Widget) -> dict[str, object]:
        return {}  # A `maxlength` would silently cut a pasted number that has them.

    def to_python(self, value: Any) -> str | None:
        return super().to_python("".join(str(value or "").split()).replace("-", "").upper())


class OkvedField(forms.CharField):
    """Completes by code or by name, so it must let a name be typed."""

    def widget_attrs(self, widget: forms.Widget) -> dict[str, object]:
        return {"data-complete": reverse_lazy("okved-lookup"), "autocomplete": "off"}


class PolicyholderForm(forms.ModelForm):
    class Meta:
        model = Policyholder
        fields = (
            "kind",
            "name",
            "inn",
            "born_on",
            "address",
            "reg_number",
            "pension_number",
            "okved",
            "risk_class",
            "registered_on",
        )
        field_classes = {
            "inn": IdentifierField,
            "reg_number": IdentifierField,
            "pension_number": IdentifierField,
            "okved": OkvedField,
        }
        formfield_callback = typed_formfield

    helper = embedded_helper(
        "name",
        columns("kind", "inn", Div("born_on", css_class="only-person")),
        "address",
        Fieldset(
            _("As an employer, for discounts and surcharges"),
            columns("reg_number", "pension_number"),
            columns("registered_on", "okved", "risk_class"),
        ),
    )


def employer_form(filed: dict[str, str]) -> type[PolicyholderForm]:
    """Opens with what a filing says, and asks for all that a discount needs."""

    class EmployerForm(PolicyholderForm):
        def __init__(self, *args: Any, **kwargs: Any) -> None:
            super().__init__(*args, initial=filed, **kwargs)
            for name in ("inn", "reg_number", "okved", "risk_class", "registered_on"):
                self.fields[name].required = True

    return EmployerForm
