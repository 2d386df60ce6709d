"""How a book of contracts is doing. These are management figures, not regulatory reserves."""

from dataclasses import dataclass, fields, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from calculations.rules.currencies import CURRENCIES
from calculations.rules.dates import ONE_DAY, add_months
from calculations.rules.exact import round_half_up
from calculations.rules.text import Text

_NOTHING = Decimal("0.00")
_YEAR = 365
#: For `Scope.underwriter`: contracts that came from no quote.
IMPORTED = 0

DEFINITIONS = (
    Text("Written premium is that of the contracts whose cover starts in the period, after all their changes."),
    Text(
        "Incurred claims are those on losses of the period: paid, less recoveries, plus the reserve still open. "
        "The loss ratio divides them by the premium earned in the period."
    ),
    Text("Frequency is claims that were not declined, per 100 years of cover of one risk of one unit."),
    Text(
        "Price level is the first premium of the written contracts over what the book's base rates give "
        "for the same sums and terms. At 100% discounts and surcharges cancel out."
    ),
    Text("These are management figures, not regulatory reserves."),
)


class Breakdown(StrEnum):
    BOOK = "book"
    RISK = "risk"
    MONTH = "month"
    UNDERWRITER = "underwriter"
    CLIENT = "client"


BREAKDOWNS = {
    Breakdown.BOOK: Text("By book"),
    Breakdown.RISK: Text("By risk"),
    Breakdown.MONTH: Text("By month"),
    Breakdown.UNDERWRITER: Text("By underwriter"),
    Breakdown.CLIENT: Text("By client"),
}
MEASURES = {
    "written": Text("Written premium"),
    "earned": Text("Earned premium"),
    "paid": Text("Paid on claims"),
    "recovered": Text("Recoveries"),
    "reserved": Text("Open reserves"),
    "incurred": Text("Incurred claims"),
    "loss_ratio": Text("Loss ratio, %"),
    "claims": Text("Number of claims"),
    "frequency": Text("Frequency, %"),
    "mean_claim": Text("Mean claim"),
    "price_level": Text("Price level, %"),
    "won_share": Text("Quotes won, %"),
}


@dataclass(frozen=True)
class Scope:
    currency: str
    first: date
    last: date
    #: Nothing dated after this day counts.
    as_at: date
    book: int | None = None
    risk: str = ""
    underwriter: int | None = None
    client: int | None = None

    @property
    def until(self) -> date:
        return min(self.last, self.as_at)

    def months(self) -> "list[Scope]":
        """The first and the last may be part months."""
        found, day = [], self.first
        while day <= self.until:
            following = add_months(day.replace(day=1), 1)
            found.append(replace(self, first=day, last=min(following - ONE_DAY, self.last)))
            day = following
        return found


@dataclass(slots=True)
class Figures:
    """Every field adds up over any breakdown. A ratio is None where there is nothing to divide by."""

    currency: str
    written: Decimal = _NOTHING
    earned: Decimal = _NOTHING
    #: Of cover, for each unit of each line.
    days: int = 0
    paid: Decimal = _NOTHING
    recovered: Decimal = _NOTHING
    reserved: Decimal = _NOTHING
    claims: int = 0
    #: The first premium of the written lines that a book prices, and the same at its base rates.
    charged: Decimal = _NOTHING
    at_base_rates: Fraction = Fraction(0)
    quotes: int = 0
    won: int = 0

    def add(self, other: "Figures") -> None:
        for name in ADDITIVE:
            if value := getattr(other, name):
                setattr(self, name, getattr(self, name) + value)

    @property
    def incurred(self) -> Decimal:
        return self.paid - self.recovered + self.reserved

    @property
    def loss_ratio(self) -> Decimal | None:
        return _percent(self.incurred, self.earned)

    @property
    def frequency(self) -> Decimal | None:
        return _percent(self.claims * _YEAR, self.days)

    @property
    def mean_claim(self) -> Decimal | None:
        places = CURRENCIES[self.currency].places
        return round_half_up(Fraction(self.incurred) / self.claims, places) if self.claims else None

    @property
    def price_level(self) -> Decimal | None:
        return _percent(self.charged, self.at_base_rates)

    @property
    def won_share(self) -> Decimal | None:
        return _percent(self.won, self.quotes)


ADDITIVE = tuple(field.name for field in fields(Figures) if field.name != "currency")


def _percent(part: Decimal | int, whole: Decimal | Fraction | int) -> Decimal | None:
    return round_half_up(100 * Fraction(part) / Fraction(whole), 2) if whole else None
