"""The list of contracts."""

from datetime import date
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.web.tables import (
    NO_WRAP,
    DayColumn,
    DayFilter,
    FigureColumn,
    ListTable,
    WholeNumberFilter,
    search_filter,
)
from tariffs.selectors.contracts import found_contracts
from tariffs.tables.books import book_filter


class ContractTable(ListTable):
    number = tables.Column(_("Contract"), linkify=True, attrs=NO_WRAP)
    policyholder = tables.Column(_("Policyholder"), accessor="policyholder__name")
    book = tables.Column(_("Tariff book"))
    start = DayColumn(_("First day"))
    end = DayColumn(_("Last day"))
    premium = FigureColumn(_("Premium"))
    paid = FigureColumn(_("Paid on claims"), orderable=False)
    currency = tables.Column(_("Currency"))

    class Meta(ListTable.Meta):
        pass


class ContractFilter(django_filters.FilterSet):
    q = search_filter(_("Name, INN or number"))
    book = book_filter("book")
    day = DayFilter(label=_("In force on"), method="in_force")
    until = DayFilter("end", "lte", label=_("Ends by"))
    policyholder = WholeNumberFilter(widget=forms.HiddenInput)

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(found_contracts(query))

    def in_force(self, rows: QuerySet[Any], name: str, day: date) -> QuerySet[Any]:
        return rows.filter(start__lte=day, end__gte=day)
