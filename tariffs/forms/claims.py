"""A claim and its payouts."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.text.form_fields import typed_formfield
from calculations.text.language import say
from calculations.web.request_forms import columns, embedded_helper
from tariffs.forms.rows import rows_of
from tariffs.models import Claim, ClaimPayment, Contract
from tariffs.selectors.books import Shelf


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
