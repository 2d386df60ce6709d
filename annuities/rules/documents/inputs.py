"""The parts that the documents' inputs share, to JSON and back."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from annuities.rules.explanation import METHOD_VERSION
from annuities.rules.schedule import Basis, Terms, Timing
from annuities.rules.series import Rate, Series
from calculations.rules.exact import plain
from calculations.rules.text import Formula, Name, Text
from calculations.rules.worksheet import Given, Outcome, Worksheet

Inputs = dict[str, Any]


def spell_rates(rates: Iterable[Rate]) -> list[list[str]]:
    return [[day.isoformat(), plain(percent)] for day, percent in rates]


def series_of(inputs: Inputs) -> Series:
    stored = inputs["series"]
    rates = tuple(Rate(date.fromisoformat(day), Decimal(percent)) for day, percent in stored["rates"])
    return Series(Name(*stored["name"]), rates, date.fromisoformat(stored["known_through"]))


def terms_of(inputs: Inputs) -> Terms:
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
    return givens


def outcome(inputs: Inputs, figures: dict[str, Any], worksheet: Worksheet) -> Outcome:
    return Outcome(inputs, figures, worksheet, {"method": METHOD_VERSION})
