"""A claim, its reserve and its money."""

from typing import Any

from django import forms
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.models.roles import display_name
from calculations.rules.request import Bounds
from calculations.text.form_fields import DayField, NumberField, typed_formfield
from calculations.text.language import say
from calculations.web.request_forms import columns, embedded_helper
from tariffs.forms.rows import rows_of
from tariffs.models import Claim, ClaimPayment, Contract
from tariffs.models.claims import PayoutLimit
from tariffs.rules.cover.wording import line_name
from tariffs.selectors.cover import book_of
from tariffs.selectors.quotes import approvers


def _money(label: Any, **bounds: int) -> NumberField:
    return NumberField(label=label, bounds=Bounds(places=2, **bounds), amount=True)


class ClaimForm(forms.ModelForm):
    reason = forms.CharField(
        label=_("Reason for declining"),
        required=False,
        max_length=2000,
        help_text=_("Only if it was declined with no signed refusal."),
    )

    class Meta:
        model = Claim
        fields = ("line", "number", "occurred_on", "notified_on", "status", "unit", "claimed", "description")
        formfield_callback = typed_formfield

    helper = embedded_helper(
        columns("line", "unit"),
        columns("number", "occurred_on", "notified_on", "claimed"),
        "description",
        columns("status", "reason"),
    )

    def __init__(self, contract: Contract, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        book, lines = book_of(contract), contract.lines.all()
        field: Any = self.fields["line"]
        field.label_from_instance = lambda line: (
            f"{say(line_name(book, line.key))}, {say(line.sum_insured)} {contract.currency}"
        )
        field.empty_label = None if len(lines) == 1 else _("Choose a risk")
        field.queryset = lines
        if self.instance.decline_reason:
            self.initial["reason"] = self.instance.decline_reason
        if not self.instance.pk:
            self.initial["status"] = Claim.Status.NOTIFIED

    def clean_number(self) -> str:
        number = self.cleaned_data["number"]
        if Claim.objects.filter(number=number).exclude(pk=self.instance.pk).exists():
            raise self.instance.unique_error_message(Claim, ("number",))
        return number

    def clean(self) -> None:
        # A program written for the form without this field still declines as it did.
        if self.cleaned_data.get("status") == Claim.Status.DECLINED and "reason" in self.data:
            self.instance.decline_reason = self.cleaned_data.get("reason", "")
            if not self.instance.decline_reason and "status" in self.changed_data:
                self.add_error("reason", _("Give the reason."))


PayoutRows = rows_of(Claim, ClaimPayment, ("number", "paid_on", "amount"), 3)


class ReserveForm(forms.Form):
    amount = _money(_("Still expected to be paid"), least=0)
    set_on = DayField(label=_("Date of the estimate"), initial=timezone.localdate)
    comment = forms.CharField(label=_("Comment"), required=False, max_length=500)

    helper = embedded_helper(columns("amount", "set_on"), "comment")


class PayoutForm(forms.Form):
    amount = _money(_("Amount"), above=0)
    paid_on = DayField(label=_("Date"), initial=timezone.localdate)
    number = forms.CharField(label=_("Number of the payment"), max_length=50)

    helper = embedded_helper(columns("amount", "paid_on", "number"))


class RecoveryForm(PayoutForm):
    party = forms.CharField(label=_("Received from"), required=False, max_length=500)

    helper = embedded_helper(columns("amount", "paid_on", "number"), "party")


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=500)


class ClosingForm(forms.Form):
    comment = forms.CharField(label=_("Comment"), required=False, max_length=500)


class RefusalForm(forms.Form):
    reason = forms.CharField(
        label=_("Grounds, as the client will read them"), max_length=2000, widget=forms.Textarea({"rows": 5})
    )
    language = forms.ChoiceField(label=_("Language of the sheet"), choices=settings.LANGUAGES)


class PayoutLimitForm(forms.ModelForm):
    class Meta:
        model = PayoutLimit
        fields = ("approver", "currency", "amount")

    helper = embedded_helper(columns("approver", "currency", "amount"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["approver"]
        field.queryset, field.label_from_instance = approvers().prefetch_related(None), display_name
