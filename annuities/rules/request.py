"""The `annuity` request."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from annuities.rules.schedule import Basis, Terms, Timing
from annuities.rules.series import RATE_BOUNDS, Rate, Series
from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import round_half_up
from calculations.rules.request import Bounds, Reader, not_among
from calculations.rules.text import Plural, Text

FREQUENCIES = {12: Text("monthly"), 4: Text("quarterly"), 2: Text("half-yearly"), 1: Text("yearly")}
TIMINGS = {
    Timing.ARREARS: Text("at the end of the first period, indexed"),
    Timing.ADVANCE: Text("on the start date, not indexed"),
}
BASES = {Basis.REFINANCING: Text("refinancing rate"), Basis.DEPOSIT: Text("deposit rate, three months back")}
LUMP_SUM = "lump_sum"
ANNUITY = "annuity"
DEFAULT_CURRENCY = "BYN"
MOST_YEARS = 50
MOST_RATES = 5000

#: The stored series of a basis, by their codes.
FindSeries = Callable[[Basis], dict[str, Series]]


@dataclass(frozen=True)
class AnnuityRequest:
    terms: Terms
    series: Series
    paid: int | None


def describe_option(years: int, per_year: int) -> Text:
    return Plural("{frequency}, {count} year", "{frequency}, {count} years", years, frequency=FREQUENCIES[per_year])


def read_sum(reader: Reader) -> tuple[Decimal, str]:
    currency = reader.choice("currency", CURRENCIES, default=DEFAULT_CURRENCY)
    places = CURRENCIES[currency].places if reader.ok("currency") else 2
    return round_half_up(reader.number("sum", Bounds(above=0, places=places), amount=True), places), currency


def read_annuity(reader: Reader, find_series: FindSeries) -> AnnuityRequest:
    amount, currency = read_sum(reader)
    start, years = reader.day("start"), reader.integer("years", Bounds(least=1, most=MOST_YEARS))
    per_year = reader.integer("payments_per_year")
    if reader.ok("payments_per_year") and per_year not in FREQUENCIES:
        reader.refuse("payments_per_year", not_among(per_year, map(str, sorted(FREQUENCIES))))
    share = reader.number("share", Bounds(least=0, most=1))
    timing = reader.choice("first_payment", list(Timing))
    basis = reader.choice("basis", list(Basis), default=Basis.REFINANCING.value)
    series = _read_given_series(reader) if reader.has("rates") else _read_stored_series(reader, basis, find_series)
    paid = None
    if reader.has("paid"):
        count = years * per_year if reader.ok("years", "payments_per_year") else None
        paid = reader.integer("paid", Bounds(least=0, most=count))

    terms = None
    if reader.ok("start", "years", "payments_per_year", "first_payment", "basis"):
        terms = Terms(amount, currency, start, years, per_year, share, Timing(timing), Basis(basis))
        if series:
            _check_rates_suffice(reader, terms, series, paid)
    reader.finish()
    assert terms is not None and series is not None
    return AnnuityRequest(terms, series, paid)


def _read_given_series(reader: Reader) -> Series | None:
    faults_before = len(reader.faults)
    rates: dict[date, Decimal] = {}
    for entry in reader.children("rates", MOST_RATES):
        day, percent = entry.day("from"), entry.number("percent", RATE_BOUNDS)
        if entry.ok("from") and day in rates:
            entry.refuse("from", Text("there are two rates for {day}", day=day))
        rates[day] = percent
    if not rates and reader.ok("rates"):
        reader.refuse("rates", Text("at least one rate is needed"))
    if reader.has("series"):
        reader.refuse("series", Text("give either rates or a stored series, not both"))
    known_through = reader.day("known_through")
    if len(reader.faults) > faults_before:
        return None
    return Series(
        Text("rates given with the request"), tuple(Rate(*rate) for rate in sorted(rates.items())), known_through
    )


def _read_stored_series(reader: Reader, basis: str, find_series: FindSeries) -> Series | None:
    if reader.has("known_through"):
        reader.refuse("known_through", Text("this date goes only with rates given in the request"))
    named = reader.has("series")
    if not reader.ok("basis"):
        return None
    stored = find_series(Basis(basis))
    if not stored:
        reader.refuse("basis", Text("no series of rates is stored for this basis"))
        reader.refuse("rates", Text("rates are needed: an actuary or administrator can add a series"))
        return None
    if not named and len(stored) > 1:
        reader.refuse("series", Text("choose one of the stored series: {codes}", codes=", ".join(stored)), missing=True)
        return None
    return stored.get(reader.choice("series", stored, default=next(iter(stored))))


def missing_history(terms: Terms, series: Series) -> Text | None:
    """Why the series cannot index these terms, if it does not reach back to their first period."""
    if (needed := terms.rates_from) is None:
        return None
    if not series.rates:
        return Text("at least one rate is needed")
    if needed < (first := series.rates[0].starts_on):
        return Text("rates are needed from {needed}, but the series starts on {first}", needed=needed, first=first)
    return None


def _check_rates_suffice(reader: Reader, terms: Terms, series: Series, paid: int | None) -> None:
    if message := missing_history(terms, series):
        reader.refuse("rates", message)
    if paid and (period := terms.rate_period(paid)) and period[1] > series.known_through:
        message = Text(
            "payment {number} is a forecast and cannot have been made: rates are known through {day}",
            number=paid,
            day=series.known_through,
        )
        reader.refuse("paid", message)
