from django import forms
from django.utils.translation import gettext_lazy as _

from annuities.forms.payments import reference_field
from calculations.rules.currencies import currency_choices
from calculations.text.form_fields import DayField


class SelectionForm(forms.Form):
    pay_on = DayField(label=_("To be paid on"))
    currency = forms.ChoiceField(
        label=_("Currency"), choices=lambda: [("", _("All")), *currency_choices()], required=False
    )
    q = forms.CharField(label=_("Policy or name"), max_length=200, required=False)


class PaidForm(forms.Form):
    paid_on = DayField(label=_("Date of payment"))
    reference = reference_field()
    left_out = forms.TypedMultipleChoiceField(label=_("Not paid"), coerce=int, required=False)
    despite = forms.CharField(
        label=_("If the bank had already paid the marked payments, explain"), max_length=300, required=False
    )

    def of_lines(self, count: int) -> "PaidForm":
        field = self.fields["left_out"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [(position, position) for position in range(1, count + 1)]
        return self
