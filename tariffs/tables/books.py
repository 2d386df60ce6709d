"""The lists of a book's versions and of approvers' limits."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.web.tables import (
    DayColumn,
    Editable,
    FigureColumn,
    ListTable,
    PersonColumn,
    badge,
)
from tariffs.models import Book, BookVersion
from tariffs.selectors.books import Shelf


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


class LimitTable(Editable):
    edit_route, edit_permission = "tariff-limit", "tariffs.change_limit"
    approver = PersonColumn(_("Approver"))
    currency = tables.Column()
    sum_insured = FigureColumn()
    cut_percent = FigureColumn()

    class Meta(ListTable.Meta):
        sequence = ("...", "edit")
