from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from annuities.models import RegisterLine, Stage
from annuities.selectors.agreements import about, involving
from annuities.selectors.payees import concerns
from annuities.selectors.registers import open_registers
from calculations.models import Status
from calculations.models.fields import matching
from calculations.models.selectors import search
from calculations.rules.currencies import currency_choices
from calculations.web.tables import DayFilter, WholeNumberFilter, search_filter


def _currency(field_name: str) -> django_filters.ChoiceFilter:
    return django_filters.ChoiceFilter(field_name, label=_("Currency"), choices=currency_choices, empty_label=_("All"))


class AboutFilter(django_filters.FilterSet):
    #: From the listed rows to their agreement.
    path = ""
    q = search_filter(_("Policy or name"))

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(about(query, self.path))


class AgreementFilter(AboutFilter):
    stage = django_filters.ChoiceFilter(label=_("Status"), choices=Stage.choices, empty_label=_("All"))
    currency = _currency("currency")
    party = WholeNumberFilter(method="of_party", widget=forms.HiddenInput, min_value=1, max_value=2**62)

    def of_party(self, rows: QuerySet[Any], name: str, party: int) -> QuerySet[Any]:
        return rows.filter(involving(party))


class PaymentFilter(AboutFilter):
    path = "agreement__"
    since = DayFilter("due_on", "gte", label=_("Due from"))
    until = DayFilter("due_on", "lte", label=_("Due until"))
    currency = _currency("agreement__currency")


class EntryFilter(AboutFilter):
    path = "agreement__"
    since = DayFilter("day", "gte", label=_("Paid from"))
    until = DayFilter("day", "lte", label=_("Paid until"))
    recorded = DayFilter("at", "date", label=_("Recorded on"))
    reference = django_filters.CharFilter(label=_("Payment document"))
    currency = _currency("currency")


class PayeeFilter(AboutFilter):
    concern = django_filters.ChoiceFilter(
        label=_("Needs attention"),
        method="with_concern",
        empty_label=_("All"),
        choices=[
            ("age", _("Coming of age")),
            ("guardian", _("A minor with no guardian")),
            ("stopped", _("A hold or a death")),
            ("birth", _("No date of birth")),
            ("account", _("No bank account")),
        ],
    )

    def with_concern(self, rows: QuerySet[Any], name: str, concern: str) -> QuerySet[Any]:
        return rows.filter(concerns()[concern])


class RegisterFilter(django_filters.FilterSet):
    q = search_filter(_("Number, policy or name"))
    state = django_filters.ChoiceFilter(
        label=_("Status"),
        method="in_state",
        empty_label=_("All"),
        choices=[
            ("submitted", _("Awaiting approval")),
            ("open", _("Signed, not yet paid")),
            ("paid", _("Paid by the bank")),
        ],
    )

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        holding = RegisterLine.objects.filter(about(query, "payment__agreement__")).values("register")
        return rows.filter(matching(query, "sheet__search_text") | Q(pk__in=holding))

    def in_state(self, rows: QuerySet[Any], name: str, state: str) -> QuerySet[Any]:
        conditions = {
            "submitted": Q(sheet__status=Status.SUBMITTED),
            "open": Q(pk__in=open_registers().values("pk")),
            "paid": Q(paid_on__isnull=False),
        }
        return rows.filter(conditions[state])


class StatementFilter(django_filters.FilterSet):
    q = search_filter(_("Policy or name"))
    year = WholeNumberFilter("annuity_paper__key", label=_("Year"), min_value=1900, max_value=2199)

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        return rows.filter(about(query, "annuity_paper__agreement__")) | search(rows, query)
