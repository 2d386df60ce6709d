"""Forms of the register's records and of the campaign's actions."""

from typing import Any

from crispy_forms.layout import Fieldset
from django import forms
from django.urls import reverse_lazy
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.text.form_fields import DayField, Lookup, WholeNumberField, typed_formfield
from calculations.web.request_forms import columns, embedded_helper
from discounts.models import Application, Case, IndustryValue, Payment, Report
from discounts.rules.assessment import STATE_FIGURES
from discounts.rules.register import YEARS
from discounts.selectors import calendar, gathering
from policyholders.web.forms import OkvedField

EMPLOYER_LOOKUP = {"employer": Lookup(reverse_lazy("policyholder-lookup"))}
DEBTS = ("has_arrears", "has_interest", "has_fines")
INDUSTRY_LABELS = {
    "a": _("Benefits to contributions, A"),
    "b": _("Cases per thousand, B"),
    "c": _("Days per accident, C"),
}
IN_THE_FUTURE = _("The date of the calculation is in the future. The register and the rules may be different by then.")


class RecordForm(forms.ModelForm):
    class Meta:
        formfield_callback = typed_formfield
        widgets = EMPLOYER_LOOKUP

    def clean_employer(self) -> Any:
        employer = self.cleaned_data["employer"]
        if not gathering.employers().filter(pk=employer.pk).exists():
            raise forms.ValidationError(_("This policyholder has no number in the Social Fund. Add it first."))
        return employer


class ReportForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Report
        fields = ("employer", "year", "contributions", "headcount", *STATE_FIGURES)

    helper = embedded_helper(
        columns("employer", "year", css_class="fields-wide-narrow"),
        Fieldset(_("For the whole year; empty while it runs"), columns("contributions", "headcount")),
        Fieldset(
            _("On 1 January of the year"),
            columns("workplaces_total", "workplaces_assessed", "workplaces_harmful"),
            columns("exams_due", "exams_passed"),
        ),
    )


class CaseForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Case
        fields = (
            "employer",
            "case_number",
            "occurred_on",
            "kind",
            "incapacity_days",
            "event",
            "fatal",
            "third_party_fault",
            "hostile_act",
        )

    helper = embedded_helper(
        "employer",
        columns("case_number", "occurred_on", "kind"),
        columns("incapacity_days", "event"),
        columns("fatal", "third_party_fault", "hostile_act"),
    )


class PaymentForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Payment
        fields = ("payment_number", "paid_on", "kind", "amount")

    helper = embedded_helper(columns("payment_number", "paid_on"), columns("kind", "amount"))


class IndustryValueForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = IndustryValue
        fields = ("year", "okved", "a", "b", "c")
        labels = {"year": _("Year of the tariff"), **INDUSTRY_LABELS}
        field_classes = {"okved": OkvedField}

    helper = embedded_helper(columns("year", "okved"), columns("a", "b", "c"))


class ApplicationForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Application
        fields = ("employer", "year", "filed_on", *DEBTS)
        labels = {"year": _("Year of the tariff")}

    helper = embedded_helper(
        "employer", columns("year", "filed_on"), Fieldset(_("On the day of filing"), columns(*DEBTS))
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in DEBTS:
            # A list with no default: an unticked box could not be told from a question that nobody checked.
            choices = [("", "—"), (False, _("no")), (True, _("yes"))]
            self.fields[name] = forms.TypedChoiceField(
                label=self.fields[name].label, choices=choices, coerce="True".__eq__
            )

    def clean(self) -> None:
        super().clean()
        employer, year, filed_on = (self.cleaned_data.get(name) for name in ("employer", "year", "filed_on"))
        if filed_on and filed_on > timezone.localdate():
            self.add_error("filed_on", _("The date is in the future."))
        elif filed_on and year and filed_on.year < year - 1:
            self.add_error("filed_on", _("An application is filed in the year before the tariff's."))
        if employer and year and (standing := Application(self.instance.pk, employer=employer, year=year).rival()):
            self.add_error(
                "employer", _("The employer already has one for this year: %(other)s.") % {"other": standing}
            )


class YearForm(forms.Form):
    year = WholeNumberField(
        label=_("Year of the tariff"), min_value=YEARS.least, max_value=YEARS.most, initial=calendar.next_year
    )
    as_of = DayField(
        label=_("Date of the calculation"),
        initial=timezone.localdate,
        help_text=_("It selects the edition of the order."),
    )

    helper = embedded_helper(columns("year", "as_of"))

    def clean(self) -> None:
        super().clean()
        if (as_of := self.cleaned_data.get("as_of")) and as_of > timezone.localdate():
            self.fields["in_advance"] = forms.BooleanField(
                label=_("Calculate on this date all the same"), required=False
            )
            self.helper = embedded_helper(columns("year", "as_of"), "in_advance")
            if not self.data.get("in_advance"):
                self.add_error("as_of", IN_THE_FUTURE)


class CommentForm(forms.Form):
    comment = forms.CharField(label=_("Comment"), max_length=2000, required=False, widget=forms.Textarea({"rows": 3}))


class DateForm(forms.Form):
    as_of = DayField(label=_("Date of the calculation"))


class RulingForm(forms.Form):
    surcharge_percent = WholeNumberField(label=_("Surcharge, %"), help_text=_("0 for none"), min_value=0, max_value=99)
    reason = forms.CharField(label=_("Reason"), max_length=500, widget=forms.Textarea({"rows": 3}))


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=500, widget=forms.Textarea({"rows": 3}))
