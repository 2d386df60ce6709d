"""What the lists of this app share."""

from decimal import Decimal
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.text.language import say
from calculations.web.tables import FigureColumn, WholeNumberFilter, search_filter
from policyholders.web.tables import of_parties


def employer_column(accessor: str = "employer") -> tables.Column:
    def address(record: Any) -> str:
        return tables.A(accessor).resolve(record).get_absolute_url()

    return tables.Column(_("Employer"), f"{accessor}__name", linkify=address, orderable=False)


def number_column(accessor: str = "employer") -> tables.Column:
    """For files, where a name alone does not identify an employer."""
    return tables.Column(_("Number in the fund"), f"{accessor}__reg_number", visible=False, orderable=False)


def inn_column(accessor: str = "employer", *, visible: bool = False) -> tables.Column:
    return tables.Column(_("INN"), f"{accessor}__inn", visible=visible, orderable=False)


def address_column(accessor: str = "employer", *, visible: bool = False) -> tables.Column:
    return tables.Column(_("Address"), f"{accessor}__address", visible=visible, orderable=False)


def year_filter() -> WholeNumberFilter:
    return WholeNumberFilter(label=_("Year"), min_value=0, max_value=9999)


class EmployerSearch(filters.FilterSet):
    """A search by the employer's name or numbers, or by the record's own number."""

    party, own_number = "employer", ""
    q = search_filter(_("Name, INN or number"))
    employer = WholeNumberFilter(method="of_employer", widget=forms.HiddenInput)

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        if self.own_number and (exact := rows.filter(**{self.own_number: query.strip()})).exists():
            return exact
        return rows.filter(of_parties(query, self.party))

    def of_employer(self, rows: QuerySet[Any], name: str, pk: int) -> QuerySet[Any]:
        return rows.filter(**{self.party: pk})


class RateColumn(FigureColumn):
    """The final rate, from the text that a sheet's result holds."""

    def __init__(self, accessor: str) -> None:
        super().__init__(_("Final rate, %"), accessor, orderable=False)

    def value(self, value: str) -> Decimal:
        return Decimal(value)

    def render(self, value: str) -> str:
        return say(Decimal(value))
