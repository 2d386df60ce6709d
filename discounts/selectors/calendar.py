"""The campaign's dates."""

from collections.abc import Callable
from datetime import date

from django.utils import timezone

from discounts.models import CalendarDay, Campaign


def campaign(year: int) -> Campaign:
    return Campaign.objects.filter(year=year).first() or Campaign.usual(year)


def next_year() -> int:
    return timezone.localdate().year + 1


def calculation_date(year: int) -> date:
    """Today, held within the year before the tariff's."""
    return min(max(timezone.localdate(), date(year - 1, 1, 1)), date(year - 1, 12, 31))


def working_days() -> Callable[[date], bool]:
    return CalendarDay.working_days()
