"""The columns and filters that lists are made of."""

from collections.abc import Collection
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib.auth.models import User
from django.db.models import Model
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calculations.models.roles import display_name
from calculations.text.form_fields import DayField, WholeNumberField
from calculations.text.language import say

NUMERIC = {"th": {"class": "num"}, "td": {"class": "num"}}
NO_WRAP = {"td": {"class": "text-nowrap"}}


def badge(tone: str, text: Any) -> str:
    return format_html('<span class="status status-{}">{}</span>', tone, text)


def link(url: str, text: Any) -> str:
    return format_html('<a href="{}">{}</a>', url, text)


class _Records(list[Any]):
    model: type[Model]


class ListTable(tables.Table):
    def __init__(self, data: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(data, *args, **kwargs)
        if isinstance(data, list) and data and isinstance(data[0], Model):
            # Headings come from the model's fields, which a plain list would not lead to.
            self.data.data = _Records(self.data.data)
            self.data.data.model = type(data[0])

    class Meta:
        attrs = {"class": "table table-hover list"}
        default = "—"


class Editable(ListTable):
    """Ends with a link to the record's form, for those who may use it."""

    edit_route = edit_permission = ""
    edit = tables.Column("", empty_values=(), orderable=False, exclude_from_export=True)

    def before_render(self, request: Any) -> None:
        if not request.user.has_perm(self.edit_permission):
            self.columns.hide("edit")

    def render_edit(self, record: Any) -> str:
        return link(reverse(self.edit_route, args=[record.pk]), _("Edit"))


class FigureColumn(tables.Column):
    """A number, spelled for the page and left a number for Excel. An `ExactField` must not be `orderable`."""

    attrs_of_cells: dict[str, Any] = NUMERIC

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"attrs": self.attrs_of_cells, **kwargs})

    def render(self, value: Any) -> str:
        return say(value)

    def value(self, value: Any) -> Any:
        return value


class DayColumn(FigureColumn):
    attrs_of_cells = NO_WRAP


class MomentColumn(DayColumn):
    def render(self, value: Any) -> str:
        return timezone.localtime(value).strftime("%d.%m.%Y %H:%M")


class FlagColumn(DayColumn):
    def render(self, value: Any) -> str:
        return say(bool(value))


class PersonColumn(tables.Column):
    def render(self, value: User) -> str:
        return display_name(value)


class StatusColumn(tables.Column):
    """A field with choices, as a badge coloured by the CSS class `status-VALUE`."""

    def render(self, value: Any, record: Any, bound_column: Any) -> str:
        return badge(bound_column.accessor.resolve(record), value)

    def value(self, value: Any) -> str:
        return str(value)


class NoFilter(django_filters.FilterSet):
    """For a list that is too short to need one."""


class DayFilter(django_filters.Filter):
    field_class = DayField


class WholeNumberFilter(django_filters.Filter):
    field_class = WholeNumberField


def author_choices() -> list[tuple[int, str]]:
    return [(user.pk, display_name(user)) for user in User.objects.order_by("last_name", "username")]


def search_filter(placeholder: Any) -> django_filters.CharFilter:
    widget = forms.TextInput({"placeholder": placeholder, "type": "search"})
    return django_filters.CharFilter(label=_("Search"), method="search", widget=widget)


def drop_choices(filters: django_filters.FilterSet, name: str, unwanted: Collection[str]) -> None:
    """For a filter whose choices are a function. Call it before the filters' form is made."""
    every = filters.filters[name].extra["choices"]
    filters.filters[name].extra["choices"] = lambda: [choice for choice in every() if choice[0] not in unwanted]
