"""Contracts priced again, with their premiums before and after."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.web.tables import (
    NO_WRAP,
    FigureColumn,
    ListTable,
    WholeNumberFilter,
    search_filter,
)
from tariffs.models import currency_choices
from tariffs.selectors.contracts import found_contracts


class RepricedTable(ListTable):
    contract = tables.Column(_("Contract"), linkify=True, order_by="contract__number", attrs=NO_WRAP)
    policyholder = tables.Column(_("Policyholder"), accessor="contract__policyholder__name")
    before = FigureColumn(_("Premium before"))
    after = FigureColumn(_("Premium after"))
    currency = tables.Column(_("Currency"), accessor="contract__currency")
    change_percent = FigureColumn(_("Change, %"))
    reasons = tables.Column(_("Needs a person"), orderable=False)

    class Meta(ListTable.Meta):
        pass


class RepricedFilter(django_filters.FilterSet):
    CONDITIONS = {"refused": Q(after=None), "flagged": ~Q(reasons_en=""), "clear": Q(reasons_en="")}

    q = search_filter(_("Name, INN or number"))
    show = django_filters.ChoiceFilter(
        label=_("Show"),
        method="narrow",
        empty_label=_("All"),
        choices=[("flagged", _("Needs a person")), ("refused", _("Outside the book")), ("clear", _("Without remarks"))],
    )
    currency = django_filters.ChoiceFilter(
        "contract__currency", label=_("Currency"), choices=currency_choices, empty_label=_("All")
    )
    job = WholeNumberFilter("job_id", widget=forms.HiddenInput)

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(found_contracts(query, prefix="contract__"))

    def narrow(self, rows: QuerySet[Any], name: str, choice: str) -> QuerySet[Any]:
        return rows.filter(self.CONDITIONS[choice])
