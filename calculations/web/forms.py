from typing import Any

from django import forms
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import Calculation
from calculations.plugins.kinds import Kind
from calculations.services.drafts import DETAILS
from calculations.text.form_fields import Lookup
from calculations.web.request_forms import columns, embedded_helper


class DetailsForm(forms.ModelForm):
    """Whom and what a calculation is about."""

    use_required_attribute = False

    class Meta:
        model = Calculation
        fields = DETAILS
        widgets = {name: Lookup(reverse_lazy("policyholder-lookup")) for name in ("policyholder", "beneficiary")}

    def __init__(self, kind: Kind, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        hint = _("Object, policy or risk; printed on the sheet") if kind.prints_note else _("For us only; not printed")
        self.fields["note"].widget.attrs["placeholder"] = hint
        self.fields["language"].required = False
        if not kind.needs_policyholder:
            del self.fields["policyholder"]
        if not kind.has_beneficiary:
            del self.fields["beneficiary"]
        subject = columns("note", "language", css_class="fields-wide-narrow")
        self.helper = embedded_helper(*(name for name in DETAILS[:2] if name in self.fields), subject)

    def clean_language(self) -> str:
        return self.cleaned_data["language"] or "ru"


class ActionForm(forms.Form):
    """A button on a calculation's page, with the revision that the page showed."""

    revision = forms.IntegerField(widget=forms.HiddenInput)
    comment = forms.CharField(required=False, max_length=2000, label=_("Comment"), widget=forms.Textarea({"rows": 3}))
