from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.models.roles import display_name
from calculations.text.form_fields import DayField, typed_formfield
from calculations.text.language import say
from calculations.web.request_forms import columns, embedded_helper
from tariffs.forms.rows import rows_of
from tariffs.models import Claim, ClaimPayment, Contract, Limit
from tariffs.selectors.books import Shelf, quotable_books
from tariffs.selectors.quotes import approvers


class BindForm(forms.Form):
    number = forms.CharField(label=_("Number of the contract"), max_length=50)

    def clean_number(self) -> str:
        return " ".join(self.cleaned_data["number"].split())


class AnnulForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=2000)


class ClaimForm(forms.ModelForm):
    class Meta:
        model = Claim
        fields = ("line", "number", "occurred_on", "status", "description")
        formfield_callback = typed_formfield

    helper = embedded_helper("line", columns("number", "occurred_on", "status"), "description")

    def __init__(self, contract: Contract, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        risks, lines = Shelf().risks(contract.book.code), contract.lines.all()
        field: Any = self.fields["line"]
        field.label_from_instance = lambda line: (
            f"{say(risks[line.risk].name)}, {say(line.sum_insured)} {contract.currency}"
        )
        field.empty_label = None if len(lines) == 1 else _("Choose a risk")
        field.queryset = lines


PayoutRows = rows_of(Claim, ClaimPayment, ("number", "paid_on", "amount"), 3)


class LimitForm(forms.ModelForm):
    class Meta:
        model = Limit
        fields = ("approver", "currency", "sum_insured", "cut_percent")

    helper = embedded_helper(columns("approver", "currency"), columns("sum_insured", "cut_percent"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["approver"]
        field.queryset, field.label_from_instance = approvers().prefetch_related(None), display_name


class ImpactForm(forms.Form):
    day = DayField(label=_("Contracts in force on"))


class PeriodForm(forms.Form):
    first = DayField(label=_("First day"))
    last = DayField(label=_("Last day"))

    def clean_last(self) -> Any:
        first, last = self.cleaned_data.get("first"), self.cleaned_data["last"]
        if first and last < first:
            raise forms.ValidationError(_("the period cannot end before it starts"))
        return last


class RenewalForm(PeriodForm):
    book = forms.ModelChoiceField(quotable_books(), label=_("Tariff book"), required=False, empty_label=_("All"))

    helper = embedded_helper(columns("first", "last", "book"))
