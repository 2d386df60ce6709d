"""The audit log's pages."""

import json
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from calculations import journal, roles
from calculations.models import Entry
from calculations.models.fields import matching
from calculations.tables import DayFilter, ListTable, MomentColumn, author_choices, search_filter
from calculations.views.lists import list_page
from calculations.views.pages import needs

AREAS = ("discounts", "tariffs", "annuities", "policyholders", "calculations", "auth")


def _model(entry: Entry) -> Any:
    try:
        return apps.get_model(entry.subject_type)
    except LookupError:
        return None


def _spelled(value: Any) -> str:
    return "—" if value in (None, "") else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def changes(entry: Entry) -> list[tuple[str, str, str]]:
    before, after, model = entry.before or {}, entry.after or {}, _model(entry)

    def label(name: str) -> str:
        try:
            return str(model._meta.get_field(name).verbose_name)
        except (AttributeError, FieldDoesNotExist):
            return name

    names = [name for name in before | after if before.get(name) != after.get(name)]
    return [(label(name), _spelled(before.get(name)), _spelled(after.get(name))) for name in names]


class EntryTable(ListTable):
    at = MomentColumn(linkify=("journal-entry", [tables.A("pk")]))
    actor_name = tables.Column(default=_("Automatically"))
    action = tables.Column()
    subject = tables.Column(orderable=False)
    comment = tables.Column(_("Comment"), orderable=False)
    change = tables.Column(_("Details"), empty_values=(), visible=False, orderable=False)
    digest = tables.Column("SHA-256", "seal__digest", visible=False, orderable=False)

    class Meta(ListTable.Meta):
        pass

    def render_action(self, value: str, record: Entry) -> str:
        label, model = str(journal.labels.get(value, value)), _model(record)
        return f"{label}: {model._meta.verbose_name}" if model and value.startswith("record.") else label

    def render_change(self, record: Entry) -> str:
        return "; ".join(f"{name}: {old} → {new}" for name, old, new in changes(record))[:30_000]


def _actions() -> list[tuple[str, str]]:
    return sorted(((code, str(label)) for code, label in journal.labels.items()), key=lambda choice: choice[1])


def _areas() -> list[tuple[str, Any]]:
    return [(label, apps.get_app_config(label).verbose_name) for label in AREAS]


class EntryFilter(filters.FilterSet):
    q = search_filter(_("Record or comment"))
    actor = filters.ChoiceFilter(label=_("User"), choices=author_choices)
    action = filters.ChoiceFilter(label=_("Event"), choices=_actions)
    area = filters.ChoiceFilter(label=_("Area"), choices=_areas, field_name="subject_type", lookup_expr="startswith")
    since = DayFilter(label=_("From"), field_name="at", lookup_expr="date__gte")
    until = DayFilter(label=_("Until"), field_name="at", lookup_expr="date__lte")
    subject_type = filters.CharFilter(widget=forms.HiddenInput)
    subject_id = filters.CharFilter(widget=forms.HiddenInput)

    def search(self, rows: QuerySet[Entry], name: str, query: str) -> QuerySet[Entry]:
        return rows.filter(matching(query, "search_text"))


@needs(roles.READ_LOG)
def entry_list(request: HttpRequest) -> HttpResponseBase:
    rows = EntryFilter(request.GET, Entry.objects.select_related("seal").order_by("-id"))
    empty = str(_("Nothing has happened yet. Every change will be listed here."))
    return list_page(request, str(_("Audit log")), rows, EntryTable, empty=empty)


@needs(roles.READ_LOG)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(Entry, pk=pk)
    model = _model(entry)
    linkable = model and hasattr(model, "get_absolute_url") and entry.subject_id.isdecimal()
    context = {
        "title": journal.labels.get(entry.action, entry.action),
        "entry": entry,
        "changes": changes(entry),
        "subject": model._default_manager.filter(pk=entry.subject_id).first() if linkable else None,
    }
    return render(request, "calculations/entry.html", context)
