"""The lists of claims, of their money and of payout limits."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.models.fields import matching
from calculations.text.language import say
from calculations.web.tables import (
    NO_WRAP,
    DayColumn,
    DayFilter,
    Editable,
    FigureColumn,
    FlagColumn,
    ListTable,
    PersonColumn,
    WholeNumberFilter,
    badge,
    search_filter,
)
from tariffs.models.claims import Claim, ClaimEntry
from tariffs.selectors.claims import found_claims
from tariffs.tables.books import WithShelf, book_filter


class ClaimTable(WithShelf):
    number = tables.Column(_("Claim"), linkify=True, attrs=NO_WRAP)
    contract = tables.Column(_("Contract"), accessor="line__contract__number", attrs=NO_WRAP)
    policyholder = tables.Column(_("Policyholder"), accessor="line__contract__policyholder__name")
    risk = tables.Column(_("Risk"), accessor="line__risk")
    occurred_on = DayColumn(_("Date of the loss"))
    status = tables.Column(_("Status"))
    paid = FigureColumn(_("Paid on claims"))
    currency = tables.Column(_("Currency"), accessor="line__contract__currency")
    recovered = FigureColumn(_("Recoveries"))
    reserved = FigureColumn(_("Open reserves"))
    incurred = FigureColumn(_("Incurred claims"))
    sum_insured = FigureColumn(_("Sum insured"))

    class Meta(ListTable.Meta):
        attrs = {"class": "table table-hover list small"}

    def before_render(self, request: Any) -> None:
        """An export keeps the currency where programs expect it."""
        self.sequence = [*(name for name in self.columns.names() if name != "currency"), "currency"]

    def render_status(self, record: Claim) -> str:
        return badge(record.tone, record.get_status_display())

    def value_status(self, record: Claim) -> str:
        return record.get_status_display()

    def render_risk(self, record: Claim) -> str:
        return say(self.shelf.risks(record.line.contract.book.code)[record.line.risk].name)


class BriefClaimTable(ClaimTable):
    class Meta(ListTable.Meta):
        exclude = ("recovered", "incurred", "sum_insured")


class ClaimFilter(django_filters.FilterSet):
    q = search_filter(_("Name, INN or number"))
    book = book_filter("line__contract__book")
    status = django_filters.ChoiceFilter(label=_("Status"), choices=Claim.Status.choices, empty_label=_("All"))
    since = DayFilter("occurred_on", "gte", label=_("Losses from"))
    until = DayFilter("occurred_on", "lte", label=_("Losses until"))
    unsettled = django_filters.BooleanFilter(method="only_unsettled", widget=forms.HiddenInput)
    policyholder = WholeNumberFilter("line__contract__policyholder_id", widget=forms.HiddenInput)

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(found_claims(query))

    def only_unsettled(self, rows: QuerySet[Any], name: str, wanted: bool) -> QuerySet[Any]:
        return rows.filter(status__in=Claim.UNSETTLED) if wanted else rows


class EntryTable(ListTable):
    paid_on = DayColumn(_("Date"))
    claim = tables.Column(_("Claim"), linkify=True, order_by="claim__number", attrs=NO_WRAP)
    kind = tables.Column(_("Kind"))
    number = tables.Column(_("Number of the payment"))
    amount = FigureColumn(_("Amount"))
    currency = tables.Column(_("Currency"), accessor="claim__line__contract__currency")
    party = tables.Column(_("Payee or payer"))
    settlement = tables.Column(_("Settlement act"), accessor="settlement__calculation__number", attrs=NO_WRAP)
    reason = tables.Column(_("Reason for reversing"))
    is_imported = FlagColumn(_("Imported"))
    author = PersonColumn(_("Recorded by"))

    class Meta(ListTable.Meta):
        pass

    def value_claim(self, value: Claim) -> str:
        return value.number


class EntryFilter(django_filters.FilterSet):
    q = search_filter(_("Number of a claim"))
    kind = django_filters.ChoiceFilter(label=_("Kind"), choices=ClaimEntry.Kind.choices, empty_label=_("All"))
    since = DayFilter("paid_on", "gte", label=_("Period from"))
    until = DayFilter("paid_on", "lte", label=_("Period until"))

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(matching(query, "claim__search_text"))


class PayoutLimitTable(Editable):
    edit_route, edit_permission = "tariff-payout-limit", "tariffs.change_payoutlimit"

    approver = PersonColumn(_("Approver"))
    currency = tables.Column(_("Currency"))
    amount = FigureColumn(_("Largest indemnity"))

    class Meta(ListTable.Meta):
        sequence = ("...", "edit")
