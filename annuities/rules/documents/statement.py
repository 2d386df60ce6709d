"""What was paid under an agreement in one year."""

from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

from annuities.rules.documents.inputs import Inputs, Limit, outcome, policy_givens
from annuities.rules.entries import describe_entry, describe_payee
from annuities.rules.explanation import LIMIT_LABEL, RULES
from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import plain, round_half_up
from calculations.rules.text import Formula, Text
from calculations.rules.worksheet import Column, Given, Headline, Outcome, Row, Step, Table, Worksheet

CODE = "annuity_statement"


class StatedEntry(TypedDict):
    day: str
    kind: str
    number: int | None
    is_reversal: bool
    payee: str
    is_successor: NotRequired[bool]
    guardian: NotRequired[str]
    reference: str
    amount: str


class StatementInputs(Inputs, Limit):
    year: int
    paid_before: str
    entries: list[StatedEntry]


def build(inputs: StatementInputs) -> Outcome:
    year, currency, entries = str(inputs["year"]), inputs["currency"], inputs["entries"]
    before = Decimal(inputs["paid_before"])
    net = round_half_up(sum(Decimal(entry["amount"]) for entry in entries), CURRENCIES[currency].places)
    label = Text("Paid in {year}", year=year) if net >= 0 else Text("Recovered in {year}, net of payments", year=year)
    rows = [
        Row(
            (
                date.fromisoformat(entry["day"]),
                describe_entry(entry["kind"], entry["number"], entry["is_reversal"]),
                describe_payee(entry["payee"], entry.get("is_successor", False), entry.get("guardian", "")),
                entry["reference"],
                Decimal(entry["amount"]),
            )
        )
        for entry in entries
    ]
    headings = (Text("Date"), Text("Operation"), Text("Recipient"), Text("Payment document"))
    columns = (*(Column(each, numeric=False) for each in headings), Column(Text("Amount, {unit}", unit=currency)))
    worksheet = Worksheet(
        subject=Text("Year {year}", year=year),
        rules=RULES,
        headline=Headline(label, abs(net), currency, "" if entries else Text("Nothing was paid in this year.")),
        givens=[*policy_givens(inputs), Given(LIMIT_LABEL, Decimal(inputs["sum"]), currency, "S")],
        steps=[
            Step("before", Text("Paid before {year}", year=year), before, unit=currency),
            Step("year", Text("Paid in {year}", year=year), net, Text("sum of the operations"), unit=currency),
            Step(
                "after",
                Text("Paid in all, {year} included", year=year),
                before + net,
                numbers=Formula("{before} + {net}", before=before, net=net),
                unit=currency,
            ),
        ],
        tables=[Table(Text("Operations of the year"), columns, rows)] if rows else [],
        caveats=[Text("The statement shows what was recorded by the day of its issue.")],
    )
    return outcome(inputs, {"paid": plain(net), "paid_in_all": plain(before + net)}, worksheet)
