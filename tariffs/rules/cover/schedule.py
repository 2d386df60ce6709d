"""The schedule of cover: a contract as it stands, for the client."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import TypedDict

from calculations.rules.text import Joined, Name, Shown, Text
from calculations.rules.worksheet import Column, Headline, Outcome, Row, Table, Worksheet
from tariffs.rules.cover.wording import CoverRow, cover_table, in_money, padded, with_currency
from tariffs.rules.quotes.term import Term

KIND = "cover_schedule"


class Words(TypedDict):
    ru: str
    en: str


class CoverRecord(TypedDict):
    """Here and below, a date is ISO text and a decimal is text."""

    risk: Words
    first_day: str
    last_day: str
    sum_insured: str
    count: int
    conditions: Words


class PremiumRecord(TypedDict):
    risk: Words
    premium: str


class InstalmentRecord(TypedDict):
    due_on: str
    amount: str


class ScheduleInputs(TypedDict):
    kind: str
    contract: int
    number: str
    policyholder: int
    insured_object: str
    book: Words
    start: str
    end: str
    terminated_on: str | None
    currency: str
    cover: list[CoverRecord]
    premiums: list[PremiumRecord]
    instalments: list[InstalmentRecord]
    #: The numbers of the signed changes that it takes in.
    changes: list[str]
    #: How often an import has changed the contract.
    edition: int


def build(inputs: ScheduleInputs) -> Outcome:
    currency = inputs["currency"]
    premiums = [(Name(**each["risk"]), padded(Decimal(each["premium"]), currency)) for each in inputs["premiums"]]
    premium = sum((amount for _risk, amount in premiums), padded(Decimal(0), currency))
    cover = [
        CoverRow(
            Name(**each["risk"]),
            Term(date.fromisoformat(each["first_day"]), date.fromisoformat(each["last_day"])),
            Decimal(each["sum_insured"]),
            each["count"],
            Name(**each["conditions"]),
        )
        for each in inputs["cover"]
    ]
    tables = [
        cover_table(Text("Cover"), currency, cover),
        Table(
            Text("Premium"),
            (Column(Text("Risk"), numeric=False), Column(with_currency(Text("Premium"), currency))),
            [*map(Row, premiums), Row((Text("Total"), premium), total=True)],
        ),
        Table(
            Text("Instalment plan"),
            (Column(Text("Pay by"), numeric=False), Column(with_currency(Text("Amount"), currency))),
            [
                Row((date.fromisoformat(each["due_on"]), padded(Decimal(each["amount"]), currency)))
                for each in inputs["instalments"]
            ],
        ),
    ]
    worksheet = Worksheet(
        subject=Text("Contract {number}", number=inputs["number"]),
        rules=Name(**inputs["book"]),
        headline=Headline(Text("Premium"), premium, currency),
        tables=[table for table in tables if table.rows],
        letter=list(_letter(inputs, premium)),
    )
    return Outcome(inputs, {"premium": f"{premium:f}", "currency": currency}, worksheet, {})


def _letter(inputs: ScheduleInputs, premium: Decimal) -> Iterator[Shown]:
    if inputs["cover"]:
        yield Text(
            "Under the insurance contract {number}, the risks below are covered from {start} to {end}, both days "
            "included. The premium is {premium}.",
            number=inputs["number"],
            start=date.fromisoformat(inputs["start"]),
            end=date.fromisoformat(inputs["end"]),
            premium=in_money(premium, inputs["currency"]),
        )
    if inputs["insured_object"]:
        yield Text("Insured object: {object}.", object=inputs["insured_object"].rstrip("."))
    if day := inputs["terminated_on"]:
        yield Text("The contract is terminated early, and gives no cover from {day}.", day=date.fromisoformat(day))
    if inputs["changes"]:
        yield Text("This schedule takes in these changes: {numbers}.", numbers=Joined(", ", tuple(inputs["changes"])))
