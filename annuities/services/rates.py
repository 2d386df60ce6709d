"""Brings a series of rates up to date, and corrects its past."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from annuities.models import Rate, RateSeries, permissions
from annuities.models.rates import NOT_YET_COMPLETE
from annuities.rules.rate_lists import implausible, outliers
from annuities.rules.series import Series
from annuities.services import authorship
from calculations.log import journal
from calculations.models import roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import records
from calculations.services.common import Conflict, required_reason
from calculations.text.language import say

UPDATED = journal.event("rates.updated", _("Rates brought up to date"))
CORRECTED = journal.event("rates.corrected", _("Rate corrected"))


class Written(NamedTuple):
    added: int
    changed: int
    known_through: date

    def summary(self) -> Text:
        return Text(
            "Rates are known through {day}. New: {added}, replaced: {changed}.",
            day=self.known_through,
            added=self.added,
            changed=self.changed,
        )


def by_code(code: str) -> RateSeries:
    if not (series := RateSeries.objects.filter(code=code).first()):
        raise Conflict(gettext("There is no series with the code “%(code)s”.") % {"code": code})
    return series


def _lock(user: User | None, series: RateSeries) -> tuple[RateSeries, dict[date, Decimal]]:
    if user:
        roles.require(user, permissions.UPDATE_RATES)
    records.lock_if_source(Rate)
    series = RateSeries.objects.select_for_update(no_key=True).get(pk=series.pk)
    return series, dict(series.for_rules().rates)


@transaction.atomic
def extend(user: User | None, series: RateSeries, rates: Mapping[date, Decimal], known_through: date) -> Written:
    """Add the rates that follow the known history, and vouch that it is now complete through that day."""
    series, stored = _lock(user, series)
    if known_through > timezone.localdate():
        raise Refusal([Fault("known_through", NOT_YET_COMPLETE)])
    for day, percent in rates.items():
        if rewrites_history(series.known_through, stored, day) and stored.get(day) != percent:
            message = Text("the rate of {day} would change the known history: use “Correct a past rate”", day=day)
            raise Refusal([Fault("rates", message)])
    return _write(user, UPDATED, series, stored, rates, known_through)


@transaction.atomic
def correct(user: User, series: RateSeries, day: date, percent: Decimal | None, reason: str) -> None:
    """Set the rate that starts on a day; with no `percent`, remove it."""
    series, stored = _lock(user, series)
    reason = required_reason(reason)
    if stored.get(day) == percent:
        raise Conflict(gettext("The series already says so: there is nothing to correct."))
    _write(user, CORRECTED, series, stored, {day: percent}, series.known_through, reason)


@transaction.atomic
def take_whole_history(user: User | None, series: RateSeries, rates: Mapping[date, Decimal], source: str) -> Written:
    """From the Bank's service, as of today. A history that lacks a stored date may be cut short, and is refused."""
    series, stored = _lock(user, series)
    if lacking := sorted(set(stored) - set(rates)):
        message = gettext("Nothing was changed: the Bank's reply lacks our rate of %(day)s. Check that date.")
        raise Conflict(message % {"day": say(lacking[0])})
    if doubts := outliers(stored, rates):
        message = gettext("Nothing was changed: in the Bank's reply, %(doubt)s. If it is right, enter it by hand.")
        raise Conflict(message % {"doubt": say(doubts[min(doubts)])})
    return _write(user, UPDATED, series, stored, rates, timezone.localdate(), source, is_own_word=False)


def check_changes(basis: str, stored: Mapping[date, Decimal], changes: Mapping[date, Decimal | None]) -> None:
    """What no door may write. None removes a rate."""
    for day, percent in changes.items():
        if doubt := implausible(basis, percent):
            raise Conflict(f"{say(day)}: {say(doubt)}.")
    left = [day for day, percent in {**stored, **changes}.items() if percent is not None]
    if stored and min(left, default=date.max) > min(stored):
        raise Conflict(gettext("The first rate cannot be removed: the history would lose its start."))


def rewrites_history(known_through: date, stored: Mapping[date, Decimal], day: date) -> bool:
    """Whether a change on that day is a correction, which needs a reason."""
    return bool(stored) and day <= known_through


def note_edited(user: User, series: RateSeries, was: Series | None, reason: str) -> None:
    """For admin, which has checked and saved the rows itself. `was` is None for a new series."""
    stored, now = dict(was.rates if was else ()), dict(series.for_rules().rates)
    changes = changes_between(stored, now)
    authorship.note_rates(user, series, changes)
    authorship.note_known_through(user, series, was.known_through if was else None)
    if changes and reason:
        before = {day: stored[day] for day in changes if day in stored}
        journal.log(user, CORRECTED, series, before={"rates": before}, after={"rates": changes}, comment=reason)


def changes_between(stored: Mapping[date, Decimal], now: Mapping[date, Decimal]) -> dict[date, Decimal | None]:
    return {day: now.get(day) for day in {*stored, *now} if stored.get(day) != now.get(day)}


def _write(
    user: User | None,
    action: str,
    series: RateSeries,
    stored: dict[date, Decimal],
    rates: Mapping[date, Decimal | None],
    known_through: date,
    comment: str = "",
    *,
    is_own_word: bool = True,
) -> Written:
    new = {day: percent for day, percent in rates.items() if stored.get(day) != percent}
    check_changes(series.basis, stored, new)
    old = {day: stored[day] for day in new if day in stored}
    if new or known_through != series.known_through:
        before = {"known_through": series.known_through, "rates": old}
        series.rates.filter(starts_on__in=old).delete()
        Rate.objects.bulk_create(
            Rate(series=series, starts_on=day, percent=percent) for day, percent in new.items() if percent is not None
        )
        was, series.known_through = series.known_through, known_through
        series.save(update_fields=["known_through"])
        authorship.note_rates(user if is_own_word else None, series, new)
        authorship.note_known_through(user if is_own_word else None, series, was)
        after = {"known_through": known_through, "rates": new}
        journal.log(user, action, series, before=before, after=after, comment=comment)
        records.tell_watchers(Rate)
    return Written(len(new) - len(old), len(old), known_through)
