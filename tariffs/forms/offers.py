"""Makes an offer, and records a loss."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.conf import settings
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calculations.models import Calculation
from calculations.rules.request import LONGEST_TEXT
from calculations.text.form_fields import DayField
from calculations.web.request_forms import columns, embedded_helper
from tariffs.models.offers import LostQuote
from tariffs.rules.quotes.request import LONGEST_OBJECT


def _described(quote: Calculation) -> str:
    title = " · ".join(filter(None, [str(quote), quote.summary["display"], quote.note]))
    return format_html('{} <span class="sub d-block">{}</span>', title, quote.summary["subject"])


def _ticks(label: Any, quotes: Sequence[Calculation], required: bool) -> forms.Field:
    by_id = {str(quote.pk): quote for quote in quotes}
    choices = [(pk, _described(quote)) for pk, quote in by_id.items()]
    return forms.TypedMultipleChoiceField(
        label=label, choices=choices, coerce=by_id.__getitem__, required=required, widget=forms.CheckboxSelectMultiple
    )


class OfferForm(forms.Form):
    insured_object = forms.CharField(label=_("Insured object"), max_length=LONGEST_OBJECT, required=False)
    valid_until = DayField(label=_("Valid up to and including"))
    language = forms.ChoiceField(label=_("Language of the offer"), choices=settings.LANGUAGES)
    message = forms.CharField(
        label=_("A few words to the client"),
        help_text=_("Optional: whom to call, what to send. To change a term of cover, correct the quote."),
        max_length=LONGEST_TEXT,
        required=False,
        widget=forms.Textarea({"rows": 2}),
    )

    helper = embedded_helper("quotes", "insured_object", columns("valid_until", "language"), "message")

    def __init__(self, quotes: Sequence[Calculation], **kwargs: Any) -> None:
        """The first quote is the one whose page led here."""
        super().__init__(**kwargs)
        self.fields["quotes"] = _ticks(_("Variants"), quotes, required=True)
        self.fields["insured_object"].disabled = bool(quotes[0].inputs.get("object"))


class LossForm(forms.Form):
    reason = forms.ChoiceField(label=_("Why lost"), choices=[("", ""), *LostQuote.Reason.choices])
    comment = forms.CharField(label=_("Comment"), max_length=LONGEST_TEXT, required=False)

    def __init__(self, others: Sequence[Calculation], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if others:
            self.fields["others"] = _ticks(_("These variants are lost too"), others, required=False)
