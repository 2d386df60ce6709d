"""Quotes whose cover is still to come."""

from datetime import date, timedelta

from django.utils import timezone

from tests.tariffs.support import quote

TODAY = timezone.localdate()
YEAR = TODAY.year + 2
START, END = date(YEAR, 1, 1), date(YEAR, 12, 31)
LAST_DAY = TODAY + timedelta(days=10)


def coming(sum_insured="1000000", *factors, **changes):
    return quote(sum_insured, *factors, **{"start": START.isoformat(), "end": END.isoformat(), **changes})
