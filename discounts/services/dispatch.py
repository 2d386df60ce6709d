"""Recording that notices went out."""

from collections.abc import Iterable
from datetime import date
from typing import TypedDict

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.log import journal
from calculations.models import Calculation, roles
from calculations.rules.dates import ONE_DAY
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services.common import Conflict, required_reason
from discounts.models import Dispatch, Run
from discounts.selectors import notices
from discounts.selectors.notices import Mailing

SENT = journal.event("notice.sent", _("Notice dispatched"))
RUN_SENT = journal.event("run.sent", _("Notices of a run dispatched"))
TOLD = journal.event("notice.recalled", _("Employer told that a notice is no longer in force"))
UNDONE = journal.event("notice.unsent", _("Record of dispatch taken back"))


class Sending(TypedDict):
    sent_on: date
    method: str
    reference: str


@transaction.atomic
def record(user: User, sheet: Calculation, sending: Sending) -> None:
    """A notice that has since ended can still be recorded, for a day on which it was in force."""
    roles.require(user, roles.PREPARE)
    state = _locked_state(sheet)
    _check(sending, sheet)
    if Dispatch.objects.filter(sheet=sheet).exists():
        raise Conflict(gettext("The dispatch of this notice is already recorded."))
    was_in_force = Calculation.objects.filter(notices.ended_after(sending["sent_on"] - ONE_DAY), pk=sheet.pk)
    if state is not Mailing.UNSENT and not was_in_force.exists():
        raise Conflict(gettext("This notice was no longer in force on that day."))
    _store(user, [sheet.pk], sending)
    journal.log(user, SENT, sheet, after=sending)


@transaction.atomic
def record_run(user: User, run: Run, sending: Sending) -> int:
    """Those of its notices that have no record yet and were in force at the end of that day. Returns how many."""
    roles.require(user, roles.PREPARE)
    run = Run.objects.select_for_update(no_key=True).defer("pinned", "totals").get(pk=run.pk)
    if not (run.summary and run.sheets_job and run.sheets_job.is_done):
        raise Conflict(gettext("The run's notices are not all signed yet."))
    _check(sending, run.summary)
    due = Q(mailing=Mailing.UNSENT.value) | notices.ended_after(sending["sent_on"])
    ids = list(notices.listed().filter(due, decision__run=run, dispatch=None).values_list("pk", flat=True))
    if not ids:
        raise Conflict(gettext("This run has no unsent notices."))
    _store(user, ids, sending)
    journal.log(user, RUN_SENT, run, after={**sending, "count": len(ids)})
    return len(ids)


@transaction.atomic
def record_told(user: User, sheet: Calculation, told_on: date) -> None:
    roles.require(user, roles.PREPARE)
    if _locked_state(sheet) is not Mailing.TO_TELL:
        raise Conflict(gettext("The employer does not need to be told about this notice."))
    if told_on > timezone.localdate():
        raise Refusal([Fault("told_on", Text("The date is in the future."))])
    if Calculation.objects.filter(notices.ended_after(told_on), pk=sheet.pk).exists():
        raise Refusal([Fault("told_on", Text("The notice was still in force on that day."))])
    Dispatch.objects.filter(sheet=sheet).update(told_on=told_on)
    journal.log(user, TOLD, sheet, after={"told_on": told_on})


@transaction.atomic
def take_back(user: User, sheet: Calculation, reason: str) -> None:
    """Undoes the latest record: it was a mistake, or the letter came back."""
    roles.require(user, roles.PREPARE)
    _locked_state(sheet)
    reason = required_reason(reason)
    stored = Dispatch.objects.filter(sheet=sheet)
    if (dispatch := stored.first()) is None:
        raise Conflict(gettext("No dispatch of this notice is recorded."))
    before: dict[str, object]
    if dispatch.told_on:
        before = {"told_on": dispatch.told_on}
        stored.update(told_on=None)
    else:
        before = {name: getattr(dispatch, name) for name in Sending.__annotations__}
        stored.delete()
    journal.log(user, UNDONE, sheet, before=before, comment=reason)


def _locked_state(sheet: Calculation) -> Mailing:
    Calculation.objects.select_for_update(no_key=True).only("pk").get(pk=sheet.pk)
    if (state := notices.state_of(sheet)) is None:
        raise Conflict(gettext("Only a signed decision or refusal is dispatched."))
    return state


def require_since_signing(field: str, day: date, signed: Calculation) -> None:
    """For the day of what befell a signed sheet: its dispatch, or a court's ruling."""
    if day > timezone.localdate():
        raise Refusal([Fault(field, Text("The date is in the future."))])
    if day < (signed_on := timezone.localdate(signed.approved_at)):
        raise Refusal([Fault(field, Text("It was signed later, on {day}.", day=signed_on))])


def _check(sending: Sending, signed: Calculation) -> None:
    require_since_signing("sent_on", sending["sent_on"], signed)
    if sending["method"] not in Dispatch.Method.values:
        raise Refusal([Fault("method", Text("Choose the way of dispatch."))])


def _store(user: User, sheet_ids: Iterable[int], sending: Sending) -> None:
    try:
        Dispatch.objects.bulk_create((Dispatch(sheet_id=pk, recorded_by=user, **sending) for pk in sheet_ids), 2000)
    except IntegrityError:
        raise Conflict(gettext("The dispatch of this notice is already recorded.")) from None
