"""The two papers that end a claim: the act, which says what is paid, and the refusal."""

from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

from calculations.rules.exact import plain, round_half_up
from calculations.rules.request import Fault, Reader
from calculations.rules.text import Formula, Name, Shown, Text
from calculations.rules.worksheet import Given, Headline, Outcome, Step, Worksheet
from tariffs.rules.indemnity import ORDER, RULES, Loss, givens_of, indemnify, read_loss, warnings_of

ACT, REFUSAL = "claim_act", "claim_refusal"


class Particulars(TypedDict):
    """The claim as a sheet names it. Here and below, a date is ISO text and a decimal is text."""

    number: str
    contract: str
    policyholder: int
    currency: str
    line: int
    occurred_on: str
    #: These two may be empty.
    notified_on: str
    unit: str


class DeductibleTerms(TypedDict):
    type: str
    percent: NotRequired[str]
    amount: NotRequired[str]


class CoverTerms(TypedDict):
    """What the contract and its other claims say, for the unit on the day of the loss."""

    sum_insured: str
    paid_before: str
    deductible: NotRequired[DeductibleTerms]
    sublimit: NotRequired[str]


class Assessment(TypedDict):
    """What a person found."""

    loss: str
    basis: str
    final: bool
    insured_value: NotRequired[str]
    recovered: NotRequired[str]
    #: The code of the clause whose sublimit applies.
    clause: NotRequired[str]
    #: Only where the stored contract has a deductible but not its size.
    deductible: NotRequired[DeductibleTerms]


class _Inputs(TypedDict):
    kind: str
    claim: int
    particulars: Particulars
    #: In Russian and in English.
    risk: list[str]


class ActInputs(_Inputs):
    cover: CoverTerms
    assessment: Assessment
    clause_name: NotRequired[list[str]]
    #: Paid or approved on this claim before, and which of its acts this one is.
    earlier: str
    serial: int


class RefusalInputs(_Inputs):
    reason: str


def loss_of(currency: str, cover: CoverTerms, assessment: Assessment) -> Loss:
    found = {name: value for name, value in assessment.items() if name not in ("final", "clause")}
    return read_loss(Reader({"currency": currency, **found, **cover}))


def _subject(claim: Particulars) -> Text:
    return Text("Claim {number} under the contract {contract}", number=claim["number"], contract=claim["contract"])


def _givens(inputs: _Inputs) -> list[Given]:
    claim = inputs["particulars"]
    facts: list[tuple[Text, Shown]] = [
        (Text("Risk"), Name(*inputs["risk"])),
        (Text("Unit that suffered the loss"), claim["unit"]),
        (Text("Date of the loss"), date.fromisoformat(claim["occurred_on"])),
        (Text("Date of the notice"), claim["notified_on"] and date.fromisoformat(claim["notified_on"])),
    ]
    return [Given(label, value) for label, value in facts if value]


def build_act(inputs: ActInputs) -> Outcome:
    claim, assessment = inputs["particulars"], inputs["assessment"]
    currency, loss = claim["currency"], loss_of(claim["currency"], inputs["cover"], assessment)
    found = indemnify(loss)
    earlier = round_half_up(Decimal(inputs["earlier"]), loss.places)
    due = round_half_up(max(found.payout - earlier, 0), loss.places)
    givens, steps = [*_givens(inputs), *givens_of(loss)], found.steps
    if "clause_name" in inputs:
        givens.append(Given(Text("The sublimit is that of the clause"), Name(*inputs["clause_name"])))
    letter: list[Shown] = [
        Text(
            "The insurer accepts the loss of {day} as an insured event, and will pay {amount} {currency}.",
            day=date.fromisoformat(claim["occurred_on"]),
            amount=due,
            currency=currency,
        )
    ]
    if earlier:
        numbers = Formula("{total} − {earlier}", total=found.payout, earlier=earlier)
        steps.append(Step("due", Text("Less what was approved or paid before"), due, numbers=numbers, unit=currency))
        letter.append(
            Text(
                "This is in addition to {amount} {currency} approved or paid before on this loss. "
                "The calculation is for the whole loss, so any deductible counts once.",
                amount=earlier,
                currency=currency,
            )
        )
    if not assessment["final"]:
        letter.append(Text("This is an interim payment: the claim stays open."))
    warnings: list[Shown] = list(warnings_of(loss))
    if "deductible" in assessment:
        warnings.append(Text("The contract's record does not state its deductible. This one was typed in."))
    worksheet = Worksheet(
        subject=_subject(claim),
        rules=RULES,
        headline=Headline(Text("To be paid on this act"), due, currency),
        givens=givens,
        steps=steps,
        warnings=warnings,
        readings=[ORDER],
        letter=letter if due else [],
    )
    figures = {"payout": plain(due), "total": plain(found.payout), "limit_left": plain(found.limit_left)}
    nothing = (
        Text(
            "the whole loss gives {total}, and {earlier} is already approved or paid",
            total=found.payout,
            earlier=earlier,
        )
        if earlier
        else Text("nothing is payable on this loss: decline the claim, to give the client a signed refusal")
    )
    return Outcome(inputs, figures, worksheet, {}, unfinished=() if due else (Fault("loss", nothing),))


def build_refusal(inputs: RefusalInputs) -> Outcome:
    claim = inputs["particulars"]
    worksheet = Worksheet(
        subject=_subject(claim),
        rules=Text("The terms of the contract {contract}", contract=claim["contract"]),
        headline=Headline(Text("Payout declined")),
        givens=_givens(inputs),
        letter=[
            Text(
                "The insurer has considered the loss of {day}, and declines to pay for it.",
                day=date.fromisoformat(claim["occurred_on"]),
            ),
            Text("The grounds: {reason}", reason=inputs["reason"]),
            Text("If you disagree or have further documents, write to the insurer, and name this claim's number."),
        ],
    )
    return Outcome(inputs, {"outcome": "declined"}, worksheet, {})
