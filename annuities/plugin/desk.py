"""The desk's figures and queue of annuities."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.db.models import F
from django.urls import reverse
from django.utils.translation import gettext as _

from annuities.models import Agreement, Stage, permissions
from annuities.plugin import tasks
from annuities.selectors.agreements import agreements, with_differences
from annuities.selectors.payees import being_paid, concerns
from annuities.selectors.payments import payable, totals
from annuities.selectors.registers import open_registers
from calculations.models import Status
from calculations.plugins.parts import Figure, Pile
from calculations.rules.text import Joined, Text
from calculations.text.presentation import with_unit
from calculations.web.desk.queue import CLERKS, pile
from calculations.web.lists import count_ahead, count_text


def has_payouts_to_mind(user: User) -> bool:
    """Spares an office without annuities the desk's slowest queries."""
    return user.has_perm(permissions.PAY) and Agreement.objects.exists()


def groups(user: User) -> list[Pile]:
    if not has_payouts_to_mind(user):
        return []
    coming_of_age = being_paid().filter(concerns()["age"]).order_by(F("born_on"), "id")
    registers, wards = f"{reverse('annuity-bank-registers')}?state=open", f"{reverse('annuity-payees')}?concern=age"
    unagreed = agreements().filter(stage=Stage.DRAFT).order_by("event_on", "id")
    drafts = f"{reverse('annuity-agreements')}?stage={Stage.DRAFT}"
    return [
        pile(_("Payouts to agree"), unagreed.exclude(option__status=Status.SUBMITTED), tasks.to_agree, drafts, CLERKS),
        pile(_("Payment registers to mark as paid"), open_registers(), tasks.to_mark_paid, registers, CLERKS),
        pile(_("Coming of age"), coming_of_age, tasks.to_name_account, wards, CLERKS),
        pile(_("Annuity payments due and overdue"), payable(), tasks.to_pay, reverse("annuity-due"), CLERKS),
        pile(_("Over- and underpayments"), with_differences(), tasks.to_settle, reverse("annuity-differences"), CLERKS),
    ]


def figures(user: User) -> Iterator[Figure]:
    due = totals(payable(), "agreement__currency")
    sums = Joined("; ", tuple(with_unit(each["total"], each["currency"]) for each in due))
    yield Figure(Text("Annuity payments due"), sum(each["count"] for each in due), reverse("annuity-due"), sums)
    active = count_text(count_ahead(Agreement.objects.filter(stage=Stage.ACTIVE)))
    yield Figure(Text("Annuities being paid"), active, f"{reverse('annuity-agreements')}?stage={Stage.ACTIVE}")
