"""The lists of versions, contracts, claims, limits and the runs' results."""

from datetime import date
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import matching
from calculations.text.language import say
from calculations.web.tables import (
    NO_WRAP,
    DayColumn,
    DayFilter,
    Editable,
    FigureColumn,
    ListTable,
    PersonColumn,
    StatusColumn,
    WholeNumberFilter,
    badge,
    search_filter,
)
from tariffs.models import Book, BookVersion, Claim, currency_choices
from tariffs.selectors.books import Shelf
from tariffs.selectors.contracts import found_claims, found_contracts


def standing(version: BookVersion, shelf: Shelf) -> tuple[str, Any]:
    """A badge's colour and words."""
    today = timezone.localdate()
    if not version.is_approved:
        return "draft", _("Draft")
    if version == shelf.in_force(version.book.code, today):
        return "good", _("In force")
    if version.starts_on > today and version == shelf.in_force(version.book.code, version.starts_on):
        return "info", _("Approved, not yet in force")
    return "past", _("Replaced by a later version")


class WithShelf(ListTable):
    @cached_property
    def shelf(self) -> Shelf:
        return Shelf()


class VersionTable(WithShelf):
    book = tables.Column(_("Tariff book"), linkify=lambda record: record.get_absolute_url())
    code = tables.Column(_("Product code"), accessor="book__code")
    number = FigureColumn(_("Version"))
    status = tables.Column(_("Status"), empty_values=(), orderable=False)
    starts_on = DayColumn(_("In force from"))
    currency = tables.Column(_("Currency"))
    load_percent = FigureColumn(_("Load, %"), orderable=False)
    approver = PersonColumn(_("Approver"))

    class Meta(ListTable.Meta):
        pass

    def render_status(self, record: BookVersion) -> str:
        return badge(*standing(record, self.shelf))

    def value_status(self, record: BookVersion) -> str:
        return str(standing(record, self.shelf)[1])


def book_filter(field_name: str) -> django_filters.ModelChoiceFilter:
    return django_filters.ModelChoiceFilter(
        field_name, label=_("Tariff book"), queryset=Book.objects.all(), empty_label=_("All")
    )


class VersionFilter(django_filters.FilterSet):
    book = book_filter("book")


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


class LimitTable(Editable):
    edit_route, edit_permission = "tariff-limit", "tariffs.change_limit"
    approver = PersonColumn(_("Approver"))
    currency = tables.Column()
    sum_insured = FigureColumn()
    cut_percent = FigureColumn()

    class Meta(ListTable.Meta):
        sequence = ("...", "edit")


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


class RenewalTable(RepricedTable):
    end = DayColumn(_("Last day"), accessor="contract__end")
    quote = tables.Column(_("Quote"), linkify=True, attrs=NO_WRAP)
    status = StatusColumn(_("Status"), accessor="quote__status")

    class Meta(ListTable.Meta):
        sequence = ("contract", "policyholder", "end", "quote", "status", "...")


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
        return rows.filter(matching(query, "contract__search_text", "contract__policyholder__search_text"))

    def narrow(self, rows: QuerySet[Any], name: str, choice: str) -> QuerySet[Any]:
        return rows.filter(self.CONDITIONS[choice])
