"""The parts that the documents' inputs share, to JSON and back."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

from annuities.rules.explanation import METHOD_VERSION
from annuities.rules.schedule import Basis, Terms, Timing
from annuities.rules.series import Rate, Series
from calculations.rules.exact import plain
from calculations.rules.text import Formula, Name, Text
from calculations.rules.worksheet import Given, Outcome, Worksheet


class Policy(TypedDict):
    number: str
    insured: str
    event: str
    event_on: str


class Limit(TypedDict):
    sum: str
    currency: str


class StoredTerms(Limit, total=False):
    """A lump sum has only `payout` and `start`. A comparison leaves the term and the frequency to its options."""

    payout: str
    start: str
    years: int
    payments_per_year: int
    share: str
    first_payment: str
    basis: str


class StoredSeries(TypedDict):
    #: In Russian and in English.
    name: list[str]
    #: Pairs of a day and a percentage.
    rates: list[list[str]]
    known_through: str


class StoredParty(TypedDict):
    name: str
    inn: str
    reg_number: str | None
    address: str


class Recipient(TypedDict, total=False):
    """Empty where the beneficiary is paid in person."""

    successor: StoredParty
    guardian: str


class Inputs(Recipient):
    """What every document's inputs hold. Days are ISO dates, and amounts are exact strings."""

    kind: str
    policy: Policy
    #: The number of the payout agreement's sheet.
    agreed_by: NotRequired[str]


class PayoutInputs(Inputs):
    terms: StoredTerms
    #: A lump sum has none.
    series: NotRequired[StoredSeries]


def spell_rates(rates: Iterable[Rate]) -> list[list[str]]:
    return [[day.isoformat(), plain(percent)] for day, percent in rates]


def series_of(inputs: PayoutInputs) -> Series:
    stored = inputs["series"]
    rates = tuple(Rate(date.fromisoformat(day), Decimal(percent)) for day, percent in stored["rates"])
    return Series(Name(*stored["name"]), rates, date.fromisoformat(stored["known_through"]))


def terms_of(inputs: PayoutInputs) -> Terms:
    stored = inputs["terms"]
    return Terms(
        Decimal(stored["sum"]),
        stored["currency"],
        date.fromisoformat(stored["start"]),
        stored["years"],
        stored["payments_per_year"],
        Decimal(stored["share"]),
        Timing(stored["first_payment"]),
        Basis(stored["basis"]),
    )


def policy_givens(inputs: Inputs) -> list[Given]:
    policy = inputs["policy"]
    event = Formula("{event}, {day}", event=policy["event"], day=date.fromisoformat(policy["event_on"]))
    givens = [
        Given(Text("Policy"), policy["number"]),
        Given(Text("Insured child"), policy["insured"]),
        Given(Text("Insured event"), event),
    ]
    if sheet := inputs.get("agreed_by"):
        givens.append(Given(Text("Sheet of the payout agreement"), sheet))
    if successor := inputs.get("successor"):
        givens.append(Given(Text("Successor"), successor["name"]))
    if guardian := inputs.get("guardian"):
        givens.append(Given(Text("Guardian"), guardian))
    return givens


def outcome(inputs: Inputs, figures: Mapping[str, object], worksheet: Worksheet) -> Outcome:
    return Outcome(inputs, dict(figures), worksheet, {"method": METHOD_VERSION})
