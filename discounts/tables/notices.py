"""The list of notices, which is also the mailing list."""

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.models import Calculation
from calculations.web.tables import NO_WRAP, DayColumn, FigureColumn, ListTable, WholeNumberFilter, badge
from discounts.selectors import notices
from discounts.selectors.notices import Mailing
from discounts.tables.common import (
    EmployerSearch,
    RateColumn,
    address_column,
    employer_column,
    inn_column,
    number_column,
)

MAILING_STATES = {
    Mailing.UNSENT: ("warn", _("Not sent")),
    Mailing.SENT: ("good", _("Sent")),
    Mailing.TO_TELL: ("bad", _("Ended after dispatch: tell the employer")),
    Mailing.ENDED: ("plain", _("No longer in force")),
}


class NoticeTable(ListTable):
    number = tables.Column(_("Number"), linkify=True, attrs=NO_WRAP)
    employer, inn = employer_column("policyholder"), inn_column("policyholder")
    reg_number, address = number_column("policyholder"), address_column("policyholder")
    subject = tables.Column(_("Subject"), "summary__subject", orderable=False, attrs=NO_WRAP)
    outcome = tables.Column(_("Outcome"), "summary__label", orderable=False)
    percent = FigureColumn(_("Size, %"), "result__percent", orderable=False)
    rate = RateColumn("result__rate")
    mailing = tables.Column(_("Status"), orderable=False)
    sent_on = DayColumn(_("Sent on"), "dispatch__sent_on")
    remarks = tables.Column(_("Remarks"), empty_values=(), orderable=False)

    class Meta(ListTable.Meta):
        pass

    def value_mailing(self, value: Mailing) -> str:
        return str(MAILING_STATES[value][1])

    def render_mailing(self, value: Mailing) -> str:
        return badge(*MAILING_STATES[value])

    def render_remarks(self, record: Calculation) -> str:
        remarks, printed, decision = [], record.named_policyholder, getattr(record, "decision", None)
        assert record.policyholder is not None and printed is not None
        if not record.policyholder.address:
            remarks.append(gettext("The employer has no address."))
        elif printed.address != record.policyholder.address:
            remarks.append(gettext("The address has changed since the notice was signed."))
        if decision and decision.stale and decision.in_force:
            remarks.append(gettext("The decision is stale."))
        return " ".join(remarks)


class NoticeFilter(EmployerSearch):
    party, own_number = "policyholder", "number"
    state = filters.ChoiceFilter(
        label=_("Status"),
        method="in_state",
        choices=[(state.value, label) for state, (_tone, label) in MAILING_STATES.items()],
    )
    run = WholeNumberFilter(field_name="decision__run", widget=forms.HiddenInput)

    def in_state(self, rows: QuerySet[Calculation], name: str, state: str) -> QuerySet[Calculation]:
        return notices.in_state(rows, state)
