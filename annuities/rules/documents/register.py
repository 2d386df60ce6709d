"""A payment register: what the bank is to pay, to whom and for what."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import TypedDict

from annuities.rules.accounts import Account
from annuities.rules.documents.inputs import StoredParty
from annuities.rules.entries import Total, describe_entry
from annuities.rules.explanation import METHOD_VERSION, RULES
from calculations.rules.exact import plain
from calculations.rules.text import Formula, Joined, Plural, Shown, Text
from calculations.rules.worksheet import Column, Headline, Outcome, Row, Table, Worksheet

CODE = "annuity_register"


class StatedLine(TypedDict):
    policy: str
    due_on: str
    amount: str
    payee: StoredParty
    guardian: StoredParty | None
    account: Account
    #: Finished text in Russian, which is what the bank gets whoever exports it.
    purpose: str


class RegisterInputs(TypedDict):
    kind: str
    pay_on: str
    lines: list[StatedLine]


def holder(line: StatedLine) -> StoredParty:
    return line["guardian"] or line["payee"]


def purpose(policy: str, kind: str, number: int, due_on: date, *, is_successor: bool, ward: str) -> Shown:
    parts: list[Shown] = [
        Text(
            "Insurance payout under policy {policy}. {payment}, due on {day}.",
            policy=policy,
            payment=describe_entry(kind, number),
            day=due_on,
        )
    ]
    if is_successor:
        parts.append(Text("To the successor."))
    if ward:
        parts.append(Text("To the guardian, for {name}.", name=ward))
    return Joined(" ", tuple(parts))


def sums(lines: Iterable[StatedLine]) -> list[Total]:
    amounts = defaultdict(list)
    for line in lines:
        amounts[line["account"]["currency"]].append(Decimal(line["amount"]))
    return [
        Total(currency=currency, count=len(each), total=sum(each, Decimal(0)))
        for currency, each in sorted(amounts.items())
    ]


def build(inputs: RegisterInputs) -> Outcome:
    lines, totals = inputs["lines"], sums(inputs["lines"])
    count = Plural("{count} payment", "{count} payments", len(lines))
    if len(totals) == 1:
        headline = Headline(Text("To pay in all"), totals[0]["total"], totals[0]["currency"], count)
    else:
        amounts = (Formula("{amount} {currency}", amount=each["total"], currency=each["currency"]) for each in totals)
        label = Formula("{label}: {totals}", label=Text("To pay in all"), totals=Joined("; ", tuple(amounts)))
        headline = Headline(label, remark=count)
    worksheet = Worksheet(
        subject=Text("To be paid on {day}", day=date.fromisoformat(inputs["pay_on"])),
        rules=RULES,
        headline=headline,
        tables=[_table(lines)],
    )
    figures = {"count": len(lines), "totals": {each["currency"]: plain(each["total"]) for each in totals}}
    return Outcome(inputs, figures, worksheet, {"method": METHOD_VERSION})


def _table(lines: list[StatedLine]) -> Table:
    headings = (Text("Account holder"), "IBAN", Text("Bank"), Text("Purpose of the payment"))
    columns = (Column(Text("No.")), *(Column(each, numeric=False) for each in headings), Column(Text("Amount")))
    rows = [
        Row(
            (
                position,
                ", ".join(filter(None, (holder(line)["name"], holder(line)["inn"]))),
                line["account"]["iban"],
                ", ".join(filter(None, (line["account"]["bank"], line["account"]["bic"]))),
                line["purpose"],
                Formula("{amount} {currency}", amount=Decimal(line["amount"]), currency=line["account"]["currency"]),
            )
        )
        for position, line in enumerate(lines, start=1)
    ]
    return Table(Text("Payments"), columns, rows)
