"""Forms of what follows a decision: its dispatch, and disputes over it."""

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.text.form_fields import DayField
from calculations.text.language import say
from calculations.web.request_forms import columns, embedded_helper
from discounts.models import Dispatch
from discounts.rules.disputes import FINDING_LABELS


class DispatchForm(forms.Form):
    sent_on = DayField(label=_("Sent on"), initial=timezone.localdate)
    method = forms.ChoiceField(label=_("Way of dispatch"), choices=Dispatch.Method.choices)
    reference = forms.CharField(label=_("Outgoing or tracking number"), max_length=100, required=False)

    helper = embedded_helper(columns("sent_on", "method"), "reference")


class ToldForm(forms.Form):
    told_on = DayField(label=_("Date"), initial=timezone.localdate)


class ExclusionForm(forms.Form):
    ground = forms.CharField(
        label=_("Ground for leaving out"),
        help_text=_("A court's ruling, say. The employer will read it in its notice."),
        max_length=500,
        widget=forms.Textarea({"rows": 3}),
    )


def _findings() -> list[tuple[str, str]]:
    return [("", "—"), *((finding.value, say(label)) for finding, label in FINDING_LABELS.items())]


class CourtRulingForm(forms.Form):
    court = forms.CharField(label=_("Court"), max_length=200)
    case_number = forms.CharField(label=_("Number of the court case"), max_length=50)
    ruled_on = DayField(label=_("Date of the ruling"))
    finding = forms.ChoiceField(label=_("Outcome"), choices=_findings)
    summary = forms.CharField(
        label=_("What the court found"), max_length=1000, required=False, widget=forms.Textarea({"rows": 3})
    )

    helper = embedded_helper("court", columns("case_number", "ruled_on"), "finding", "summary")
