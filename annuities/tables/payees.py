from datetime import date

import django_tables2 as tables
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models import Agreement
from annuities.rules.entries import describe_payee
from annuities.selectors.payees import payee_of
from calculations.text.language import say, sentence
from calculations.web.tables import NO_WRAP, ListTable


def _derived(heading: object, **options: object) -> tables.Column:
    return tables.Column(heading, empty_values=(), **{"orderable": False, **options})


class PayeeTable(ListTable):
    policy_number = tables.Column(_("Policy"), linkify=True, attrs=NO_WRAP)
    payee = _derived(_("Recipient"))
    adult_from = _derived(_("Of age from"), orderable=True, order_by="born_on", attrs=NO_WRAP)
    guardian = _derived(_("Guardian"))
    iban = _derived("IBAN", attrs=NO_WRAP)
    remark = _derived(_("Status"))

    class Meta(ListTable.Meta):
        pass

    def render_payee(self, record: Agreement) -> str:
        payee = payee_of(record)
        return say(describe_payee(payee.party.name, payee.is_successor, ""))

    def value_adult_from(self, record: Agreement) -> date | None:
        return payee_of(record).circumstances.payee.adult_from

    def render_adult_from(self, record: Agreement) -> str:
        return say(self.value_adult_from(record) or "—")

    def render_guardian(self, record: Agreement) -> str:
        return guardian.name if (guardian := payee_of(record).guardian) else "—"

    def render_iban(self, record: Agreement) -> str:
        return account["iban"] if (account := payee_of(record).account) else "—"

    def render_remark(self, record: Agreement) -> str:
        payee = payee_of(record)
        if reason := payee.unfit_for_register(timezone.localdate()):
            return sentence(reason)
        return gettext("On coming of age, needs an account of their own") if payee.guardian else gettext("Can be paid")
