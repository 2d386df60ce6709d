"""What the portfolio's pages are asked for."""

from dataclasses import asdict
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from calculations.rules.currencies import CURRENCIES
from calculations.text.form_fields import DayField, WholeNumberField
from calculations.text.language import say
from tariffs.models import Book
from tariffs.rules.portfolio import Scope
from tariffs.selectors.portfolio import currencies, usual_scope

LONGEST_YEARS = 20
_LARGEST_ID = 2**63 - 1


class ScopeForm(forms.Form):
    """What the address leaves out is this year so far, in the most used currency."""

    first = DayField(label=_("Period from"))
    last = DayField(label=_("Period until"))
    as_at = DayField(label=_("As at"))
    currency = forms.ChoiceField(label=_("Currency"))
    book = forms.TypedChoiceField(label=_("Tariff book"), required=False, coerce=int, empty_value=None)
    risk = forms.SlugField(required=False, widget=forms.HiddenInput)
    underwriter = forms.IntegerField(required=False, min_value=0, max_value=_LARGEST_ID, widget=forms.HiddenInput)
    client = forms.IntegerField(required=False, min_value=0, max_value=_LARGEST_ID, widget=forms.HiddenInput)

    def __init__(self, query: QueryDict) -> None:
        used = currencies()
        usual = usual_scope(used)
        defaults = {name: say(getattr(usual, name)) for name in ("first", "last", "as_at", "currency")}
        super().__init__(defaults | {name: value for name, value in query.items() if value})
        fields: Any = self.fields
        offered = (*used, usual.currency, query.get("currency"))
        fields["currency"].choices = [(code, code) for code in CURRENCIES if code in offered]
        fields["book"].choices = [("", _("All")), *((book.pk, str(book)) for book in Book.objects.all())]

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and last < first:
            self.add_error("last", _("The period ends before it starts."))
        elif first and last and last.year - first.year > LONGEST_YEARS:
            self.add_error("last", _("A period may be at most %(years)s years long.") % {"years": LONGEST_YEARS})

    def scope(self) -> Scope | None:
        return Scope(**self.cleaned_data) if self.is_valid() else None


def query_of(scope: Scope, **more: str) -> str:
    days = {name: say(getattr(scope, name)) for name in ("first", "last", "as_at")}
    return urlencode({name: value for name, value in (asdict(scope) | days | more).items() if value not in (None, "")})


class YearForm(forms.Form):
    year = WholeNumberField(label=_("Year"))
