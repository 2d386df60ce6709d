from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from annuities.models import Stage
from annuities.models.agreements import currency_choices
from annuities.selectors.agreements import about, involving
from calculations.models.selectors import search
from calculations.web.tables import DayFilter, WholeNumberFilter, search_filter


def _currency(field_name: str) -> django_filters.ChoiceFilter:
    return django_filters.ChoiceFilter(field_name, label=_("Currency"), choices=currency_choices, empty_label=_("All"))


class AboutFilter(django_filters.FilterSet):
    #: From the listed rows to their agreement.
    path = ""
    q = search_filter(_("Policy or name"))

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(about(query, self.path))


class AgreementFilter(AboutFilter):
    stage = django_filters.ChoiceFilter(label=_("Status"), choices=Stage.choices, empty_label=_("All"))
    currency = _currency("currency")
    party = WholeNumberFilter(method="of_party", widget=forms.HiddenInput, min_value=1, max_value=2**62)

    def of_party(self, rows: QuerySet[Any], name: str, party: int) -> QuerySet[Any]:
        return rows.filter(involving(party))


class PaymentFilter(AboutFilter):
    path = "agreement__"
    since = DayFilter("due_on", "gte", label=_("Due from"))
    until = DayFilter("due_on", "lte", label=_("Due until"))
    currency = _currency("agreement__currency")


class EntryFilter(AboutFilter):
    path = "agreement__"
    since = DayFilter("day", "gte", label=_("Paid from"))
    until = DayFilter("day", "lte", label=_("Paid until"))
    recorded = DayFilter("at", "date", label=_("Recorded on"))
    reference = django_filters.CharFilter(label=_("Payment document"))
    currency = _currency("currency")


class StatementFilter(django_filters.FilterSet):
    q = search_filter(_("Policy or name"))
    year = WholeNumberFilter("annuity_paper__key", label=_("Year"), min_value=1900, max_value=2199)

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(about(query, "annuity_paper__agreement__")) | search(rows, query)
