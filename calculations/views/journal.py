"""The audit log's pages."""

import json
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.apps import apps
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from calculations.log import journal
from calculations.log.reading import changes, model_of
from calculations.models import Calculation, Entry, lines, roles
from calculations.models.fields import matching
from calculations.web.lists import list_page
from calculations.web.pages import needs
from calculations.web.tables import (
    DayFilter,
    ListTable,
    MomentColumn,
    WholeNumberFilter,
    author_choices,
    drop_choices,
    search_filter,
)

AREAS = ("discounts", "tariffs", "annuities", "policyholders", "calculations", "auth")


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
        label, model = str(journal.labels.get(value, value)), model_of(record)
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
    rules_of = WholeNumberFilter(method="of_rules", widget=forms.HiddenInput, max_value=2**62)

    def of_rules(self, rows: QuerySet[Entry], name: str, pk: int) -> QuerySet[Entry]:
        calculation = Calculation.objects.filter(pk=pk).first()
        if calculation and (history := calculation.definition.rule_history):
            return rows.filter(history(calculation))
        return rows.none()

    def search(self, rows: QuerySet[Entry], name: str, query: str) -> QuerySet[Entry]:
        return rows.filter(matching(query, "search_text"))


@needs(roles.READ_LOG)
def entry_list(request: HttpRequest) -> HttpResponseBase:
    rows = EntryFilter(request.GET, lines.visible(request.user, Entry.objects.select_related("seal").order_by("-id")))
    drop_choices(rows, "area", lines.closed_to(request.user))
    empty = str(_("Nothing has happened yet. Every change will be listed here."))
    if request.GET.get("rules_of"):
        unchanged = _("No change is logged. Unless a filter hides one, these rules are as Tarifnik shipped them.")
        return list_page(request, str(_("Who changed the rules")), rows, EntryTable, empty=empty, no_match=unchanged)
    return list_page(request, str(_("Audit log")), rows, EntryTable, empty=empty)


@needs(roles.READ_LOG)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(Entry, pk=pk)
    model = model_of(entry)
    linkable = model and hasattr(model, "get_absolute_url") and entry.subject_id.isdecimal()
    context = {
        "title": journal.labels.get(entry.action, entry.action),
        "entry": entry,
        "changes": changes(entry),
        "stored": json.dumps({"before": entry.before, "after": entry.after}, ensure_ascii=False, indent=1),
        "subject": model._default_manager.filter(pk=entry.subject_id).first() if linkable else None,
    }
    return render(request, "calculations/entry.html", context)
