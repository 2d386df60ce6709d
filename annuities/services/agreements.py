"""The two decisions that a second person approves: the way of payout, and the remainder."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models import Agreement, Death, Paper, Payment, Progress, Stage, State, permissions
from annuities.rules.corrections import REMAINDER_NUMBER
from annuities.rules.documents import option, remainder
from annuities.rules.documents.inputs import Inputs
from annuities.rules.entries import Operation
from annuities.rules.request import ANNUITY, missing_history
from annuities.selectors import basis, gathering
from annuities.selectors.payees import current_payee
from annuities.selectors.payments import standing_entries
from annuities.selectors.registers import open_register_of
from annuities.services import fixing, paying
from annuities.services.checks import check_between
from calculations.log import journal
from calculations.models import EDITABLE, Calculation, Status, roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import drafts, records
from calculations.services.common import Conflict, deciding
from calculations.text.language import sentence
from policyholders.models import Policyholder

STAGE_CHANGED = journal.event("annuity.stage", _("Status of a payout agreement changed"))
DECISIONS = (option.CODE, remainder.CODE)
_NO_ANNUITY = {"years": None, "payments_per_year": None, "share": None, "first_payment": "", "series": None}


@deciding()
def choose(user: User, agreement: Agreement, payout: str, start: date, annuity: Mapping[str, Any]) -> Calculation:
    """Submit the beneficiary's choice for approval. `annuity` holds the terms that a lump sum does without."""
    roles.require(user, permissions.CHANGE)
    agreement, before = fixing.lock(agreement), records.locked(agreement)
    if agreement.stage != Stage.DRAFT:
        raise Conflict(gettext("The payout is already agreed."))
    if agreement.event_on > timezone.localdate():
        raise Conflict(gettext("The insured event has not happened yet, so the payout cannot be agreed."))
    check_start(agreement, start)
    _check_alive(current_payee(agreement).party)
    agreement.payout, agreement.start = payout, start
    for name, empty in _NO_ANNUITY.items():
        setattr(agreement, name, annuity.get(name, empty) if payout == ANNUITY else empty)
    if agreement.is_annuity and agreement.series is None:
        raise Refusal([Fault("series", Text("a value is required"))])
    agreement.option = _propose(user, agreement, agreement.option, gathering.for_option(agreement))
    agreement.save()
    records.note_change(user, before, agreement)
    return agreement.option


def check_start(agreement: Agreement, start: date) -> None:
    if start < agreement.event_on:
        message = Text("the payout cannot start before the insured event, {day}", day=agreement.event_on)
        raise Refusal([Fault("start", message)])


@deciding()
def request_remainder(
    user: User, agreement: Agreement, requested_on: date, successor: Policyholder | None = None, grounds: str = ""
) -> Calculation:
    roles.require(user, permissions.CHANGE)
    agreement = fixing.lock(agreement)
    check_has_remainder(agreement)
    check_between("requested_on", requested_on, agreement.event_on, timezone.localdate())
    if successor == agreement.beneficiary:
        raise Refusal([Fault("successor", Text("this is the beneficiary: leave the successor empty"))])
    named = current_payee(agreement)
    if named.is_successor and named.mandate:
        if successor not in (None, named.party):
            message = Text("the approved successor is {name}: change the payee's details first", name=named.party.name)
            raise Refusal([Fault("successor", message)])
        successor, grounds = named.party, grounds.strip() or named.mandate.grounds
    _check_alive(successor or agreement.beneficiary)
    if successor and not grounds.strip():
        raise Refusal([Fault("grounds", Text("name the document that makes this person the successor"))])
    claimant = remainder.SUCCESSOR if successor else remainder.BENEFICIARY
    inputs = gathering.for_remainder(agreement, requested_on, claimant, grounds.strip())
    if successor:
        inputs["succeeds"], inputs["is_payee_already"] = agreement.beneficiary.name, named.is_successor
    payee = successor or agreement.beneficiary
    agreement.closing = _propose(user, agreement, agreement.closing, inputs, beneficiary=payee)
    agreement.save(update_fields=["closing"])
    return agreement.closing


def _check_alive(payee: Policyholder) -> None:
    if Death.objects.filter(person=payee).exists():
        raise Conflict(gettext("%(name)s has died. Name the successor first.") % {"name": payee.name})


def _check_no_open_register(agreement: Agreement) -> None:
    if number := open_register_of(agreement):
        message = gettext(
            "A payment of this agreement is in register %(number)s, which must be paid or withdrawn first."
        )
        raise Conflict(message % {"number": number})


def check_has_remainder(agreement: Agreement) -> None:
    if agreement.stage != Stage.ACTIVE or not agreement.is_annuity:
        raise Conflict(gettext("Only an annuity that is being paid has a remainder."))
    _check_no_open_register(agreement)
    if reason := missing_history(agreement.terms(), agreement.agreed_series.for_rules()):
        raise Conflict(sentence(reason))


def make_way(user: User, earlier: Calculation | None) -> None:
    """For a new sheet in place of an earlier one."""
    if earlier and earlier.status == Status.SUBMITTED:
        message = gettext("%(sheet)s is awaiting approval. Its author can recall it, or an approver return it.")
        raise Conflict(message % {"sheet": earlier})
    if earlier and earlier.status in EDITABLE and earlier.author_id == user.pk:
        drafts.discard(user, earlier, earlier.revision)


def _propose(
    user: User, agreement: Agreement, earlier: Calculation | None, inputs: Inputs, **details: Policyholder
) -> Calculation:
    make_way(user, earlier)
    calculation = drafts.propose(user, inputs, {**gathering.details(agreement), **details})
    Paper.objects.create(agreement=agreement, calculation=calculation)
    return calculation


def objection(user: User, calculation: Calculation) -> Text | None:
    if calculation.kind not in DECISIONS:
        return None
    return _outdated(Agreement.objects.get(papers__calculation=calculation), calculation)


def _outdated(agreement: Agreement, calculation: Calculation) -> Text | None:
    facts = basis.of_remainder if calculation.kind == remainder.CODE else basis.of_option
    return next((fact.objection for fact in facts(agreement, calculation) if fact.pinned != fact.current), None)


def on_approval(user: User | None, calculation: Calculation) -> None:
    if calculation.kind not in DECISIONS:
        return
    agreement = fixing.lock(calculation.annuity_paper.agreement)
    if reason := _outdated(agreement, calculation):
        raise Conflict(sentence(reason))
    if calculation.kind == remainder.CODE:
        _cancel_unpaid(agreement)
        amount = Decimal(calculation.result["remainder"])
        _owe(agreement, calculation, REMAINDER_NUMBER, Operation.REMAINDER, amount, timezone.localdate())
        _move(user, agreement, Stage.CLOSED, calculation)
    else:
        if not agreement.is_annuity:
            _owe(agreement, calculation, 1, Operation.LUMP_SUM, agreement.sum, agreement.start)
        _move(user, agreement, Stage.ACTIVE, calculation)


def on_withdrawal(user: User, calculation: Calculation) -> None:
    if calculation.kind not in DECISIONS:
        return
    agreement = fixing.lock(calculation.annuity_paper.agreement)
    closing = calculation.kind == remainder.CODE
    standing = standing_entries().filter(agreement=agreement)
    if (standing.filter(kind=Operation.REMAINDER) if closing else standing).exists():
        raise Conflict(gettext("Money was paid under this sheet. Reverse those operations first."))
    if not closing and agreement.stage == Stage.CLOSED:
        raise Conflict(gettext("The agreement is closed. Withdraw the sheet of its remainder first."))
    _check_no_open_register(agreement)
    _cancel_unpaid(agreement)
    agreement.closing = None
    if not closing:
        agreement.option = None
        Progress.objects.filter(agreement=agreement).delete()
    _move(user, agreement, Stage.ACTIVE if closing else Stage.DRAFT, calculation)


def _cancel_unpaid(agreement: Agreement) -> None:
    """One that the bank sent back stays due: a remainder does not include it."""
    unpaid = agreement.payments.exclude(state=State.PAID).exclude(number__range=(1, agreement.paid))
    unpaid.update(state=State.CANCELLED, working=None)


def _owe(
    agreement: Agreement, calculation: Calculation, number: int, kind: Operation, amount: Decimal, due_on: date | None
) -> None:
    owed = {"kind": kind, "amount": amount, "due_on": due_on, "payee": calculation.beneficiary, "state": State.FIXED}
    cleared = {"former_amount": None, "rates_through": None}
    Payment.objects.update_or_create(agreement=agreement, number=number, defaults=owed | cleared)


def _move(user: User | None, agreement: Agreement, stage: Stage, calculation: Calculation) -> None:
    before, agreement.stage = {"stage": agreement.stage}, stage
    agreement.save(update_fields=["stage", "option", "closing"])
    journal.log(user, STAGE_CHANGED, agreement, before=before, after={"stage": stage, "sheet": calculation.number})
    if before["stage"] == Stage.CLOSED:
        paying.recount(Agreement.objects.filter(pk=agreement.pk))
        agreement.refresh_from_db(fields=["paid"])
    paying.redirect_unpaid(agreement)
    fixing.bring_up_to_date(user, [agreement], agreement, afresh=True)
