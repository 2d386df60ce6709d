"""Two people for money: who stands behind each rate, and so may not pay on it."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from django.contrib.auth.models import User

from annuities.models import Agreement, Contribution, Rate, RateSeries
from annuities.rules.corrections import REMAINDER_NUMBER
from calculations.rules.dates import ONE_DAY
from calculations.rules.text import Text
from calculations.services.money import takes_two_people


def note_rates(user: User | None, series: RateSeries, days: Collection[date]) -> None:
    """The rates of these days were entered, corrected or removed. Noted even while the setting is off."""
    series.contributions.filter(day__in=days, through=None).delete()
    if user:
        Contribution.objects.bulk_create(Contribution(series=series, author=user, day=day) for day in days)


def note_known_through(user: User | None, series: RateSeries, was: date | None) -> None:
    """The series' date has just moved from `was`, which is None for a new series."""
    now = series.known_through
    series.contributions.filter(through__gt=now, day__gt=now).delete()
    series.contributions.filter(through__gt=now).update(through=now)
    if user and (was is None or was < now):
        Contribution.objects.create(series=series, author=user, day=was + ONE_DAY if was else date.min, through=now)


class OwnWord:
    """What stands on one person's word, read once for any number of payments. Empty while the setting is off."""

    def __init__(self, user: User) -> None:
        self._user, self._is_on = user, takes_two_people()
        self._rates: dict[int | None, list[tuple[date, date]]] = defaultdict(list)
        self._vouched: dict[int | None, list[tuple[date, date]]] = defaultdict(list)
        own = list(Contribution.objects.filter(author=user).order_by("day")) if self._is_on else []
        ids = {each.series_id for each in own}
        self._bases = dict(RateSeries.objects.filter(pk__in=ids).values_list("pk", "basis"))
        starts = list(Rate.objects.filter(series__in=ids).values_list("series", "starts_on"))
        for each in own:
            if each.through:
                self._vouched[each.series_id].append((each.day, each.through))
            else:
                later = (day - ONE_DAY for series, day in starts if series == each.series_id and day > each.day)
                self._rates[each.series_id].append((each.day, min(later, default=date.max)))

    def __bool__(self) -> bool:
        return bool(self._bases)

    def against_paying(self, agreement: Agreement, number: int) -> Text | None:
        if agreement.series_id is None or agreement.series_id not in self._bases:
            return None
        terms = agreement.terms(self._bases[agreement.series_id])
        number = agreement.paid if number == REMAINDER_NUMBER else number
        if not (number and (period := terms.rate_period(number)) and (since := terms.rates_from)):
            return None
        # The index carries every earlier rate into a payment.
        for first, last in self._rates[agreement.series_id]:
            if first <= period[1] and since <= last:
                return Text(
                    "it rests on the rate of {day}, which you entered, corrected or removed, "
                    "so another person must record it",
                    day=first,
                )
        # Whoever vouched for its own period vouched for all the history before it.
        for first, last in self._vouched[agreement.series_id]:
            if first <= period[1] and period[0] <= last:
                return Text(
                    "it rests on your word that the rates are complete through {day}, so another person must record it",
                    day=last,
                )
        return None

    def against_settling(self, agreement: Agreement) -> Text | None:
        """For a top-up or a refund."""
        if self._is_on and agreement.entries.filter(payment=None, author=self._user, reversal=None).exists():
            return Text("it rests on a settlement that you recorded or reversed, so another person must record it")
        return self.against_paying(agreement, agreement.paid)
