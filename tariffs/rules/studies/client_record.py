"""A client's own losses against the book's, and the factor for past losses that they support. Advice only."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import prod

from calculations.rules.exact import round_half_up
from tariffs.rules.books.book import Book, Corridor, Factor
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.credibility import Credibility, Group, Period, shortage, trust_of
from tariffs.rules.studies.exposure import CoveredLine, YearlyLosses, applied_factors, calendar_years

#: The code of a book's factor for past losses.
LOSS_HISTORY = "loss_history"
RATIO_PLACES = 8


def client_periods(book: Book, lines: Iterable[CoveredLine], period: Term) -> dict[int, list[Period]]:
    """By client, a period for each year. Its weight is the premium at this version's base rates, with the contracts'
    own factors but for past losses: a client who was surcharged for them must not look the better for it.
    """
    years, clients = calendar_years(period), defaultdict[int, YearlyLosses](YearlyLosses)
    for line in (line for line in lines if line.risk in book.risks):
        rate, client = book.risks[line.risk].derivation.base_rate / 100, clients[line.policyholder_id]
        for span in line.spans:
            factors = prod(each.value for each in applied_factors(book, span) if each.code != LOSS_HISTORY)
            client.add_cover(span, span.sum_insured * rate * factors, years)
        client.add_losses(line.losses)
    found = {pk: _periods(client) for pk, client in clients.items()}
    return {pk: periods for pk, periods in found.items() if periods}


def _periods(client: YearlyLosses) -> list[Period]:
    return [
        Period(Fraction(round_half_up(ratio, RATIO_PLACES)), Fraction(weight), str(year))
        for year, ratio in client.ratios().items()
        if (weight := round_half_up(client.bases[year], 2))
    ]


@dataclass(frozen=True)
class Portfolio:
    """All that one client's estimate needs of the others."""

    clients: int
    collective: Fraction
    #: None where clients differ no more than by chance.
    half_trusted_weight: Fraction | None


def portfolio_of(periods: Iterable[list[Period]]) -> Portfolio | None:
    """None where the book has too few clients, years or claims."""
    groups = [Group("", each) for each in periods]
    if shortage(groups) or not (found := Credibility(groups)).collective:
        return None
    return Portfolio(len(groups), found.collective, found.half_trusted_weight if found.between else None)


@dataclass(frozen=True)
class ClientRecord:
    own: Group
    portfolio: Portfolio | None
    factor: Factor | None

    @property
    def years(self) -> list[tuple[str, Decimal, Decimal]]:
        """Each with its premium and its loss ratio in percent."""
        return [(each.name, round_half_up(each.weight, 2), _percent(each.ratio)) for each in self.own.periods]

    @property
    def own_percent(self) -> Decimal:
        return _percent(self.own.mean)

    @property
    def book_percent(self) -> Decimal | None:
        return _percent(self.portfolio.collective) if self.portfolio else None

    @property
    def trust(self) -> Fraction:
        return trust_of(self.own, self.portfolio.half_trusted_weight if self.portfolio else None)

    @property
    def trust_percent(self) -> Decimal:
        return _percent(self.trust)

    @property
    def indicated(self) -> Decimal | None:
        """The client's estimate over the collective."""
        if self.portfolio is None:
            return None
        return round_half_up(self.trust * self.own.mean / self.portfolio.collective + 1 - self.trust, 2)

    @property
    def corridor(self) -> Corridor | None:
        return self.factor.bands[0].corridor if self.factor and not self.factor.is_banded else None

    @property
    def suggested(self) -> Decimal | None:
        if self.indicated is None or self.corridor is None:
            return None
        return min(max(self.indicated, self.corridor.least), self.corridor.most)


def _percent(ratio: Fraction) -> Decimal:
    return round_half_up(100 * ratio, 1)
