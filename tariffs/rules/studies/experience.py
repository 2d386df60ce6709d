"""From what happened on contracts to the inputs of a base rate."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from calculations.rules.dates import days_covered
from calculations.rules.exact import plain, round_half_up, square_root
from calculations.rules.request import Fault, Reader, Refusal
from calculations.rules.text import Plural, Shown, Text
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.base_rate import Statistics, read_statistics

#: With fewer, chance alone moves q by about a fifth or more.
ENOUGH_PAYOUTS = 30
#: How the observed figures are rounded when they become a risk's inputs.
PLACES = {"probability_percent": 6, "mean_payout": 2, "mean_sum_insured": 2, "payout_deviation": 2}


def exposure_within(term: Term, period: Term) -> Fraction:
    """In years. A whole one-year contract is exactly one, in a leap year too."""
    days = max(days_covered(max(term.start, period.start), min(term.end, period.end)), 0)
    return Fraction(days, term.days if term.is_one_year else 365)


@dataclass
class Experience:
    """One risk in one currency, gathered a contract at a time."""

    contracts: int = 0
    exposure: Fraction = Fraction(0)
    sums_insured: Fraction = Fraction(0)
    #: The total paid on each contract that had a payout.
    payouts: list[Decimal] = field(default_factory=list)
    left_out: int = 0

    def add(self, sum_insured: Decimal | None, paid: Decimal, exposure: Fraction) -> None:
        self.add_units(Fraction(sum_insured or 0), 1, [paid] if paid else [], exposure)

    def add_units(self, sum_insured: Fraction, units: int, payouts: list[Decimal], exposure: Fraction) -> None:
        """Each unit of a group counts as a contract. The sum is one unit's, and the exposure that of all."""
        if not sum_insured:
            self.left_out += 1
            return
        self.contracts += units
        self.exposure += exposure
        self.sums_insured += sum_insured if units == 1 else sum_insured * units
        self.payouts += payouts

    @property
    def is_enough(self) -> bool:
        return len(self.payouts) >= ENOUGH_PAYOUTS

    @property
    def years(self) -> Decimal:
        return round_half_up(self.exposure, 2)

    def observed(self) -> dict[str, Fraction]:
        """q, Sv, Ss and, given two payouts, Rv: unrounded, under the names of a `tariff` request."""
        count = len(self.payouts)
        if not self.exposure:
            raise _refusal(Text("there is no exposure: no contract with a sum insured was in force"))
        if not count:
            raise _refusal(Text("there are no payouts, so no rate can be derived"))
        if count >= self.exposure:
            raise _refusal(
                Text(
                    "q reaches 100%: contracts with a payout {count}, contract-years {years}",
                    count=count,
                    years=self.years,
                )
            )
        payouts = list(map(Fraction, self.payouts))
        mean = sum(payouts, Fraction(0)) / count
        figures = {
            "probability_percent": 100 * count / self.exposure,
            "mean_payout": mean,
            "mean_sum_insured": self.sums_insured / self.contracts,
        }
        if count > 1:
            squares = sum((payout**2 for payout in payouts), Fraction(0))
            figures["payout_deviation"] = square_root((squares - count * mean**2) / (count - 1))
        return figures

    def rounded(self) -> dict[str, Decimal]:
        return {name: round_half_up(value, PLACES[name]) for name, value in self.observed().items()}

    def statistics(self, contracts: int, with_deviation: bool) -> Statistics:
        """Held to the same bounds as typed ones."""
        figures = {name: plain(value) for name, value in self.rounded().items()}
        reader = Reader(figures | {"contracts": contracts} | ({} if with_deviation else {"payout_deviation": None}))
        statistics = read_statistics(reader)
        reader.stop_on_faults()
        return statistics

    def warnings(self) -> list[Shown]:
        found: list[Shown] = []
        if self.left_out:
            found.append(
                Plural(
                    "{count} contract with a zero or empty sum insured is left out.",
                    "{count} contracts with a zero or empty sum insured are left out.",
                    self.left_out,
                )
            )
        if self.payouts and not self.is_enough:
            found.append(
                Text(
                    "Too few claims to say anything: contracts with a payout {count}, and at least {enough} are "
                    "needed.",
                    count=len(self.payouts),
                    enough=ENOUGH_PAYOUTS,
                )
            )
        if len(self.payouts) == 1:
            found.append(Text("Rv needs two payouts."))
        return found


def _refusal(message: Text) -> Refusal:
    return Refusal([Fault("", message)])
