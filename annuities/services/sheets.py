"""Signed sheets that only report what is recorded: a payment's, and a year's statement."""

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from annuities.models import Agreement, Entry, Paper, Stage, State, permissions
from annuities.rules.documents import payment, statement
from annuities.rules.documents.inputs import Inputs
from annuities.rules.entries import Operation
from annuities.selectors import gathering
from annuities.services import fixing
from calculations.models import Calculation, roles
from calculations.models.party import Party
from calculations.models.selectors import in_force
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import basis, issuing
from calculations.services.common import Conflict, deciding
from calculations.services.standing import end


def standing(agreement: Agreement) -> QuerySet[Calculation]:
    return in_force(Calculation.objects.filter(annuity_paper__agreement=agreement))


@deciding()
def issue_payment_sheet(user: User, agreement: Agreement, number: int) -> Calculation:
    roles.require(user, permissions.CHANGE)
    agreement = fixing.lock(agreement)
    made = agreement.payments.filter(number=number, kind=Operation.INSTALMENT, state=State.PAID).first()
    if not made or not (inputs := gathering.for_payment(agreement, number, made)):
        raise Conflict(_("Only a payment that was made gets a signed sheet: until then a rate may still change it."))
    # Nothing but its reversal changes a payment, and that withdraws the sheet.
    earlier = standing(agreement).filter(kind=payment.CODE, annuity_paper__key=number).first()
    return earlier or _issue(compose(user, agreement, inputs, gathering.paid_to(made)), agreement, number)


@deciding()
def issue_statement(user: User | None, agreement: Agreement, year: int) -> tuple[Calculation, bool]:
    """Also says whether it is a new one."""
    if user:
        roles.require(user, permissions.CHANGE)
    agreement = fixing.lock(agreement)
    if agreement.stage == Stage.DRAFT:
        raise Conflict(_("The payout is not agreed yet, so there is nothing to state."))
    check_year(year, agreement.event_on.year)
    inputs = gathering.for_statement(agreement, year)
    earlier = standing(agreement).filter(kind=statement.CODE, annuity_paper__key=year).first()
    if earlier and earlier.inputs == inputs and not basis.changes(basis.party_facts(earlier)):
        return earlier, False
    sheet = compose(user, agreement, inputs)
    sheet.corrects = earlier
    return _issue(sheet, agreement, year), True


def check_year(year: int, first: int = 1900) -> None:
    if not first <= year <= (last := timezone.localdate().year):
        message = Text("the year must be from {first} to {last}", first=str(first), last=str(last))
        raise Refusal([Fault("year", message)])


def compose(user: User | None, agreement: Agreement, inputs: Inputs, payee: Party | None = None) -> Calculation:
    """An unsaved sheet. It names `payee`, if given, as the beneficiary, unless that is a successor."""
    sheet = issuing.compose(inputs, author=user, **gathering.details(agreement))
    if payee and "successor" not in inputs:
        sheet.parties = {**(sheet.parties or {}), "beneficiary": payee._asdict()}
    return sheet


def _issue(sheet: Calculation, agreement: Agreement, key: int) -> Calculation:
    sheet.annuity_paper = Paper(agreement=agreement, key=key)  # Its procedure reads this, and saves it.
    return issuing.conclude(sheet, None)


def withdraw_reversed(user: User, reversal: Entry) -> None:
    """A sheet that counts the reversed entry is no longer true, and must not verify as in force."""
    untrue = Q(kind=statement.CODE, annuity_paper__key__gte=reversal.day.year)
    if reversal.kind == Operation.INSTALMENT:
        untrue |= Q(kind=payment.CODE, annuity_paper__key=reversal.number)
    reason = f"{reversal}. {reversal.reason}"
    for sheet in standing(reversal.agreement).filter(untrue).select_for_update(of=["self"]):
        if sheet.is_in_force:  # Somebody may have withdrawn it while this waited for the lock.
            end(user, sheet, reason)
