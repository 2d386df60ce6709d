"""The lists of decisions and applications."""

from functools import cached_property
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.models import Status
from calculations.text.language import say
from calculations.web.tables import NO_WRAP, DayColumn, FigureColumn, ListTable, StatusColumn, WholeNumberFilter, badge
from discounts.models import Application, Decision
from discounts.models.runs import outcome_choices
from discounts.rules.application import answer_due
from discounts.selectors import calendar
from discounts.tables.common import (
    EmployerSearch,
    RateColumn,
    address_column,
    employer_column,
    inn_column,
    number_column,
    year_filter,
)

APPLICATION_STATES = {
    "open": ("warn", _("To be answered")),
    "submitted": ("info", _("Awaiting approval")),
    "granted": ("good", _("Granted")),
    "refused": ("bad", _("Refused")),
    "cancelled": ("plain", _("Cancelled")),
}
UNANSWERED = Q(cancellation="") & ~Q(answer__status=Status.APPROVED)


class DecisionTable(ListTable):
    number = tables.Column(_("Number"), linkify=True, attrs=NO_WRAP)
    reg_number, employer = number_column(), employer_column()
    year = tables.Column(_("Year"))
    outcome = StatusColumn()
    percent = FigureColumn(_("Size, %"))
    state = tables.Column(_("Status"), empty_values=(), orderable=False)
    inn, address = inn_column(), address_column()
    rate = RateColumn("calculation__result__rate")
    sent_on = DayColumn(_("Sent on"), "calculation__dispatch__sent_on")

    class Meta(ListTable.Meta):
        pass

    def value_state(self, record: Decision) -> str:
        return str(_("No longer in force") if not record.in_force else _("Stale") if record.stale else _("In force"))

    def render_state(self, record: Decision) -> str:
        return badge("plain" if not record.in_force else "warn" if record.stale else "good", self.value_state(record))


class DecisionFilter(EmployerSearch):
    own_number = "number"
    year = year_filter()
    outcome = filters.ChoiceFilter(label=_("Outcome"), choices=outcome_choices)
    state = filters.ChoiceFilter(
        label=_("Status"),
        method="in_state",
        choices=[("current", _("In force")), ("stale", _("Stale")), ("ended", _("No longer in force"))],
    )
    run = WholeNumberFilter(field_name="run", widget=forms.HiddenInput)

    def in_state(self, rows: QuerySet[Decision], name: str, state: str) -> QuerySet[Decision]:
        return rows.filter(in_force=state != "ended", **({"stale": True} if state == "stale" else {}))


class ApplicationTable(ListTable):
    id = tables.Column(_("Application"), linkify=True, attrs=NO_WRAP)
    reg_number, employer = number_column(), employer_column()
    year = tables.Column(_("Year"))
    filed_on = DayColumn()
    due = DayColumn(_("Answer due by"), "filed_on")
    state = tables.Column(_("Status"), orderable=False)

    class Meta(ListTable.Meta):
        pass

    @cached_property
    def _is_working_day(self) -> Any:
        return calendar.working_days()

    def render_id(self, record: Application) -> str:
        return str(record)

    def value_due(self, record: Application) -> Any:
        return answer_due(record.filed_on, self._is_working_day)

    def render_due(self, record: Application) -> str:
        due = self.value_due(record)
        return badge("bad", _("%(day)s, overdue") % {"day": say(due)}) if record.is_late(due) else say(due)

    def value_state(self, value: str) -> str:
        return str(APPLICATION_STATES[value][1])

    def render_state(self, value: str) -> str:
        return badge(*APPLICATION_STATES[value])


class ApplicationFilter(EmployerSearch):
    year = year_filter()
    state = filters.ChoiceFilter(label=_("Status"), method="unanswered", choices=[("open", _("To be answered"))])

    def unanswered(self, rows: QuerySet[Application], name: str, state: str) -> QuerySet[Application]:
        return rows.filter(UNANSWERED)


def listed_decisions() -> QuerySet[Decision]:
    rows = Decision.objects.select_related("employer", "calculation__dispatch").order_by("-id")
    return rows.defer(*(f"calculation__{name}" for name in ("inputs", "worksheets", "reference", "summaries")))


def listed_applications() -> QuerySet[Application]:
    rows = Application.objects.select_related("employer", "answer__withdrawal").order_by("-id")
    return rows.defer("answer__inputs", "answer__worksheets", "answer__reference")
