"""The list of claims."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.text.language import say
from calculations.web.tables import (
    NO_WRAP,
    DayColumn,
    DayFilter,
    FigureColumn,
    ListTable,
    WholeNumberFilter,
    badge,
    search_filter,
)
from tariffs.models import Claim
from tariffs.selectors.claims import found_claims
from tariffs.tables.books import WithShelf, book_filter


class ClaimTable(WithShelf):
    number = tables.Column(_("Claim"), linkify=True, attrs=NO_WRAP)
    contract = tables.Column(_("Contract"), accessor="line__contract__number", attrs=NO_WRAP)
    policyholder = tables.Column(_("Policyholder"), accessor="line__contract__policyholder__name")
    risk = tables.Column(_("Risk"), accessor="line__risk")
    occurred_on = DayColumn(_("Date of the loss"))
    status = tables.Column(_("Status"))
    paid = FigureColumn(_("Paid on claims"))
    currency = tables.Column(_("Currency"), accessor="line__contract__currency")

    class Meta(ListTable.Meta):
        pass

    def render_status(self, record: Claim) -> str:
        return badge(record.tone, record.get_status_display())

    def value_status(self, record: Claim) -> str:
        return record.get_status_display()

    def render_risk(self, record: Claim) -> str:
        return say(self.shelf.risks(record.line.contract.book.code)[record.line.risk].name)


class ClaimFilter(django_filters.FilterSet):
    q = search_filter(_("Name, INN or number"))
    book = book_filter("line__contract__book")
    status = django_filters.ChoiceFilter(label=_("Status"), choices=Claim.Status.choices, empty_label=_("All"))
    since = DayFilter("occurred_on", "gte", label=_("Losses from"))
    until = DayFilter("occurred_on", "lte", label=_("Losses until"))
    policyholder = WholeNumberFilter("line__contract__policyholder_id", widget=forms.HiddenInput)

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(found_claims(query))
