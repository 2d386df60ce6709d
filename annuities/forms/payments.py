from datetime import date
from decimal import Decimal
from typing import Any, TypedDict

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.text.form_fields import DayField, NumberField
from calculations.web.request_forms import columns, embedded_helper


def reference_field() -> forms.CharField:
    return forms.CharField(label=_("Payment document"), max_length=100, required=False)


def _reason() -> forms.CharField:
    return forms.CharField(label=_("Reason"), max_length=2000, widget=forms.Textarea({"rows": 2}))


class Paid(TypedDict):
    paid_on: date
    reference: str
    seen: Decimal


class PaymentForm(forms.Form):
    paid_on = DayField(label=_("Date of payment"))
    reference = reference_field()
    #: The amount that the page showed.
    seen = NumberField(widget=forms.HiddenInput)


class PaymentListForm(forms.Form):
    paid_on = DayField(label=_("Date of payment"), required=False)
    reference = reference_field()
    on_due_dates = forms.BooleanField(label=_("Each was paid on its own due date"), required=False)

    def clean(self) -> None:
        if self.cleaned_data.get("on_due_dates"):
            self.cleaned_data["paid_on"] = None
        elif "paid_on" not in self.errors and not self.cleaned_data["paid_on"]:
            self.add_error("paid_on", self.fields["paid_on"].error_messages["required"])

    @property
    def day(self) -> date | None:
        return self.cleaned_data["paid_on"]

    def ticked(self) -> dict[int, Decimal]:
        return read_ticks(self.data.getlist("ticked"))  # type: ignore[attr-defined]


def read_ticks(ticked: list[str]) -> dict[int, Decimal]:
    """Each tick carries a payment's id and the amount that the page showed."""
    ticks = (tick.partition(":") for tick in ticked)
    return {int(pk): Decimal(amount) for pk, _colon, amount in ticks if _is_tick(pk, amount)}


def _is_tick(pk: str, amount: str) -> bool:
    return all(part.isascii() and part.isdecimal() and len(part) < 19 for part in (pk, amount.replace(".", "", 1)))


class ReversalForm(forms.Form):
    reason = _reason()


class SettlementForm(forms.Form):
    write_off = forms.TypedChoiceField(label=_("How it is settled"), coerce=lambda value: value == "write_off")
    day = DayField(label=_("Date"))
    reference = reference_field()
    reason = _reason()
    #: The difference that the page showed.
    seen = NumberField(widget=forms.HiddenInput)

    helper = embedded_helper("write_off", columns("day", "reference"), "reason", "seen")

    def __init__(self, difference: Decimal, may_write_off: bool, *, may_pay: bool = True, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        choices = [("money", gettext("Underpayment made good") if difference > 0 else gettext("Overpayment recovered"))]
        if not may_pay:
            choices.clear()
        if may_write_off:
            choices.append(("write_off", gettext("Difference written off")))
        else:
            self.fields["write_off"].help_text = gettext("An approver can also write the difference off.")
        self.fields["write_off"].choices = choices  # type: ignore[attr-defined]
