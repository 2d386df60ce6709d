"""Who is paid under an agreement, through whom, and to which account."""

from collections.abc import Iterator
from datetime import date
from typing import TypedDict

from annuities.rules.accounts import Account, spaced
from annuities.rules.documents.inputs import Inputs, outcome, policy_givens
from annuities.rules.explanation import RULES
from annuities.rules.payees import Person
from calculations.rules.text import Formula, Plural, Shown, Text
from calculations.rules.worksheet import Column, Headline, Outcome, Row, Table, Worksheet

CODE = "annuity_payee"


class StatedPerson(TypedDict):
    name: str
    inn: str
    born_on: str | None


class Particulars(TypedDict):
    payee: StatedPerson
    is_successor: bool
    guardian: StatedPerson | None
    account: Account | None


class MandateInputs(Inputs):
    new: Particulars
    #: As the sheet that this one replaces had them.
    former: Particulars | None
    #: The name of the person succeeded, and the day of their death.
    succeeds: list[str] | None
    grounds: str
    #: How many payments fell due before that death and are not recorded.
    unrecorded: int
    #: The policies under which the same account is somebody else's.
    shared_with: list[str]


def build(inputs: MandateInputs) -> Outcome:
    new, former = inputs["new"], inputs["former"]
    labels = (
        Text("Recipient"),
        Text("Paid in the capacity of"),
        Text("Date of birth"),
        Text("Guardian"),
        "IBAN",
        Text("Bank"),
        Text("BIC"),
        Text("Currency"),
    )
    sides = [(Text("From approval"), new), *([(Text("Until then"), former)] if former else [])]
    table = Table(
        Text("Payee's details"),
        (Column("", numeric=False), *(Column(heading, numeric=False) for heading, _side in sides)),
        [Row(cells) for cells in zip(labels, *(_cells(side) for _heading, side in sides), strict=True)],
    )
    worksheet = Worksheet(
        subject=Text("Policy {policy}", policy=inputs["policy"]["number"]),
        rules=RULES,
        headline=Headline(Formula("{role}: {name}", role=labels[0], name=new["payee"]["name"])),
        givens=policy_givens(inputs),
        tables=[table],
        warnings=list(_warnings(inputs)),
        letter=list(_letter(inputs)),
    )
    return outcome(
        inputs, {"payee": new["payee"]["name"], "iban": new["account"] and new["account"]["iban"]}, worksheet
    )


def _born_on(person: StatedPerson) -> date | None:
    return date.fromisoformat(born_on) if (born_on := person["born_on"]) else None


def _named(person: StatedPerson) -> str:
    return ", ".join(filter(None, (person["name"], person["inn"])))


def _cells(side: Particulars) -> list[Shown]:
    account, guardian = side["account"], side["guardian"]
    banking = (spaced(account["iban"]), account["bank"], account["bic"], account["currency"]) if account else ("",) * 4
    return [
        _named(side["payee"]),
        Text("Successor") if side["is_successor"] else Text("Beneficiary"),
        _born_on(side["payee"]) or "—",
        _named(guardian) if guardian else "—",
        *(text or "—" for text in banking),
    ]


def _letter(inputs: MandateInputs) -> Iterator[Shown]:
    new = inputs["new"]
    payee = Person(new["payee"]["name"], _born_on(new["payee"]))
    if succeeds := inputs["succeeds"]:
        yield Text(
            "Following the death of {deceased} on {day}, all that is still to be paid under this policy, differences "
            "on earlier payments included, goes to the successor, {name}.",
            deceased=succeeds[0],
            day=date.fromisoformat(succeeds[1]),
            name=payee.name,
        )
    else:
        yield Text("Payments under this policy go to {name}.", name=payee.name)
    if (guardian := new["guardian"]) and payee.adult_from:
        yield Text(
            "The recipient is a minor, and is paid through a guardian, {name}. From {day}, on coming of age, the "
            "recipient is paid in person and must give us an account of their own.",
            name=guardian["name"],
            day=payee.adult_from,
        )
    if account := new["account"]:
        yield Text(
            "We transfer the money to account {iban} at {bank}, held by {name}.",
            iban=spaced(account["iban"]),
            bank=account["bank"],
            name=(guardian or new["payee"])["name"],
        )
    else:
        yield Text("No bank account is given, so these payments cannot go by a payment register.")
    yield Text("Grounds: {grounds}", grounds=inputs["grounds"])


def _warnings(inputs: MandateInputs) -> Iterator[Text]:
    if count := inputs["unrecorded"]:
        yield Plural(
            "{count} payment that was due before the death is not recorded, and will go to the successor. "
            "Record it first if it was made.",
            "{count} payments that were due before the death are not recorded, and will go to the successor. "
            "Record them first if they were made.",
            count,
        )
    if policies := inputs["shared_with"]:
        yield Text(
            "The same account is another person's under these policies: {policies}.", policies=", ".join(policies)
        )
