"""A contract's term, and the factors that depend on it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calculations.rules.dates import ONE_DAY, add_months, days_covered
from calculations.rules.text import Plural
from tariffs.rules.books.book import Book, Corridor, TermRule


def last_day(start: date, months: int) -> date:
    """The day before the same day number so many months on, or that month's last day if it has no such day."""
    anniversary = add_months(start, months)
    return anniversary - ONE_DAY if anniversary.day == start.day else anniversary


@dataclass(frozen=True)
class Term:
    start: date
    end: date

    @property
    def days(self) -> int:
        return days_covered(self.start, self.end)

    @property
    def months(self) -> int:
        """A part month counts as a whole one."""
        months = max(1, (self.end.year - self.start.year) * 12 + self.end.month - self.start.month)
        return months if self.end <= last_day(self.start, months) else months + 1

    @property
    def months_text(self) -> Plural:
        return Plural("{count} month", "{count} months", self.months)

    @property
    def days_text(self) -> Plural:
        return Plural("{count} day", "{count} days", self.days)

    @property
    def is_whole_months(self) -> bool:
        return self.end == last_day(self.start, self.months)

    @property
    def is_one_year(self) -> bool:
        return self.end == last_day(self.start, 12)


def scale_step(book: Book, term: Term) -> tuple[int, Decimal] | None:
    """The row of the book's scale that prices this term, if one does."""
    if book.term_rule is not TermRule.SCALE or term.is_one_year:
        return None
    return next((step for step in book.term_scale if term.months <= step[0]), None)


def term_factor(book: Book, term: Term) -> Fraction:
    step = scale_step(book, term)
    return Fraction(step[1]) if step else Fraction(term.months, 12)


def currency_corridor(yearly: Corridor, term: Term) -> tuple[Fraction, Fraction]:
    years = 1 if term.is_one_year else Fraction(term.days, 365)
    return 1 - (1 - Fraction(yearly.least)) * years, 1 + (Fraction(yearly.most) - 1) * years
