"""The lists of contracts and of their premium."""

from datetime import date
from typing import TYPE_CHECKING, Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from calculations.web.tables import (
    NO_WRAP,
    DayColumn,
    DayFilter,
    FigureColumn,
    ListTable,
    MomentColumn,
    WholeNumberFilter,
    badge,
    search_filter,
)
from tariffs.models import Contract
from tariffs.selectors.contracts import covering, found_contracts, in_status, overdue_on
from tariffs.tables.books import book_filter

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

_TONES = {Contract.Status.AWAITED: "info", Contract.Status.IN_FORCE: "good"}
UNCONFIRMED, OVERDUE = "unconfirmed", "overdue"
_MARKS = {UNCONFIRMED: _("Awaiting confirmation"), OVERDUE: _("Premium overdue")}


def _states(contract: Contract) -> "list[tuple[str, StrOrPromise]]":
    today = timezone.localdate()
    status = contract.status_on(today)
    states: list[tuple[str, StrOrPromise]] = [(_TONES.get(status, "plain"), status.label)]
    if contract.awaits_confirmation:
        states.append(("warn", _MARKS[UNCONFIRMED]))
    if contract.unpaid_from and contract.unpaid_from < today:
        states.append(("bad", _MARKS[OVERDUE]))
    return states


def status_badges(contract: Contract) -> str:
    return format_html_join(" ", "{}", ((badge(*state),) for state in _states(contract)))


class ContractTable(ListTable):
    number = tables.Column(_("Contract"), linkify=True, attrs=NO_WRAP)
    policyholder = tables.Column(_("Policyholder"), accessor="policyholder__name")
    book = tables.Column(_("Tariff book"))
    status = tables.Column(_("Status"), empty_values=(), orderable=False)
    start = DayColumn(_("First day"))
    end = DayColumn(_("Last day"))
    sum_insured = FigureColumn(_("Sum insured"))
    premium = FigureColumn(_("Premium"))
    paid = FigureColumn(_("Paid on claims"), orderable=False)
    currency = tables.Column(_("Currency"))

    class Meta(ListTable.Meta):
        pass

    def render_status(self, record: Contract) -> str:
        return status_badges(record)

    def value_status(self, record: Contract) -> str:
        return "; ".join(str(label) for _tone, label in _states(record))


class AnnulmentTable(ListTable):
    number = tables.Column(_("Contract"), linkify=True, attrs=NO_WRAP)
    policyholder = tables.Column(_("Policyholder"), accessor="policyholder__name")
    book = tables.Column(_("Tariff book"))
    annulled_at = MomentColumn(_("Annulled"))
    reason = tables.Column(_("Reason for annulling"))

    class Meta(ListTable.Meta):
        pass


class ReceiptTable(ListTable):
    paid_on = DayColumn(_("Date of the payment"))
    contract = tables.Column(_("Contract"), linkify=True, order_by="contract__number", attrs=NO_WRAP)
    policyholder = tables.Column(_("Policyholder"), accessor="contract__policyholder__name")
    number = tables.Column(_("Number of the payment document"))
    kind = tables.Column(_("Kind"))
    amount = FigureColumn(_("Amount"))
    currency = tables.Column(_("Currency"), accessor="contract__currency")
    reason = tables.Column(_("Reason for reversing"))

    class Meta(ListTable.Meta):
        pass


class AnnulmentFilter(django_filters.FilterSet):
    q = search_filter(_("Name, INN or number"))
    policyholder = WholeNumberFilter(widget=forms.HiddenInput)

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(found_contracts(query, rows.model))


class ContractFilter(AnnulmentFilter):
    book = book_filter("book")
    status = django_filters.ChoiceFilter(
        label=_("Status"), choices=[*Contract.Status.choices, *_MARKS.items()], method="with_status"
    )
    day = DayFilter(label=_("In force on"), method="in_force")
    until = DayFilter("end", "lte", label=_("Ends by"))

    def with_status(self, rows: QuerySet[Any], name: str, status: str) -> QuerySet[Any]:
        today = timezone.localdate()
        marked = {UNCONFIRMED: Q(awaits_confirmation=True), OVERDUE: overdue_on(today)}
        return rows.filter(marked.get(status) or in_status(status, today))

    def in_force(self, rows: QuerySet[Any], name: str, day: date) -> QuerySet[Any]:
        return rows.filter(covering(day))


class ReceiptFilter(django_filters.FilterSet):
    q = search_filter(_("Name, INN or number"))
    since = DayFilter("paid_on", "gte", label=_("Payments from"))
    until = DayFilter("paid_on", "lte", label=_("Payments until"))

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(found_contracts(query, prefix="contract__") | Q(number=query))
