from django import forms
from django.utils.translation import gettext_lazy as _

from annuities.forms.agreements import party_lookup
from calculations.rules.currencies import currency_choices
from calculations.text.form_fields import DayField
from calculations.web.request_forms import columns, embedded_helper
from policyholders.models import Policyholder


class MandateForm(forms.Form):
    payee = forms.ModelChoiceField(
        Policyholder.objects.all(),
        label=_("Recipient"),
        help_text=_("The beneficiary or, once their death is recorded, the successor."),
        widget=party_lookup(),
    )
    guardian = forms.ModelChoiceField(
        Policyholder.objects.all(),
        label=_("Guardian"),
        help_text=_("For a recipient under 18: a parent or another legal representative."),
        widget=party_lookup(),
        required=False,
    )
    iban = forms.CharField(
        label="IBAN",
        help_text=_("The guardian's if there is one. Without an account, payments cannot go by a register."),
        max_length=80,
        required=False,
    )
    currency = forms.ChoiceField(label=_("Currency of the account"), choices=currency_choices)
    bank = forms.CharField(label=_("Bank"), max_length=200, required=False)
    bic = forms.CharField(label=_("BIC"), max_length=30, required=False)
    grounds = forms.CharField(
        label=_("Grounds"),
        help_text=_("The application, and the guardian's or successor's documents. Printed on the sheet."),
        max_length=300,
    )

    helper = embedded_helper(
        "payee",
        "guardian",
        columns("iban", "currency", css_class="fields-wide-narrow"),
        columns("bank", "bic", css_class="fields-wide-narrow"),
        "grounds",
    )


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=300)


class DeathForm(forms.Form):
    person = forms.ModelChoiceField(Policyholder.objects.none(), label=_("Who has died"), empty_label="—")
    died_on = DayField(label=_("Date of death"))
    grounds = forms.CharField(label=_("Document"), help_text=_("Such as the death certificate."), max_length=300)

    def among(self, people: list[int]) -> "DeathForm":
        field = self.fields["person"]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = Policyholder.objects.filter(pk__in=people)
        return self
