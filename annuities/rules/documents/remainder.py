"""The remainder of an annuity, taken at once, beside what the payments would have come to."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NotRequired, TypedDict

from annuities.rules.documents.inputs import PayoutInputs, outcome, policy_givens, series_of, terms_of
from annuities.rules.explanation import (
    REMAINDER_LABEL,
    RULES,
    annuity_givens,
    annuity_readings,
    forecast_warnings,
    remainder_step,
    schedule_table,
)
from annuities.rules.request import AnnuityRequest
from annuities.rules.schedule import Payment, remainder, schedule, total
from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import plain
from calculations.rules.text import Formula, Plural, Shown, Text
from calculations.rules.worksheet import Given, Headline, Outcome, Step, Worksheet

CODE = "annuity_remainder"
BENEFICIARY, SUCCESSOR = "beneficiary", "successor"
CLAIMANTS = {
    BENEFICIARY: Text("the beneficiary (rules 10.11)"),
    SUCCESSOR: Text("the beneficiary's successor (rules 10.12)"),
}
FORGONE = Text("The remaining payments")
CORRECTED_READING = Text(
    "Where a rate was corrected after the last payment, the remainder multiplies that payment as the corrected "
    "rates give it. The difference on payments already made is settled apart."
)


class PaymentsMade(TypedDict):
    paid: int
    #: What the remainder multiplies. In sheets of releases up to 0.2.0, always the amount really paid.
    last_amount: str | None
    #: Only if a corrected rate has made it differ from `last_amount`.
    really_paid: NotRequired[str]


class RemainderInputs(PayoutInputs, PaymentsMade):
    requested_on: str
    claimant: str
    grounds: str
    #: The name of the beneficiary, if the remainder goes to a successor.
    succeeds: NotRequired[str]
    #: Present if that successor was already the agreement's payee.
    is_payee_already: NotRequired[bool]


def build(inputs: RemainderInputs) -> Outcome:
    terms, paid, requested_on = terms_of(inputs), inputs["paid"], date.fromisoformat(inputs["requested_on"])
    request = AnnuityRequest(terms, series_of(inputs), paid)
    last_amount = Decimal(last) if (last := inputs["last_amount"]) else None
    really_paid = inputs.get("really_paid")
    payments = schedule(terms, request.series)
    rest = payments[paid:]
    left, forgone = remainder(terms, paid, last_amount), total(terms, rest)
    remark = Text(
        "Payments made: {paid} of {count}. Paid one by one, the rest would come to {total} {currency}.",
        paid=paid,
        count=terms.count,
        total=forgone,
        currency=terms.currency,
    )
    tone = Tone.PALE if rest[-1].forecast else Tone.MAIN
    note: Shown = Text("forecast") if rest[-1].forecast else ""
    beside = partial(Step, unit=terms.currency, note=note, section=Text("For comparison only"))
    worksheet = Worksheet(
        subject=Text("Requested on {day}; it closes the agreement", day=requested_on),
        rules=RULES,
        headline=Headline(REMAINDER_LABEL, left, terms.currency, remark),
        givens=[
            *policy_givens(inputs),
            Given(Text("Requested by"), CLAIMANTS[inputs["claimant"]]),
            *([Given(Text("Grounds"), inputs["grounds"])] if inputs["grounds"] else []),
            *annuity_givens(request),
            *_corrected_givens(inputs),
        ],
        steps=[
            remainder_step(terms, paid, last_amount, left),
            beside("forgone", FORGONE, forgone, Text("sum of the schedule")),
            beside(
                "difference",
                Text("Given up by taking the remainder"),
                forgone - left,
                numbers=Formula("{total} − {left}", total=forgone, left=left),
            ),
        ],
        tables=[schedule_table(terms, rest)],
        charts=[
            Bars(
                Text("In all, {currency}", currency=terms.currency),
                [Bar(Text("Remainder"), left), Bar(FORGONE, forgone, tone)],
                [(tone, note)] if note else [],
            )
        ],
        warnings=[*_warnings(rest, requested_on), *forecast_warnings(request, rest)],
        readings=[*annuity_readings(request), *([CORRECTED_READING] if really_paid else [])],
    )
    return outcome(inputs, {"remainder": plain(left), "forgone": plain(forgone)}, worksheet)


def _corrected_givens(inputs: RemainderInputs) -> Iterator[Given]:
    if (really_paid := inputs.get("really_paid")) and (right := inputs["last_amount"]):
        yield Given(Text("The last payment, as it was made"), Decimal(really_paid), inputs["terms"]["currency"])
        yield Given(Text("The last payment, at the corrected rates"), Decimal(right), inputs["terms"]["currency"])


def _warnings(rest: list[Payment], requested_on: date) -> Iterator[Text]:
    if unpaid := sum(payment.due_on <= requested_on for payment in rest):
        yield Plural(
            "{count} payment that was due by the day of the request is not made. The remainder replaces it, "
            "without its indexation. Record it first if it is to be paid.",
            "{count} payments that were due by the day of the request are not made. The remainder replaces them, "
            "without their indexation. Record them first if they are to be paid.",
            unpaid,
        )
