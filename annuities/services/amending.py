"""Entries that put things right: the reversal of a mistake, and the settlement of a corrected rate."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models import Agreement, Entry, Payment, State, permissions
from annuities.rules.entries import Operation
from annuities.selectors.agreements import unsettled
from annuities.selectors.payees import current_payee
from annuities.selectors.schedules import balance
from annuities.services import fixing, paying, sheets
from annuities.services.authorship import OwnWord
from annuities.services.checks import check_between
from calculations.log import journal
from calculations.models import roles
from calculations.rules.exact import plain
from calculations.services.common import Conflict, deciding, required_reason
from calculations.text.language import say

REVERSED = journal.event("annuity.reversed", _("Annuity operation reversed"))
SENT_BACK = journal.event("annuity.sent_back", _("Annuity payment sent back by the bank"))
SETTLED = journal.event("annuity.settled", _("Annuity difference settled"))


@deciding()
def reverse(user: User, entry: Entry, reason: str) -> Entry:
    roles.require(user, permissions.PAY)
    agreement, entry = fixing.lock(entry.agreement), Entry.objects.get(pk=entry.pk)
    if entry.is_write_off:
        roles.require(user, roles.APPROVE)
    if obstacle := entry.why_irreversible:
        raise Conflict(obstacle)
    return _reverse(user, agreement, entry, reason, REVERSED)


@deciding()
def send_back(user: User, entry: Entry, reason: str) -> Entry:
    """The bank returned a payment, which is due again. Unlike a mistake, this can befall any of them."""
    roles.require(user, permissions.PAY)
    agreement, entry = fixing.lock(entry.agreement), Entry.objects.get(pk=entry.pk)
    if not entry.can_come_back:
        raise Conflict(gettext("Only a payment that stands as paid can come back."))
    return _reverse(user, agreement, entry, reason, SENT_BACK)


def _reverse(user: User, agreement: Agreement, entry: Entry, reason: str, event: str) -> Entry:
    copied = ("payment_id", "kind", "payee_id", "guardian_name", "iban", "day", "currency", "reference")
    reversal = Entry(
        **{name: getattr(entry, name) for name in copied},
        agreement=agreement,
        amount=-entry.amount,
        settles=-entry.settles,
        reverses=entry,
        reason=required_reason(reason),
        author=user,
    )
    reversal.name_payee(entry.named_payee)
    reversal.save()
    if entry.payment:
        Payment.objects.filter(pk=entry.payment.pk).update(state=State.FIXED, paid_on=None)
        paying.recount(Agreement.objects.filter(pk=agreement.pk))
        paying.redirect_unpaid(agreement)
    sheets.withdraw_reversed(user, reversal)
    journal.log(user, event, agreement, after=journal.snapshot(reversal), comment=reversal.reason)
    fixing.bring_up_to_date(user, [fixing.lock(agreement)], agreement, afresh=True)
    return reversal


@deciding()
def settle(
    user: User,
    agreement: Agreement,
    seen: Decimal,
    day: date,
    reason: str,
    reference: str = "",
    write_off: bool = False,
) -> Entry:
    """Clear the whole difference, provided that it is the one `seen`. Writing it off takes an approver."""
    roles.require(user, permissions.PAY)
    if write_off:
        roles.require(user, roles.APPROVE)
    agreement = fixing.lock(agreement)
    fixing.bring_up_to_date(user, [agreement], agreement, afresh=True)
    if not (difference := unsettled(agreement)):
        raise Conflict(gettext("There is no difference to settle."))
    if difference != seen:
        raise Conflict(gettext("The difference has changed since you opened this page. Open it again."))
    check_between("day", day, agreement.event_on, timezone.localdate())
    payee = current_payee(agreement)
    stop = payee.stop(day) if difference > 0 else None
    if not write_off and (obstacle := stop or OwnWord(user).against_settling(agreement)):
        raise Conflict(gettext("Nothing was recorded: %(reason)s.") % {"reason": say(obstacle)})
    entry = Entry(
        agreement=agreement,
        kind=Operation.WRITE_OFF if write_off else Operation.TOP_UP if difference > 0 else Operation.RECOVERY,
        day=day,
        amount=0 if write_off else difference,
        currency=agreement.currency,
        settles=difference,
        shares={str(pk): plain(share) for pk, share in balance(agreement).open.items()},
        reference=reference,
        reason=required_reason(reason),
        author=user,
    )
    paying.address(entry, payee)
    entry.save()
    journal.log(user, SETTLED, agreement, after=journal.snapshot(entry), comment=entry.reason)
    fixing.bring_up_to_date(user, [agreement], agreement, afresh=True)
    return entry
