"""Signed sheets that only report what is recorded: a payment's, and a year's statement."""

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from annuities.models import Agreement, Entry, Paper, Stage, State, permissions
from annuities.rules.documents import payment, statement
from annuities.rules.documents.inputs import Inputs
from annuities.rules.entries import Operation
from annuities.selectors import agreements as selectors
from annuities.selectors import gathering
from annuities.services import fixing
from calculations.models import Calculation, roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import issuing
from calculations.services.common import Conflict, deciding
from calculations.services.standing import end


def standing(agreement: Agreement) -> QuerySet[Calculation]:
    return selectors.in_force(Calculation.objects.filter(annuity_paper__agreement=agreement))


@deciding()
def issue_payment_sheet(user: User, agreement: Agreement, number: int) -> Calculation:
    roles.require(user, permissions.CHANGE)
    agreement = fixing.lock(agreement)
    made = agreement.payments.filter(number=number, kind=Operation.INSTALMENT, state=State.PAID).first()
    if not made or not (inputs := gathering.for_payment(agreement, number, made)):
        raise Conflict(_("Only a payment that was made gets a signed sheet: until then a rate may still change it."))
    return _issue_once(user, agreement, number, inputs)[0]


@deciding()
def issue_statement(user: User | None, agreement: Agreement, year: int) -> tuple[Calculation, bool]:
    """Also says whether it is a new one."""
    if user:
        roles.require(user, permissions.CHANGE)
    agreement = fixing.lock(agreement)
    if agreement.stage == Stage.DRAFT:
        raise Conflict(_("The payout is not agreed yet, so there is nothing to state."))
    check_year(year, agreement.event_on.year)
    return _issue_once(user, agreement, year, gathering.for_statement(agreement, year))


def check_year(year: int, first: int = 1900) -> None:
    if not first <= year <= (last := timezone.localdate().year):
        message = Text("the year must be from {first} to {last}", first=str(first), last=str(last))
        raise Refusal([Fault("year", message)])


def _issue_once(user: User | None, agreement: Agreement, key: int, inputs: Inputs) -> tuple[Calculation, bool]:
    """The sheet in force serves again if nothing has changed; otherwise a new one supersedes it."""
    earlier = standing(agreement).filter(kind=inputs["kind"], annuity_paper__key=key).first()
    if earlier and earlier.inputs == inputs:
        return earlier, False
    sheet = issuing.issue(inputs, user, corrects=earlier, **gathering.details(agreement))
    Paper.objects.create(agreement=agreement, calculation=sheet, key=key)
    return sheet, True


def withdraw_reversed(user: User, reversal: Entry) -> None:
    """A sheet that counts the reversed entry is no longer true, and must not verify as in force."""
    untrue = Q(kind=statement.CODE, annuity_paper__key__gte=reversal.day.year)
    if reversal.kind == Operation.INSTALMENT:
        untrue |= Q(kind=payment.CODE, annuity_paper__key=reversal.number)
    reason = f"{reversal}. {reversal.reason}"
    for sheet in standing(reversal.agreement).filter(untrue):
        end(user, sheet, reason)
