from calendar import monthrange
from datetime import date, timedelta

ONE_DAY = timedelta(days=1)


def add_months(start: date, months: int) -> date:
    """The same day number so many months on, held to the month's end."""
    year, month_index = divmod(start.year * 12 + start.month - 1 + months, 12)
    return date(year, month_index + 1, min(start.day, monthrange(year, month_index + 1)[1]))


def days_covered(first: date, last: date) -> int:
    return (last - first).days + 1
