"""Signed decisions and refusals as letters: which are to be sent, and which employers hold one that has ended."""

from collections import Counter
from datetime import date
from enum import StrEnum

from django.db import models
from django.db.models import Count, Q, QuerySet, Value, When

from calculations.models import Calculation, Status
from discounts.models import Decision, Run
from discounts.rules.application import REFUSAL
from discounts.rules.assessment_explanation import KIND


class Mailing(StrEnum):
    UNSENT = "unsent"
    SENT = "sent"
    #: It went out and then lost its force, and no other notice says so.
    TO_TELL = "to_tell"
    ENDED = "ended"


#: By the decision and not its sheet: a run ends one at once, and signs the sheet that supersedes it later.
_IN_FORCE = Q(decision__in_force=True) | Q(kind=REFUSAL, withdrawal=None)


def _superseded_by(condition: Q) -> Q:
    """As a set that is read once. Asked row by row, SQLite searches all sheets for each, as few correct another."""
    successors = Calculation.objects.filter(condition, corrects__isnull=False, status=Status.APPROVED)
    return Q(pk__in=successors.values("corrects"))


def listed() -> QuerySet[Calculation]:
    """Each with its `mailing`."""
    replaced = Decision.objects.filter(in_force=True, replaces__calculation__isnull=False)
    announced = _superseded_by(Q(decision__in_force=True) | Q(dispatch__isnull=False)) | Q(
        pk__in=replaced.values("replaces__calculation")
    )
    mailing = models.Case(
        When(_IN_FORCE & Q(dispatch=None), then=Value(Mailing.UNSENT.value)),
        When(_IN_FORCE, then=Value(Mailing.SENT.value)),
        When(Q(dispatch__isnull=False, dispatch__told_on=None) & ~announced, then=Value(Mailing.TO_TELL.value)),
        default=Value(Mailing.ENDED.value),
    )
    rows = Calculation.objects.filter(kind__in=(KIND, REFUSAL), status=Status.APPROVED).annotate(mailing=mailing)
    related = rows.select_related("policyholder", "dispatch", "decision")
    return related.defer("inputs", "reference", "worksheets").order_by("-id")


def in_state(rows: QuerySet[Calculation], *states: str) -> QuerySet[Calculation]:
    return rows.filter(Q(mailing__in=[str(state) for state in states]))


def counts(run: Run | None = None) -> Counter[str]:
    """By `Mailing`."""
    rows = listed().filter(decision__run=run) if run else listed()
    return Counter(dict(rows.order_by().values_list("mailing").annotate(Count("pk"))))  # type: ignore[misc]


def state_of(sheet: Calculation) -> Mailing | None:
    """None for a sheet that is no signed notice."""
    state = listed().filter(pk=sheet.pk).values_list("mailing", flat=True).first()  # type: ignore[misc]
    return Mailing(state) if state else None


def ended_after(day: date) -> Q:
    return Q(withdrawal__at__date__gt=day) | _superseded_by(Q(approved_at__date__gt=day))
